"""Eight numbers that a kernel treats as one, and that the processor holds in vector registers.

A kernel takes its arrays `by_case`, with a case in each lane, or `by_row`, with eight neighbouring
entries of one case, or it `load`s eight from a table. It then reads as code for single numbers: + −
× ÷, `abs`, comparisons, & and | act on each lane by itself, and `where` stands in for a branch.
Only `lane_sum` mixes the lanes.

The functions here are what such a kernel calls when Python runs it, one case at a time.
`vector_code` gives each its machine code. Both round alike, so they agree to the last bit.
"""

import ctypes
import math
from typing import Any

import numpy as np

from study.arrays import Array

WIDTH = 8
# A number in each lane, or an array of such. In Python that is a float or a NumPy array.
Lanes = Any


def scratch(*shape: int) -> Array:
    """Return zeros for an array of lanes of this shape, each on a cache line of its own."""
    room = np.zeros((math.prod(shape) + 1) * WIDTH)
    skipped = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % (WIDTH * room.itemsize)
    return np.ndarray((*shape[:-1], shape[-1] * WIDTH), float, room, skipped)


def lanes_for(rows: int) -> int:
    """Return how many sets of lanes hold so many entries."""
    return -(-rows // WIDTH)


def padded(count: int) -> int:
    """Return the least length of a row that holds `count` numbers in whole sets of lanes."""
    return lanes_for(count) * WIDTH


def load(table: Array, row: int, column: int) -> Lanes:
    """Return the entries of a contiguous table from this column on. Nothing checks the bounds."""
    return table[row, column : column + WIDTH].copy()


def store(table: Array, row: int, column: int, value: Lanes) -> None:
    """Undo `load`."""
    table[row, column : column + WIDTH] = value


def by_case(room: Array) -> Lanes:
    """View `scratch` as an array with a case in each lane."""
    return room[..., ::WIDTH]


def by_row(room: Array) -> Lanes:
    """View `scratch` as an array with eight neighbouring entries in each element."""
    return room.reshape(*room.shape[:-1], -1, WIDTH)


def cases_at_once() -> int:
    """Return how many cases `by_case` holds."""
    return 1


def gather(values: Array, first: int) -> Lanes:
    """Return the values of the cases from `first` on. The last case fills any spare lanes."""
    return values[first]


def scatter(values: Array, first: int, found: Lanes) -> None:
    """Undo `gather`."""
    values[first] = found


def where(condition: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Choose in each lane."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, chosen, otherwise)
    return np.float64(chosen if condition else otherwise)


def any_lane(condition: Lanes) -> bool:
    """Say whether a condition holds in some lane. It may end a loop, but never change a result."""
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def sqrt(value: Lanes) -> Lanes:
    """Return the root, or NaN."""
    return np.sqrt(value)


def exp(value: Lanes) -> Lanes:
    """Return the exponential. Python and the machine code may round it differently."""
    return np.exp(value)


def log(value: Lanes) -> Lanes:
    """Return the logarithm. Python and the machine code may round it differently."""
    return np.log(value)


def rint(value: Lanes) -> Lanes:
    """Return the nearest whole number."""
    return np.rint(value)


def copysign(value: Lanes, sign: Lanes) -> Lanes:
    """Return the size of one with the sign of the other."""
    return np.copysign(value, sign)


def lane_sum(value: Lanes) -> float:
    """Add the lanes of an element of `by_row`, in one fixed order."""
    halves = value[:4] + value[4:]
    return (halves[0] + halves[2]) + (halves[1] + halves[3])
