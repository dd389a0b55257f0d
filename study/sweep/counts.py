"""Count a store's cases by status while a run adds to them."""

import math

import numpy as np

from study.arrays import Integers
from study.status import STATUSES, Status
from study.sweep.compute.task import TaskResult
from study.sweep.progress import Progress
from study.sweep.store.status import block_counts, each_block
from study.sweep.store.store import Store

_PENDING, _FAILED = Status.PENDING.code, Status.FAILED.code


class CaseCounts:
    """A run's counts by status, and the blocks that were `unfinished` at its start."""

    def __init__(self, store: Store, retry_failed: bool, progress: Progress) -> None:
        self._progress, total = progress, store.blocks.total
        self.counts = np.zeros(len(STATUSES), np.int64)
        self.counts[_PENDING] = math.prod(store.blocks.shape)
        # Pending cases are left out, so that a block which nobody has started needs no entry.
        self._ended = np.zeros((total, len(STATUSES)), np.int32)
        started, unfinished = store.started_blocks(), np.ones(total, bool)
        found = each_block(store, lambda block: block_counts(store, block), started)
        for block, counts in zip(started, found, strict=True):
            if retry_failed:
                counts[_PENDING], counts[_FAILED] = counts[_PENDING] + counts[_FAILED], 0
            self._count(block, counts)
            unfinished[block] = counts[_PENDING] > 0
        self.unfinished: list[int] = np.flatnonzero(unfinished).tolist()
        self._missing, self.reused = int(self.counts[_PENDING]), 0
        self._show()

    @property
    def added(self) -> int:
        """How many cases this run has computed or copied."""
        return self._missing - int(self.counts[_PENDING])

    def record(self, block: int, result: TaskResult) -> None:
        """Take note of a block's new counts."""
        self._count(block, result.counts)
        self.reused += result.reused
        self._show()

    def _count(self, block: int, counts: Integers) -> None:
        change = counts - self._ended[block]
        change[_PENDING] = 0
        self._ended[block] += change
        self.counts += change
        self.counts[_PENDING] -= change.sum()

    def _show(self) -> None:
        total = int(self.counts.sum())
        self._progress.update(total - int(self.counts[_PENDING]), total)
