"""Count a store's cases by status while a run adds to them."""

import math
import os
from collections.abc import Container
from contextlib import suppress

import numpy as np

from study.arrays import Integers
from study.status import STATUSES, Status
from study.sweep.compute.task import TaskResult
from study.sweep.progress import Progress, step, tracked
from study.sweep.store.status import block_counts, each_block
from study.sweep.store.store import Store
from study.sweep.variables import STATUS

_PENDING, _FAILED = Status.PENDING.code, Status.FAILED.code


class CaseCounts:
    """A run's counts by status, and the blocks that were `unfinished` at its start."""

    def __init__(self, store: Store, retry_failed: bool, progress: Progress) -> None:
        self._progress, total = progress, store.blocks.total
        self.counts = np.zeros(len(STATUSES), np.int64)
        self.counts[_PENDING] = math.prod(store.blocks.shape)
        # Pending cases are left out, so that a block which nobody has begun needs no entry.
        self._ended = np.zeros((total, len(STATUSES)), np.int32)
        self.unfinished: list[int] = []
        begun = _begun_blocks(store)
        found = each_block(
            store, lambda block: block_counts(store, block) if block in begun else None
        )
        for block, counts in enumerate(tracked(found, "Counting the blocks' cases", total)):
            if counts is not None:
                if retry_failed:
                    counts[_PENDING], counts[_FAILED] = counts[_PENDING] + counts[_FAILED], 0
                self._count(block, counts)
            if counts is None or counts[_PENDING]:
                self.unfinished.append(block)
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


def _begun_blocks(store: Store) -> Container[int]:
    """Return the blocks that may have a status, from one listing and not a look for each."""
    if not store.location.is_local:
        return range(store.blocks.total)
    root, begun = os.path.join(store.location.address, STATUS, "c"), set()
    with step("Listing the store's blocks"):
        for folder, _, names in os.walk(root, followlinks=True):
            for name in names:
                position = [*folder[len(root) :].split(os.sep)[1:], name]
                with suppress(ValueError):  # it is no chunk
                    begun.add(int(np.ravel_multi_index([*map(int, position)], store.blocks.counts)))
    return begun
