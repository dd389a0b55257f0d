"""The best staircases through evenly spaced values, by dynamic programming."""

import numpy as np

from study.arrays import Array


def staircases(values: Array, most: int) -> list[tuple[Array, Array]]:
    """Return the heights and the shares of the least-squares staircases of 1 to `most` steps."""
    sums = np.r_[0, np.cumsum(values - values.mean())]
    lengths = np.arange(sums.size) - np.arange(sums.size)[:, None]
    # One step from i to j lowers the sum of squares by this much.
    gains = np.where(lengths > 0, np.square(sums - sums[:, None]) / np.maximum(lengths, 1), -np.inf)
    best, starts = np.r_[0, np.full(values.size, -np.inf)], []
    found: list[tuple[Array, Array]] = []
    for _ in range(most):
        totals = best[:, None] + gains
        best = totals.max(axis=0)
        starts.append(totals.argmax(axis=0))
        edges = [values.size]
        for start in reversed(starts):
            edges.insert(0, start[edges[0]])
        found.append((np.diff(sums[edges]) / np.diff(edges), np.diff(edges) / values.size))
    return found
