"""A run's counts cost nothing for a block that nobody has started."""

import numpy as np

from study.status import STATUSES, Status
from study.sweep import counts
from study.sweep.compute.task import TaskResult
from study.sweep.progress import Progress
from study.sweep.spec.document import load_spec
from study.sweep.store.creation import claimed_store
from study.sweep.store.layout import layout_of
from study.sweep.store.location import StoreLocation
from study.sweep.store.status import counts_by_name


def test_only_started_blocks_are_read(tmp_path, monkeypatch):
    noise = {"start": 0.01, "stop": 0.1, "count": 1000}
    spec = load_spec({"replicates": 500, "grid": {"density": "rho3", "noise": noise}})
    read, block_counts = [], counts.block_counts
    monkeypatch.setattr(
        counts,
        "block_counts",
        lambda store, block: read.append(block) or block_counts(store, block),
    )
    with claimed_store(spec, layout_of(spec), StoreLocation.of(tmp_path / "s.zarr")) as (store, _):
        size = store.blocks.cases(0)
        for block, status in ((2, Status.CONVERGED), (11, Status.FAILED)):
            results = store.blank_results(size)
            results["status"][:] = status.code
            store.write_block(block, results)
        (tmp_path / "s.zarr/status/c/2/0.abc.partial").touch()
        kept, retried = (counts.CaseCounts(store, retry, Progress()) for retry in (False, True))
    assert read == [2, 11] * 2
    every = set(range(store.blocks.total))
    assert (every - set(kept.unfinished), every - set(retried.unfinished)) == ({2, 11}, {2})
    assert counts_by_name(kept.counts)["failed"] == size

    for done in (5, size):  # a block that kills workers is recorded in parts
        found = np.zeros(len(STATUSES), int)
        found[[Status.PENDING.code, Status.CONVERGED.code]] = size - done, done
        retried.record(11, TaskResult(found, 0))
        assert retried.added == done
    named = {name: count for name, count in counts_by_name(retried.counts).items() if count}
    assert named == {"pending": 500_000 - 2 * size, "converged": 2 * size}
