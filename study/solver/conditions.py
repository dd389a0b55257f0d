"""The condition numbers of many small matrices, by one-sided Jacobi with a case in each lane.

Plane rotations make the rows orthogonal, and their lengths are then the singular values. LAPACK
spends more on calling itself than on matrices this small.
"""

import numpy as np

from study.arrays import Array
from study.solver.lane_kernels import LaneKernel
from study.solver.lanes import (
    any_lane,
    by_case,
    cases_at_once,
    gather,
    scatter,
    scratch,
    sqrt,
    where,
)

_MOST_ROWS = 12
_MOST_SWEEPS = 30
# The square of a cosine between two rows that moves neither length beyond rounding.
_ORTHOGONAL = 1e-28


def conditions_of(matrices: Array) -> Array:
    """Return the 2-norm condition numbers of finite matrices (case, n, n)."""
    cases, size, _ = matrices.shape
    if size > _MOST_ROWS:
        singular_values = np.linalg.svdvals(matrices)
        return singular_values[:, 0] / singular_values[:, -1]
    found, entries = np.empty(cases), matrices.reshape(cases, size * size)
    scaled = entries / np.abs(entries).max(axis=1, keepdims=True)
    _fill_conditions(scaled, found, scratch(size, size), operations=cases * 20 * size**3)
    return found


@LaneKernel
def _fill_conditions(entries: Array, found: Array, room: Array) -> None:
    rows, size = by_case(room), room.shape[0]
    for first in range(0, found.size, cases_at_once()):
        for i in range(size):
            for k in range(size):
                rows[k, i] = gather(entries[:, i * size + k], first)
        for _ in range(_MOST_SWEEPS):
            turned = False
            for i in range(size):
                for j in range(i):
                    own, other, overlap = 0.0, 0.0, 0.0
                    for k in range(size):
                        own += rows[i, k] * rows[i, k]
                        other += rows[j, k] * rows[j, k]
                        overlap += rows[i, k] * rows[j, k]
                    turns = overlap * overlap > _ORTHOGONAL * own * other
                    if not any_lane(turns):
                        continue
                    turned, gap = True, (other - own) / 2
                    reach = sqrt(gap * gap + overlap * overlap)
                    tangent = where(turns, overlap / (gap + where(gap < 0, -reach, reach)), 0.0)
                    cosine = 1 / sqrt(1 + tangent * tangent)
                    for k in range(size):
                        one, two = rows[i, k], rows[j, k]
                        rows[i, k] = cosine * (one - tangent * two)
                        rows[j, k] = cosine * (two + tangent * one)
            if not turned:
                break
        least, greatest = np.inf, 0.0
        for i in range(size):
            square = 0.0
            for k in range(size):
                square += rows[i, k] * rows[i, k]
            least, greatest = (
                where(square > least, least, square),
                where(square < greatest, greatest, square),
            )
        scatter(found, first, sqrt(greatest / least))
