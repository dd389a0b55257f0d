"""Functions on an interval or a rectangle: formulas, tables and bases."""
