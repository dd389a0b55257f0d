"""The damped string's misfits and traces, with their derivatives.

Where a pair meets, its eigenvalues have no derivative, but their sum and their product do. So the
misfit is built from the model's q(λ) = (λ − λ₊)(λ − λ₋) at the data d±:

    r± = ±q(d±) / (d₊ − d₋),

which is d± − λ± to first order, and smooth whether either pair is real or complex. The traces are

    Σ zⁿ/n,    z = (λ + c)/(λ − c),    c = Kπ/2,

over the same pairs. This maps the left half-plane into the unit disc.

NumPy rounds a complex product by its place in an array, so these are kernels.
"""

import math

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.leading import reciprocal
from study.solver.compiled import compiled


def misfit_system(
    data: Numbers, gaps: Array, order: Integers, values: Numbers, rates: Numbers
) -> Array:
    """Return (case, m + 1, rank) for the eigenvalues in this `order`. `gaps` is |d₊ − d₋|."""
    system = np.empty((len(data), rates.shape[1] + 1, data.shape[1]))
    data, gaps, values, rates = map(np.ascontiguousarray, (data, gaps, values, rates))
    _fill_misfits(data, gaps, order, values, rates, system)
    return system


def trace_system(
    centre: float, degrees: range, data: Numbers, values: Numbers, rates: Numbers
) -> Array:
    """Return (case, m + 1, n) for one spectrum, at `degrees` that start from 1."""
    system = np.empty((len(data), rates.shape[1] + 1, len(degrees)))
    data, values, rates = map(np.ascontiguousarray, (data, values, rates))
    _fill_traces(centre, degrees.step, data, values, rates, system)
    return system


@compiled
def _fill_misfits(
    data: Numbers, gaps: Array, order: Integers, values: Numbers, rates: Numbers, system: Array
) -> None:
    """Each pair is taken as its middle s and its spread h, in s ± √h."""
    terms = rates.shape[1]
    for case in range(gaps.shape[0]):
        for pair in range(gaps.shape[1]):
            first, second = data[case, 2 * pair], data[case, 2 * pair + 1]
            slow, fast = order[case, 2 * pair], order[case, 2 * pair + 1]
            width, own_width = first - second, values[case, slow] - values[case, fast]
            apart = ((first + second).real - (values[case, slow] + values[case, fast]).real) / 2
            for m in range(terms + 1):
                if m < terms:
                    along = -(rates[case, m, slow] + rates[case, m, fast]).real / 2
                    spread = (own_width * (rates[case, m, slow] - rates[case, m, fast])).real / 2
                    across = (2 * apart * along - spread) / gaps[case, pair]
                else:
                    spread = ((width - own_width) * (width + own_width)).real / 4
                    along, across = apart, (apart**2 + spread) / gaps[case, pair]
                system[case, m, 2 * pair] = along if first.imag else along + across
                system[case, m, 2 * pair + 1] = -across if first.imag else along - across


@compiled
def _fill_traces(
    centre: float, step: int, data: Numbers, values: Numbers, rates: Numbers, system: Array
) -> None:
    """The eigenvalues are followed by the data in `z`, `ratios` = z^step and `powers` = zⁿ⁻¹."""
    terms, count, rows = rates.shape[1], values.shape[1], system.shape[2]
    z, ratios = np.empty(2 * count, np.complex128), np.empty(2 * count, np.complex128)
    powers, slopes = np.empty(2 * count, np.complex128), np.empty((terms, count), np.complex128)
    scale = centre / 2 / math.sqrt(rows)
    for case in range(values.shape[0]):
        for j in range(2 * count):
            value = values[case, j] if j < count else data[case, j - count]
            inverse = reciprocal(value - centre)
            z[j], ratios[j], powers[j] = (value + centre) * inverse, 1, scale
            for _ in range(step):
                ratios[j] *= z[j]
            for m in range(terms if j < count else 0):
                slopes[m, j] = rates[case, m, j] * (-2 * centre * inverse * inverse)
        for row in range(rows):
            for m in range(terms):
                total = 0.0
                for j in range(count):
                    total += (slopes[m, j] * powers[j]).real
                system[case, m, row] = total
            total = 0.0
            for j in range(count):
                total += (z[j] * powers[j] - z[count + j] * powers[count + j]).real
            system[case, terms, row] = total / (1 + row * step)
            for j in range(2 * count):
                powers[j] *= ratios[j]
