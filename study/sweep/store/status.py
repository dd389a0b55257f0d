"""Count a store's cases by status."""

import itertools
import math
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from study.arrays import Integers
from study.errors import StudyWarning
from study.status import STATUSES, Status
from study.sweep.progress import tracked
from study.sweep.store.chunks import DamagedChunkError
from study.sweep.store.results import StoredResults
from study.sweep.variables import MESSAGE

Found = TypeVar("Found")
_S3_READERS, _BLOCKS_AHEAD = 16, 1024


@dataclass
class StoreStatus:
    """`reasons` counts the messages of failed and invalid cases.

    `damaged` lists the bad files that were seen, and `warnings` tells of them with the remedy.
    """

    name: str
    total: int
    counts: dict[str, int]
    reasons: dict[str, Counter[str]]
    damaged: list[str]
    warnings: list[str]

    def as_json(self) -> dict[str, Any]:
        def grouped(status: Status) -> list[dict[str, Any]]:
            return [{"message": text, "count": n} for text, n in self.reasons[status].most_common()]

        return {
            "name": self.name,
            "total": self.total,
            "counts": self.counts,
            "failures": grouped(Status.FAILED),
            "invalid": grouped(Status.INVALID),
            "damaged": self.damaged,
        }


def count_by_status(status: Any) -> Integers:
    """Return how often each status code occurs."""
    return np.bincount(np.ravel(status), minlength=len(STATUSES))


def counts_by_name(counts: Integers) -> dict[str, int]:
    """Return counts in the order of the status codes as a dict."""
    return {str(status): int(count) for status, count in zip(STATUSES, counts, strict=True)}


def each_block(
    store: StoredResults, read: Callable[[int], Found], blocks: Sequence[int] | None = None
) -> Iterator[Found]:
    """Read these blocks in turn, or else all. On S3 several at once, to hide its latency."""
    blocks = range(store.blocks.total) if blocks is None else blocks
    if store.location.is_local:
        yield from tracked(map(read, blocks), "Reading blocks", len(blocks))
        return
    with ThreadPoolExecutor(_S3_READERS) as pool:
        starts = range(0, len(blocks), _BLOCKS_AHEAD)
        parts = (pool.map(read, blocks[first : first + _BLOCKS_AHEAD]) for first in starts)
        yield from tracked(itertools.chain.from_iterable(parts), "Reading blocks", len(blocks))


def block_counts(store: StoredResults, block: int) -> Integers:
    """Count a block's cases by status. One that is seen to be damaged is all pending."""
    try:
        return count_by_status(store.checked_status(block))
    except DamagedChunkError:
        return count_by_status(np.zeros(store.blocks.cases(block), np.int8))


def store_status(store: StoredResults) -> StoreStatus:
    """Count a store's cases by status, and those that failed or are invalid by message."""
    reasons: dict[str, Counter[str]] = {Status.FAILED: Counter(), Status.INVALID: Counter()}
    counts, damaged = np.zeros(len(STATUSES), np.int64), list(store.metadata_faults)
    advice = [store.metadata_warning] if damaged else []

    def read(block: int) -> tuple[Any, Any, DamagedChunkError | None]:
        try:
            status = store.checked_status(block)
            has_reasons = status.max() >= Status.INVALID.code and MESSAGE in store.variables
            return status, store.read(MESSAGE, block) if has_reasons else None, None
        except DamagedChunkError as error:
            return np.zeros(store.blocks.cases(block), np.int8), None, error

    for status, messages, error in each_block(store, read, store.started_blocks()):
        counts += count_by_status(status)
        if error:
            damaged.append(error.fault)
            advice.append(f"{error} Until then its cases count as pending.")
        if messages is not None:
            for name, found in reasons.items():
                found.update(messages[status == Status(name).code])
    try:
        store.check_coordinates()
    except DamagedChunkError as error:
        damaged.append(error.fault)
        advice.append(str(error))
    total = math.prod(store.blocks.shape)
    counts[Status.PENDING.code] += total - counts.sum()
    return StoreStatus(store.name, total, counts_by_name(counts), reasons, damaged, advice)


def check_whole(store: StoredResults, warn: bool = True) -> None:
    """Raise if a result or a coordinate is damaged. Warn of damage that does no harm yet."""
    store.check_coordinates()
    deque(each_block(store, store.check_block, store.started_blocks()), maxlen=0)
    if warn and store.metadata_faults:
        warnings.warn(store.metadata_warning, StudyWarning, stacklevel=2)
