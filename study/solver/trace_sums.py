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
from study.solver.lanes import WIDTH, Lanes, by_row, lane_sum, lanes_for, scratch
from study.solver.triangles import triangularize

# The table is made in runs of so many sets of lanes, which stay in the processor's first cache.
_RUN = 4
# A point's state: two sets of p_n, two of p_n′, V and V′, and then the last run of p_n′.
_RATES, _STATE = 6, 6 + _RUN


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
    """Return R of `systems`, transposed, with `targets` taken from the sums and rows weighted."""
    columns = gradients.shape[1] + 1
    return _filled(np.empty((len(x), columns, columns)), recurrence, x, gradients, targets, weights)


def rates_of(recurrence: Recurrence, x: Array, vector: Array) -> Rates:
    """Return what the normal equations need of one case's table, without holding it."""
    found, room = np.empty((10, x.size)), scratch(3, _blocks_for(recurrence.rows + 1))
    room[0, : vector.size] = vector
    operations = x.size * (recurrence.rows + 100 * recurrence.step)
    arrays = np.ascontiguousarray(x), found, room, scratch(1, _STATE)
    _fill_rates(tuple(recurrence), *arrays, operations=operations)
    return Rates(found[0], found[1], found[2:].reshape(2, 4, -1))


def _blocks_for(rows: int) -> int:
    return -(-lanes_for(rows) // _RUN) * _RUN


def _filled(
    found: Array,
    recurrence: Recurrence,
    x: Array,
    gradients: Array,
    targets: Array,
    weights: Array | float,
) -> Array:
    terms, rows = gradients.shape[1], recurrence.rows
    room, states = scratch(terms + 2, _blocks_for(rows)), scratch(x.shape[1], _STATE)
    room[-1, :rows] = weights
    operations = len(x) * (x.shape[1] + terms) * ((terms + 3) * rows // 2 + 100 * recurrence.step)
    arrays = map(np.ascontiguousarray, (x, gradients, targets))
    _fill_sums(tuple(recurrence), *arrays, found, room, states, operations=operations)
    return found


@LaneKernel
def _fill_sums(
    recurrence: tuple,
    points: Array,
    gradients: Array,
    targets: Array,
    found: Array,
    room: Array,
    state_room: Array,
) -> None:
    """`room` holds the system, and then the rows' weights. Without `targets` it is not folded."""
    terms, count, previous = gradients.shape[1], points.shape[1], recurrence[8]
    columns, states = by_row(room), by_row(state_room)
    sums, weights = columns[terms], columns[terms + 1]
    for case in range(points.shape[0]):
        for n in range(room.shape[1]):
            room[terms, n] = 0.0
        for n in range(targets.shape[1]):
            room[terms, n] = -targets[case, n]
        for j in range(count):
            _start(recurrence, points[case, j], state_room[j])
        for block in range(0, sums.shape[0], _RUN):
            for j in range(count):
                _run(states[j], previous, sums, block)
            for i in range(_RUN):
                sums[block + i] = sums[block + i] * weights[block + i]
            for m in range(terms):
                # Four sums at once keep the processor's adders busy.
                first, second, third, fourth = 0.0, 0.0, 0.0, 0.0
                for j in range(count):
                    own = gradients[case, m, j]
                    first = first + own * states[j, _RATES]
                    second = second + own * states[j, _RATES + 1]
                    third = third + own * states[j, _RATES + 2]
                    fourth = fourth + own * states[j, _RATES + 3]
                columns[m, block] = first * weights[block]
                columns[m, block + 1] = second * weights[block + 1]
                columns[m, block + 2] = third * weights[block + 2]
                columns[m, block + 3] = fourth * weights[block + 3]
        if targets.shape[1]:
            for m in range(terms + 1):
                for n in range(targets.shape[1], room.shape[1]):
                    room[m, n] = 0.0  # degrees past the last may have overflowed
            triangularize(columns, found[case])
            continue
        for m in range(terms + 1):
            for n in range(found.shape[2]):
                found[case, m, n] = room[m, n]


@LaneKernel
def _fill_rates(
    recurrence: tuple, points: Array, found: Array, room: Array, state_room: Array
) -> None:
    """`room` holds the vector, and then one point's values and rates."""
    columns, state, previous, rows = (
        by_row(room),
        by_row(state_room)[0],
        recurrence[8],
        recurrence[10],
    )
    for j in range(points.size):
        for n in range(room.shape[1]):
            room[1, n] = 0.0
        _start(recurrence, points[j], state_room[0])
        for block in range(0, columns.shape[1], _RUN):
            _run(state, previous, columns[1], block)
            for i in range(_RUN):
                columns[2, block + i] = state[_RATES + i]
        for end in range(4):
            row = end if end < 2 else rows + end - 3
            found[2 + end, j], found[6 + end, j] = room[1, row], room[2, row]
        for n in range(rows, room.shape[1]):
            room[2, n] = 0.0
        square, product = 0.0, 0.0
        for block in range(columns.shape[1]):
            square = square + columns[2, block] * columns[2, block]
            product = product + columns[2, block] * columns[0, block]
        found[0, j], found[1, j] = lane_sum(square), lane_sum(product)


@lane_helper
def _start(recurrence: tuple, x: float, state: Array) -> None:
    """Fill a point's state, taken as plain numbers."""
    a0, a1, a2, b0, b1, b2, slope, offset, previous, step, _ = recurrence
    factor = slope * x + offset
    value, rate = a0 + x * (a1 + x * a2), a1 + 2 * x * a2
    next_value, next_rate = b0 + x * (b1 + x * b2), b1 + 2 * x * b2
    stride, stride_rate, next_stride, next_stride_rate = 1 + previous, 0.0, factor, slope
    for row in range(2 * WIDTH):
        state[row], state[2 * WIDTH + row] = value, rate
        for _ in range(step):
            rate, next_rate = next_rate, factor * next_rate + (slope * next_value - previous * rate)
            value, next_value = next_value, factor * next_value - previous * value
    for _ in range(WIDTH * step):
        following = factor * next_stride_rate + (slope * next_stride - previous * stride_rate)
        stride_rate, next_stride_rate = next_stride_rate, following
        stride, next_stride = next_stride, factor * next_stride - previous * stride
    for lane in range(WIDTH):
        state[4 * WIDTH + lane], state[5 * WIDTH + lane] = stride, stride_rate


@lane_helper
def _run(state: Lanes, previous: float, sums: Lanes, block: int) -> None:
    """Add a point's next run of p_n to the `sums` from `block` on. Leave the p_n′ in `state`."""
    values, next_values, rates, next_rates = state[0], state[1], state[2], state[3]
    stride, stride_rate = state[4], state[5]
    for i in range(_RUN):
        sums[block + i], state[_RATES + i] = sums[block + i] + values, rates
        following = stride * next_rates + (stride_rate * next_values - previous * rates)
        rates, next_rates = next_rates, following
        values, next_values = next_values, stride * next_values - previous * values
    state[0], state[1], state[2], state[3] = values, next_values, rates, next_rates
