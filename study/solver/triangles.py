"""QR of a least-squares system [J | r] by modified Gram-Schmidt, with eight rows in the lanes."""

import numpy as np

from study.arrays import Array
from study.solver.lane_kernels import lane_helper
from study.solver.lanes import Lanes, lane_sum


@lane_helper
def triangularize(columns: Lanes, triangle: Array) -> None:
    """Orthogonalise the `columns` in place. `triangle` gets the first rows of R, transposed."""
    count = triangle.shape[0]
    for i in range(triangle.shape[1]):
        pivot = columns[i]
        # Zeros at the end of a column cost nothing, so a system that is nearly R already is cheap.
        reach = pivot.shape[0]
        while reach > 1 and lane_sum(abs(pivot[reach - 1])) == 0:
            reach -= 1
        square = dot(pivot, pivot, reach)
        length = np.sqrt(square)
        for j in range(i):
            triangle[j, i] = 0.0
        triangle[i, i] = length
        for j in range(i + 1, count):
            column = columns[j]
            share = dot(pivot, column, reach) / square if square != 0 else 0.0
            triangle[j, i] = share * length
            for block in range(reach):
                column[block] = column[block] - share * pivot[block]


@lane_helper
def dot(left: Lanes, right: Lanes, blocks: int) -> float:
    """Return the inner product of the first `blocks` elements, which must be at least one."""
    total = left[0] * right[0]
    for block in range(1, blocks):
        total = total + left[block] * right[block]
    return lane_sum(total)
