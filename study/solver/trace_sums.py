"""Sums of a three-term recurrence over each case's points, with eight degrees in the lanes.

Step by step the recurrence is serial. But with `previous` 0 or 1 it also holds in strides,

    p_{n+L} = V_L p_n − previous·p_{n−L},

where V_L follows the same recurrence from V_0 = 1 + previous and V_1 = slope·x + offset. So after
the first sixteen wanted degrees, eight come at once.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.solver.lane_kernels import LaneKernel, lane_helper
from study.solver.lanes import WIDTH, Lanes, by_row, lanes_for, scratch
from study.solver.triangles import dot, triangularize


class Recurrence(NamedTuple):
    """The coefficients of p₁ and p₂, the recurrence, and the wanted degrees 1, 1 + step, …"""

    first_constant: float
    first_linear: float
    first_square: float
    second_constant: float
    second_linear: float
    second_square: float
    slope: float
    offset: float
    previous: float
    step: int
    rows: int


class Rates(NamedTuple):
    """Of one case's table T[n, j] = p_n′(x_j): each column's square, and its product with a vector.

    `ends` is (2, 4, point): p and p′, at the first two rows, at the last, and at the one after it.
    """

    squares: Array
    products: Array
    ends: Array


def systems(recurrence: Recurrence, x: Array, gradients: Array) -> Array:
    """Return (case, m + 1, n): Σ_j p_n′(x_j) ∂x_j/∂a_m for each m, and then Σ_j p_n(x_j)."""
    found = np.empty((len(x), gradients.shape[1] + 1, recurrence.rows))
    return _filled(found, recurrence, x, gradients, np.empty((len(x), 0)), 1)


def triangles(
    recurrence: Recurrence, x: Array, gradients: Array, targets: Array, weights: Array | float = 1
) -> Array:
    """Return R of `systems`, transposed, with `targets` taken from the sums and rows weighted.

    One case's table is held at a time, so it stays in the processor's cache.
    """
    columns = gradients.shape[1] + 1
    return _filled(np.empty((len(x), columns, columns)), recurrence, x, gradients, targets, weights)


def rates_of(recurrence: Recurrence, x: Array, vector: Array) -> Rates:
    """Return what the normal equations need of one case's table, without holding it."""
    found, room = np.empty((10, x.size)), scratch(5, max(lanes_for(recurrence.rows + 1), 2))
    room[0, : vector.size] = vector
    operations = x.size * (recurrence.rows + 100 * recurrence.step)
    _fill_rates(tuple(recurrence), np.ascontiguousarray(x), found, room, operations=operations)
    return Rates(found[0], found[1], found[2:].reshape(2, 4, -1))


def _filled(
    found: Array,
    recurrence: Recurrence,
    x: Array,
    gradients: Array,
    targets: Array,
    weights: Array | float,
) -> Array:
    terms, rows = gradients.shape[1], recurrence.rows
    tabled = x.shape[1] if terms else 1
    room = scratch(terms + tabled + 4, max(lanes_for(rows), 2))
    room[-1, :rows] = weights
    operations = len(x) * (x.shape[1] + terms) * ((terms + 3) * rows // 2 + 100 * recurrence.step)
    arrays = map(np.ascontiguousarray, (x, gradients, targets))
    _fill_sums(tuple(recurrence), *arrays, found, room, operations=operations)
    return found


@LaneKernel
def _fill_sums(
    recurrence: tuple, points: Array, gradients: Array, targets: Array, found: Array, room: Array
) -> None:
    """`room` holds the system, the table, two rows of seeds and the rows' weights."""
    terms, count, last = gradients.shape[1], points.shape[1], room.shape[0] - 1
    columns = by_row(room)
    sums, weights, blocks = columns[terms], columns[last], columns.shape[1]
    for case in range(points.shape[0]):
        for n in range(room.shape[1]):
            room[terms, n] = 0.0
        for n in range(targets.shape[1]):
            room[terms, n] = -targets[case, n]
        for j in range(count):
            rates = columns[terms + 1 + (j if terms else 0)]
            _add_point(recurrence, points[case, j], room, last - 2, sums, rates)
        for m in range(terms):
            own, column = gradients[case, m], columns[m]
            # Two elements at once keep the processor's adders busy.
            for pair in range(0, blocks, 2):
                block = min(pair, blocks - 2)
                one, other = 0.0, 0.0
                for j in range(count):
                    one = one + own[j] * columns[terms + 1 + j, block]
                    other = other + own[j] * columns[terms + 1 + j, block + 1]
                column[block], column[block + 1] = one * weights[block], other * weights[block + 1]
        if targets.shape[1]:
            for block in range(blocks):
                sums[block] = sums[block] * weights[block]
            triangularize(columns, found[case])
            continue
        for m in range(terms + 1):
            for n in range(found.shape[2]):
                found[case, m, n] = room[m, n]


@LaneKernel
def _fill_rates(recurrence: tuple, points: Array, found: Array, room: Array) -> None:
    """`room` holds the vector, a point's values and rates, and two rows of seeds."""
    columns, rows = by_row(room), recurrence[10]
    for j in range(points.size):
        for n in range(room.shape[1]):
            room[1, n] = 0.0
        _add_point(recurrence, points[j], room, 3, columns[1], columns[2])
        for end in range(4):
            row = end if end < 2 else rows + end - 3
            found[2 + end, j], found[6 + end, j] = room[1, row], room[2, row]
        for n in range(rows, room.shape[1]):
            room[2, n] = 0.0
        found[0, j] = dot(columns[2], columns[2], columns.shape[1])
        found[1, j] = dot(columns[2], columns[0], columns.shape[1])


@lane_helper
def _add_point(
    recurrence: tuple, x: float, room: Array, seeds: int, sums: Lanes, rates: Lanes
) -> None:
    """Add p_n(x) to the `sums` and put p_n′(x) in `rates`. Two rows of `room` are overwritten."""
    a0, a1, a2, b0, b1, b2, slope, offset, previous, step, _ = recurrence
    factor = slope * x + offset
    value, rate = a0 + x * (a1 + x * a2), a1 + 2 * x * a2
    next_value, next_rate = b0 + x * (b1 + x * b2), b1 + 2 * x * b2
    stride, stride_rate, next_stride, next_stride_rate = 1 + previous, 0.0, factor, slope
    for row in range(2 * WIDTH):
        room[seeds, row], room[seeds + 1, row] = value, rate
        for _ in range(step):
            rate, next_rate = next_rate, factor * next_rate + (slope * next_value - previous * rate)
            value, next_value = next_value, factor * next_value - previous * value
            if row < WIDTH:
                following = factor * next_stride_rate + (slope * next_stride - previous * stride_rate)
                stride_rate, next_stride_rate = next_stride_rate, following
                stride, next_stride = next_stride, factor * next_stride - previous * stride
    columns = by_row(room)
    values, next_values = columns[seeds, 0], columns[seeds, 1]
    slopes, next_slopes = columns[seeds + 1, 0], columns[seeds + 1, 1]
    for block in range(sums.shape[0]):
        sums[block], rates[block] = sums[block] + values, slopes
        slopes, next_slopes = (
            next_slopes,
            stride * next_slopes + (stride_rate * next_values - previous * slopes),
        )
        values, next_values = next_values, stride * next_values - previous * values
