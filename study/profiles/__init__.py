"""Functions on [0, 1]: formulas, tables and bases."""
