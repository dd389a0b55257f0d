"""Where to cut a panel on which a profile is no polynomial.

Halving closes in on a jump or a kink only after dozens of panels. A cut on the spot takes two.
"""

from collections.abc import Callable

import numpy as np

from study.arrays import Array

# Wider panels are halved, which suits a smooth profile best.
_WIDEST_CUT_AT_SUSPECT = 2.0**-6
# Towards 0 the floats never run out.
_NARROWEST = 1e-40


def find_jumps(function: Callable[[Array], Array], nodes: Array, values: Array) -> Array:
    """Follow the largest change between each panel's nodes (panel, node) down to the last digit.

    Returns the first x past each panel's jump, or NaN where the change dwindles, as on a slope.
    """
    rows = np.arange(len(nodes))
    at = np.abs(np.diff(values)).argmax(axis=1)
    low, high = nodes[rows, at], nodes[rows, at + 1]
    left, right = values[rows, at], values[rows, at + 1]
    least = np.maximum(np.abs(right - left) / 4, 1e-13 * np.abs(left))
    while True:
        middle = (low + high) / 2
        is_jump = np.abs(right - left) > least
        active = np.flatnonzero(
            is_jump & (low < middle) & (middle < high) & (high - low > _NARROWEST)
        )
        if not active.size:
            return np.where(is_jump, high, np.nan)
        found = function(middle[active])
        in_left_half = np.abs(found - left[active]) > np.abs(right[active] - found)
        for ends, end_values, moved in ((high, right, in_left_half), (low, left, ~in_left_half)):
            ends[active[moved]], end_values[active[moved]] = middle[active[moved]], found[moved]


def jumps_at(function: Callable[[Array], Array], suspects: Array) -> Array:
    """Return the jumps that lie within a few floats of a suspect."""
    around = np.clip(suspects[:, None] + np.outer(np.spacing(suspects), [-16, 16]), 0, 1)
    jumps = find_jumps(function, around, function(around))
    return jumps[jumps > _NARROWEST]


def central_cuts(low: Array, high: Array, suspects: Array) -> Array:
    """Return each panel's middle, or in a narrow panel a suspect near it, which may be a kink."""
    middle, width = (low + high) / 2, high - low
    if not suspects.size:
        return middle
    nearest = suspects[np.searchsorted((suspects[1:] + suspects[:-1]) / 2, middle)]
    is_central = (np.abs(nearest - middle) < 0.4 * width) & (width <= _WIDEST_CUT_AT_SUSPECT)
    return np.where(is_central, nearest, middle)
