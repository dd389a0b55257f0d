"""How finely the automatic estimate resolves a profile. A store's layout depends on it too."""

MOST_BREAKS = 48
MOST_FENCED_BREAKS = 16


def cells_per_unit(highest_mode: int) -> int:
    """Return how many cells of [0, 1] give a smooth profile's eigenvalues to about 1e-8."""
    return 6 * highest_mode + 132


def most_knots(highest_mode: int) -> int:
    """Return how many knots an answer may have: two to a cell, and those of its breaks."""
    return 2 * cells_per_unit(highest_mode) + 1 + 2 * (MOST_BREAKS + 1) + 4 * MOST_FENCED_BREAKS
