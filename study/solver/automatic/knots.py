"""Where an answer and its band are tabulated."""

from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.settings.resolution import MOST_FENCED_BREAKS, cells_per_unit

_HAIR = 1e-13


class Knots(NamedTuple):
    """The knots `x`, in which a break comes twice, and the points to sample for each."""

    x: Array
    for_answer: Array
    for_band: Array


def place_knots(
    highest_mode: int, outline: Array, breaks: Array, jumps: Array, reach: Array
) -> Knots:
    """Space knots half evenly and half as densely as the `outline`, and add the `breaks`.

    Where one of the `jumps` is known better than the knots are spaced, two more breaks at its
    `reach` fence in its band.
    """
    count = 2 * cells_per_unit(highest_mode)
    shares = (outline + np.linspace(0, 1, outline.size)) / 2
    regular = np.interp(np.linspace(0, 1, count + 1), shares, outline)
    reach = np.maximum(reach, 1e4 * _HAIR)
    jumps, reach = (each[reach < 2 / count][:MOST_FENCED_BREAKS] for each in (jumps, reach))
    cuts = np.unique(np.concatenate([breaks, jumps - reach, jumps + reach]))
    cuts = cuts[(np.diff(cuts, prepend=0) > 10 * _HAIR) & (cuts < 1 - 10 * _HAIR) & (cuts > 0)]
    crowded = np.abs(regular[:, None] - cuts).min(axis=1, initial=1) < np.gradient(regular) / 3
    crowded[[0, -1]] = False
    x = np.sort(np.concatenate([[0], regular[~crowded][1:-1], cuts, cuts, [1]]))
    sides, twice = np.zeros(x.size), x[1:] == x[:-1]
    sides[1:] += twice
    sides[:-1] -= twice
    beside = x + _HAIR * sides
    for_band = beside.copy()
    for jump, own in zip(jumps, reach, strict=True):
        inside = np.abs(beside - jump) < own
        for_band[inside] = (
            jump + (beside[inside] - jump) / 8 + _HAIR * np.sign(beside[inside] - jump)
        )
    return Knots(x, beside, for_band)
