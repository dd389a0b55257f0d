"""What a store holds so far, and whether its chunks are sound. Safe to call during a run."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from study.arrays import Integers
from study.status import STATUSES, Status
from study.sweep.store.lock import exclusive
from study.sweep.store.store import DamagedChunkError, Store
from study.sweep.variables import MESSAGE, STATUS

Found = TypeVar("Found")
_READERS = 16


@dataclass
class StoreStatus:
    """`reasons` counts the messages of failed and invalid cases. `damaged` lists bad chunks."""

    name: str
    total: int
    counts: dict[str, int]
    reasons: dict[str, Counter[str]]
    damaged: list[str] = field(default_factory=list)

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


def each_block(store: Store, read: Callable[[int], Found]) -> Iterator[Found]:
    """Read every block in turn. On S3 several are read at once, to hide its latency."""
    blocks = range(store.blocks.total)
    if store.location.is_local:
        yield from map(read, blocks)
        return
    with ThreadPoolExecutor(_READERS) as pool:
        for first in blocks[:: 64 * _READERS]:
            yield from pool.map(read, blocks[first : first + 64 * _READERS])


def block_counts(store: Store, block: int) -> Integers:
    """Count a block's cases by status. One whose status cannot be read is all pending."""
    try:
        return count_by_status(store.read(STATUS, block))
    except DamagedChunkError:
        return count_by_status(np.zeros(store.blocks.cases(block), np.int8))


def store_status(store: Store) -> StoreStatus:
    """Count a store's cases by status, and those that failed or are invalid by message."""
    reasons: dict[str, Counter[str]] = {Status.FAILED: Counter(), Status.INVALID: Counter()}
    counts, damaged = np.zeros(len(STATUSES), np.int64), []

    def read(block: int) -> tuple[Any, Any, str]:
        try:
            status = store.read(STATUS, block)
            has_reasons = status.max() >= Status.INVALID.code
            return status, store.read(MESSAGE, block) if has_reasons else None, ""
        except DamagedChunkError as error:
            return np.zeros(store.blocks.cases(block), np.int8), None, str(error)

    for status, messages, fault in each_block(store, read):
        counts += count_by_status(status)
        if fault:
            damaged.append(fault)
        if messages is not None:
            for name, found in reasons.items():
                found.update(messages[status == Status(name).code])
    return StoreStatus(
        store.identity["name"], int(counts.sum()), counts_by_name(counts), reasons, damaged
    )


def verify(store: Store) -> list[str]:
    """Read every finished chunk. Make the blocks with a bad one pending, and return the faults."""

    def faults_of(block: int) -> list[str]:
        faults, started = [], True
        for name in reversed(store.written):
            # A pending block may have been cut off between its chunks, which is no damage.
            if not started and not store.location.exists(store.chunk_key(name, block)):
                continue
            try:
                values = store.read(name, block)
            except DamagedChunkError as error:
                faults.append(str(error))
            else:
                started = bool(values.any()) if name == STATUS else started
        return faults

    bad = {block: faults for block, faults in enumerate(each_block(store, faults_of)) if faults}
    if bad:
        with exclusive(store.location):
            for block in bad:
                store.clear_block(block)
    coordinates = [
        f"{store.location}/{name} is missing or damaged." for name in store.damaged_coordinates()
    ]
    return [fault for faults in bad.values() for fault in faults] + coordinates
