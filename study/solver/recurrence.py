"""Algorithm 1 as the paper prints it: traces and their Jacobian by matrix recurrences.

It costs O(N M J³) where the spectral engine costs O(M J³ + N J M).
"""

import numpy as np

from study.arrays import Array
from study.solver.operator import Block
from study.solver.polynomials import FAMILIES, Polynomials


def matrix_traces(block: Block, a: Array, scale: float, polynomials: Polynomials) -> Array:
    """Return (m + 1, n): ∂/∂a_m of trace P_n(t A(a)) for each m, and then the traces."""
    matrix, derivatives = (scale * each for each in block.assemble(a))
    family = FAMILIES[polynomials.family]
    identity = np.eye(len(matrix))
    factor = family.slope * matrix + family.offset * identity
    powers = identity, matrix, matrix @ matrix
    power_rates = 0 * derivatives, derivatives, derivatives @ matrix + matrix @ derivatives
    value, following = np.tensordot([family.first, family.second], powers, 1)
    rate, following_rate = np.tensordot([family.first, family.second], power_rates, 1)
    system = np.empty((a.size + 1, polynomials.degree))
    for n in range(polynomials.degree):
        system[:-1, n], system[-1, n] = rate.trace(axis1=1, axis2=2), value.trace()
        next_rate = family.slope * derivatives @ following + factor @ following_rate
        rate, following_rate = following_rate, next_rate - family.previous * rate
        value, following = following, factor @ following - family.previous * value
    return polynomials.centre(system[:, :: polynomials.step], len(matrix))
