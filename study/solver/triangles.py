"""QR of a least-squares system [J | r] by modified Gram-Schmidt, with eight rows in the lanes."""

import numpy as np

from study.arrays import Array
from study.solver.lane_kernels import lane_helper
from study.solver.lanes import Lanes, lane_sum


@lane_helper
def triangularize(columns: Lanes, triangle: Array) -> None:
    """Orthogonalise the `columns` in place. `triangle` gets the first rows of R, transposed."""
    reach = 1
    for i in range(triangle.shape[1]):
        before, pivot = columns[max(i - 1, 0)], columns[i]
        # Zeros at the end of a column cost nothing, so a system that is nearly R already is cheap.
        for block in range(pivot.shape[0], reach, -1):
            if lane_sum(abs(pivot[block - 1])) != 0:
                reach = block
                break
        for j in range(i):
            triangle[j, i] = 0.0
        # One pass takes the last pivot out of a column, and measures it against this one.
        last, length = triangle[i - 1, i - 1] if i else 0.0, 0.0
        for j in range(i, triangle.shape[0]):
            column, total = columns[j], 0.0
            share = triangle[j, i - 1] / last if last != 0 else 0.0
            for block in range(reach):
                column[block] = entry = column[block] - share * before[block]
                total = total + pivot[block] * entry
            if j == i:
                triangle[i, i] = length = np.sqrt(lane_sum(total))
            else:
                triangle[j, i] = lane_sum(total) / length if length != 0 else 0.0
