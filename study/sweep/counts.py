"""Count a store's cases by status while a run adds to them."""

import numpy as np

from study.arrays import Integers
from study.status import STATUSES, Status
from study.sweep.compute.task import TaskResult
from study.sweep.progress import Progress
from study.sweep.store.status import block_counts, each_block
from study.sweep.store.store import Store


class CaseCounts:
    """A run's counts by status: in all, and for each block that was unfinished at its start."""

    def __init__(self, store: Store, retry_failed: bool, progress: Progress) -> None:
        self._progress = progress
        self.counts = np.zeros(len(STATUSES), np.int64)
        self.unfinished: dict[int, Integers] = {}
        for block, counts in enumerate(each_block(store, lambda block: block_counts(store, block))):
            if retry_failed:
                counts[Status.PENDING.code] += counts[Status.FAILED.code]
                counts[Status.FAILED.code] = 0
            self.counts += counts
            if counts[Status.PENDING.code]:
                self.unfinished[block] = counts
        self._missing, self.reused = int(self.counts[Status.PENDING.code]), 0
        self._show()

    @property
    def added(self) -> int:
        """How many cases this run has computed or copied."""
        return self._missing - int(self.counts[Status.PENDING.code])

    def record(self, block: int, result: TaskResult) -> None:
        """Take note of a block's new counts."""
        self.counts += result.counts - self.unfinished[block]
        self.unfinished[block] = result.counts
        self.reused += result.reused
        self._show()

    def _show(self) -> None:
        total = int(self.counts.sum())
        self._progress.update(total - int(self.counts[Status.PENDING.code]), total)
