"""Algorithm 1 as the paper prints it: traces and their Jacobian by matrix recurrences.

It costs O(N M J³) where the spectral engine costs O(M J³ + N J M).
"""

import numpy as np

from study.arrays import Array
from study.solver.operator import Block
from study.solver.polynomials import FAMILIES, Polynomials
from study.solver.progress import PROGRESS

# The derivatives go through the recurrence in groups of about this many numbers.
_ENTRIES_AT_ONCE = 4_000_000


def matrix_traces(block: Block, a: Array, scale: float, polynomials: Polynomials) -> Array:
    """Return (m + 1, n): ∂/∂a_m of trace P_n(t A(a)) for each m, and then the traces."""
    system = np.empty((a.size + 1, polynomials.rows))
    size = len(block.assemble(a, slice(0))[0])
    group = max(1, _ENTRIES_AT_ONCE // max(size, 1) ** 2)
    for first in range(0, a.size, group):
        terms = slice(first, min(first + group, a.size))
        matrix, derivatives = (scale * each for each in block.assemble(a, terms))
        _fill_traces(matrix, derivatives, polynomials, system[terms], system[-1])
    return polynomials.centre(system, size)


def _fill_traces(
    matrix: Array, derivatives: Array, polynomials: Polynomials, jacobian: Array, traces: Array
) -> None:
    family = FAMILIES[polynomials.family]
    identity = np.eye(len(matrix))
    factor = family.slope * matrix + family.offset * identity
    powers = identity, matrix, matrix @ matrix
    power_rates = 0 * derivatives, derivatives, derivatives @ matrix + matrix @ derivatives
    value, following = np.tensordot([family.first, family.second], powers, 1)
    rate, following_rate = np.tensordot([family.first, family.second], power_rates, 1)
    for n in range(polynomials.degree):
        PROGRESS.debug("matrix recurrence, degree %d of %d", n + 1, polynomials.degree)
        row, skipped = divmod(n, polynomials.step)
        if not skipped:
            jacobian[:, row], traces[row] = rate.trace(axis1=1, axis2=2), value.trace()
        next_rate = family.slope * derivatives @ following + factor @ following_rate
        rate, following_rate = following_rate, next_rate - family.previous * rate
        value, following = following, factor @ following - family.previous * value
