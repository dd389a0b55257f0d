"""The best staircases through evenly spaced values, by dynamic programming."""

from collections.abc import Iterator

import numpy as np

from study.arrays import Array


def staircases(values: Array, most: int) -> Iterator[tuple[Array, Array]]:
    """Yield the heights and the shares of the least-squares staircases of 1 to `most` steps."""
    sums = np.zeros(values.size + 1)
    sums[1:] = (values - values.mean()).cumsum()
    ends = np.arange(sums.size)
    lengths = ends[:, None] - ends
    # One step from i to j lowers the sum of squares by this much, at (j, i).
    gains = np.where(lengths > 0, np.square(sums[:, None] - sums) / np.maximum(lengths, 1), -np.inf)
    best, starts = np.where(ends, -np.inf, 0), []
    for _ in range(most):
        totals = best + gains
        starts.append(totals.argmax(axis=1))
        best = totals[ends, starts[-1]]
        edges = [values.size]
        for start in reversed(starts):
            edges.insert(0, start[edges[0]])
        counts = np.diff(edges)
        yield np.diff(sums[edges]) / counts, counts / values.size
