"""The modes sin iπx · sin(jπy/aspect) of the uniform membrane."""

import functools
import math

import numpy as np

from study import limits
from study.arrays import Array, Integers


@functools.lru_cache(maxsize=64)
def uniform_modes(count: int, aspect: float) -> tuple[Array, Integers, Integers]:
    """Return the lowest eigenvalues π²(i² + j²/aspect²), and their i and j.

    There are `count` of them, and any that tie with the last, which keeps a square's symmetry.
    """
    # The modes up to (i, j) number i·j, so the count-th lies below this corner of a box.
    corner = (math.isqrt(int(count / aspect)) + 1, math.isqrt(int(count * aspect)) + 1)
    reach = math.hypot(corner[0], corner[1] / aspect)
    i, j = np.mgrid[1 : int(reach) + 2, 1 : int(reach * aspect) + 2].reshape(2, -1)
    values = np.pi**2 * (i**2 + (j / aspect) ** 2)
    order = np.argsort(values, kind="stable")
    order = order[values[order] <= values[order[count - 1]] * (1 + 1e-12)]
    return values[order], i[order], j[order]


def resolving_size(highest: int, terms: int, aspect: float, couplings: float = 2.3) -> int:
    """Return how many modes lie within so many `couplings` by a series of the wanted ones.

    Each coupling gains about four digits for a series of ±50%.
    """
    reach = math.sqrt(uniform_modes(highest, aspect)[0][-1]) / math.pi
    reach += couplings * 2 * max(math.isqrt(terms - 1), 1) / min(aspect, 1)
    return max(min(math.ceil(math.pi / 4 * aspect * reach**2), limits.MEMBRANE_MATRIX), highest + 1)
