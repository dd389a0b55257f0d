"""A block's matrices B_m, each as one short table.

In the sines, an entry of B_m is the sum of a part that depends on i − j and one that depends on
i + j. So A is built in n² operations and not in mn², and all of a vector's forms vᵀB_m v follow
from its sums along those stripes. Any other matrix is its own table.
"""

from typing import NamedTuple, Self

import numpy as np

from study.arrays import Array, Integers
from study.equations.sturm_liouville.galerkin import ModeIntegrals
from study.solver.lane_kernels import lane_helper
from study.solver.lanes import Lanes


class Stripes(NamedTuple):
    """For j ≤ i, B_m[i, j] = (tables[m, apart[i] + j] + tables[m, together[i] + j])·s_i·s_j."""

    tables: Array
    apart: Integers
    together: Integers
    scales: Array

    @classmethod
    def of(cls, matrices: Array | ModeIntegrals) -> Self:
        terms, size, _ = matrices.shape
        rows = np.arange(size)
        if isinstance(matrices, ModeIntegrals):
            return cls(matrices.stripes, size - 1 - rows, size + rows, 1 / matrices.divisors)
        tables = np.zeros((terms, size + size * (size + 1) // 2))
        tables[:, size:] = matrices[:, np.tri(size, dtype=bool)]
        return cls(tables, size + rows * (rows + 1) // 2, 0 * rows, np.ones(size))


@lane_helper
def sum_stripes(
    vector: Lanes, apart: Integers, together: Integers, scales: Array, table: Lanes
) -> None:
    """Sum w_i w_j along each stripe, for w = `vector`·`scales`, which overwrites the vector."""
    size = scales.size
    for place in range(table.shape[0]):
        table[place] = 0.0
    for i in range(size):
        vector[i] = own = scales[i] * vector[i]
        one, other, twice = table[apart[i] :], table[together[i] :], 2 * own
        for j in range(i):
            product = twice * vector[j]
            one[j] += product
            other[j] += product
        one[i] += own * own
        other[i] += own * own
