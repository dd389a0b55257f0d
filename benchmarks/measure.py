"""Clocks and memory gauges for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import tomli_w

_ON_WORKERS = (
    "from study.sweep.cluster import placement; placement.WORKER_START_SECONDS = 0; "
    "from study.cli.main import main; main()"
)


class Usage(NamedTuple):
    """A command's wall time, and the peak memory of its largest process."""

    seconds: float
    megabytes: float


def best_seconds(work: Callable[[Any], object], inputs: Sequence[Any], repeats: int = 5) -> float:
    """Return the least of several mean times per input."""
    means = []
    for _ in range(repeats):
        start = time.perf_counter()
        for each in inputs:
            work(each)
        means.append((time.perf_counter() - start) / len(inputs))
    return min(means)


def command(*arguments: object) -> Usage:
    start, peak = time.perf_counter(), 0
    words = [sys.executable, *map(str, arguments)]
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    while True:
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.2):
                raise RuntimeError(process.stderr.read().decode())
            return Usage(time.perf_counter() - start, peak / 1e6)
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, *(each.memory_info().rss for each in family))


def sweep(spec: dict[str, Any], store: Path, workers: int = 1) -> Usage:
    """Run `study run` on workers, however small the sweep, so that every run starts alike."""
    path = store.with_suffix(".toml")
    path.write_text(tomli_w.dumps(spec))
    return command("-c", _ON_WORKERS, "run", path, "-o", store, "--workers", workers)


def count_files(store: Path) -> tuple[int, int]:
    """Return the number of files and their bytes."""
    sizes = [
        Path(folder, name).stat().st_size for folder, _, names in os.walk(store) for name in names
    ]
    return len(sizes), sum(sizes)
