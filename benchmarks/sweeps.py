"""The speed and the memory of sweeps.

A sweep's time is that of the whole `study run` command, less that of a sweep of one case, both
on workers. So it includes scheduling and storage.
"""

import functools
import itertools
import multiprocessing
import operator
import statistics
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

import study
from benchmarks import baselines, measure
from benchmarks.damped_baseline import damped_fit
from benchmarks.rounds import NOISE, ROUNDS, Line, against, clock, spectra
from study.equations.string.equation import EQUATION as STRING
from study.solver.batch import Batch, solve
from study.solver.solutions import Solutions
from study.sweep.cluster.pool import Pool, Timeouts
from study.sweep.cluster.resources import Resources
from study.sweep.compute import cases, task, worker
from study.sweep.spec.document import load_spec
from study.sweep.store.creation import claimed_store
from study.sweep.store.layout import layout_of
from study.sweep.store.location import StoreLocation

DEFAULTS = {"density": "rho3", "noise": NOISE, "n_eigenvalues": 7}
PAPER = DEFAULTS | {"matrix_size": 15, "degree": 300, "tail": "asymptotic"}


class Bench:
    def __init__(self, folder: Path) -> None:
        self._stores = (folder / f"{number}.zarr" for number in itertools.count())
        self.last_store = folder

    def sweep(
        self, grid: dict[str, Any], replicates: int, workers: int = 1, equation: str = "string"
    ) -> measure.Usage:
        self.last_store = next(self._stores)
        spec = {"equation": equation, "replicates": replicates, "grid": grid}
        return measure.sweep(spec, self.last_store, workers)

    def new_location(self) -> StoreLocation:
        return StoreLocation.of(next(self._stores))

    @functools.cached_property
    def start_up(self) -> float:
        return statistics.median(self.sweep(PAPER, 1).seconds for _ in range(ROUNDS))

    def per_case(self, grid: dict[str, Any], replicates: int, **options: Any) -> float:
        start_up = self.start_up
        seconds = self.sweep(grid, replicates, **options).seconds - start_up
        status = xr.open_zarr(self.last_store).status
        if (status == 1).mean() < 0.99:
            raise RuntimeError(f"the benchmark's cases did not converge: {grid}")
        return seconds / status.size


def paper(bench: Bench) -> Iterator[Line]:
    theirs = clock(baselines.literal, spectra("rho3", 7))
    for name, grid, replicates, target in (
        ("paper's settings", PAPER, 200_000, "400, goal 1,000"),
        ("  by multistep", PAPER | {"start": "multistep"}, 80_000, "150"),
    ):
        ours = functools.partial(bench.per_case, grid, replicates)
        yield against(name, ours, theirs, "literal", target)


def defaults(bench: Bench) -> Iterator[Line]:
    for name, density, count, target in (
        ("default settings", "rho3", 7, "30"),
        ("  rho4, K = 10", "rho4", 10, ""),
    ):
        grid = DEFAULTS | {"density": density, "n_eigenvalues": count}
        ours = functools.partial(bench.per_case, grid, 120_000)
        yield against(
            name, ours, clock(baselines.scipy_fit, spectra(density, count)), "scipy", target
        )


def potential(bench: Bench) -> Iterator[Line]:
    grid = {"potential": "3*cos(2*pi*x)", "noise": NOISE, "n_eigenvalues": 7}
    ours = functools.partial(bench.per_case, grid, 100_000, equation="potential")
    theirs = clock(baselines.potential_fit, spectra(grid["potential"], 7, "potential"))
    yield against("a potential", ours, theirs, "scipy", "30")


def damped(bench: Bench) -> Iterator[Line]:
    grid = {"damping": "1.5 + 0.5*cos(2*pi*x)", "noise": 0.01, "n_eigenvalues": 7}
    ours = functools.partial(bench.per_case, grid, 12_000, equation="damped")
    theirs = clock(damped_fit, spectra(grid["damping"], 7, "damped", grid["noise"]))
    yield against("a damping", ours, theirs, "scipy", "30")


def wide(bench: Bench) -> Iterator[Line]:
    axes = {
        "n_eigenvalues": [5, 6, 7, 8],
        "matrix_size": list(range(12, 22)),
        "degree": list(range(150, 400, 5)),
    }
    sample = list(itertools.product(*axes.values()))[::53]
    inputs = [(spectra("rho3", count)[0], size, degree) for count, size, degree in sample]
    theirs = clock(lambda each: baselines.literal(*each), inputs)
    yield against(
        "2,000 different settings", lambda: bench.per_case(PAPER | axes, 1), theirs, "literal", "10"
    )


def workers(bench: Bench) -> Iterator[Line]:
    two, one = (functools.partial(bench.per_case, PAPER, 200_000, workers=n) for n in (2, 1))
    yield against("two workers", two, one, "one", "1.7")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_bare_seconds, [1000] * 2))
        yield against(
            "  two bare processes",
            lambda: max(pool.map(_bare_seconds, [10_000] * 2)) / 20_000,
            lambda: pool.submit(_bare_seconds, 10_000).result() / 10_000,
            "one",
            "",
        )


def _bare_seconds(count: int) -> float:
    """Time the solver without Dask or a store, which shows what the cores themselves allow."""
    with threadpool_limits(1):
        return measure.best_seconds(operator.call, [solver_alone(PAPER, count)], 2)


def solver_alone(grid: dict[str, Any], count: int) -> Callable[[], Solutions]:
    """Return what inverts so many noisy spectra of rho3."""
    given = {name: value for name, value in grid.items() if name != "density"}
    settings, modes = STRING.resolve(given, None, False)
    batch = Batch(modes, np.resize(spectra("rho3", 7), (count, 7)))
    return functools.partial(solve, STRING.model_type, settings, batch)


def overhead(bench: Bench) -> Iterator[Line]:
    """Time the tasks with the solver's answers handed to them, and add Dask's cost per task."""
    spec, answers = load_spec({"replicates": 40_000, "grid": PAPER}), {}
    layout = layout_of(spec)

    def remembered(model_type: Any, settings: Any, batch: Any, keep: bool) -> Solutions:
        key = batch.eigenvalues[0].tobytes()
        answers[key] = answers.get(key) or solve(STRING.model_type, settings, batch, keep)
        return answers[key]

    def tasks(location: StoreLocation) -> None:
        with (
            claimed_store(spec, layout, location) as (store, _),
            mock.patch.object(cases, "solve", remembered),
        ):
            context = worker.RunContext(
                location, store.fingerprint, worker.code_version(), None, False
            )
            for block in range(layout.blocks.total):
                subgrid = spec.grid.subgrid(layout.blocks.region(block))
                task.run_task(task.Task(context, block, subgrid, range(subgrid.size), {}))

    seconds = measure.best_seconds(lambda _: tasks(bench.new_location()), [0], 3)
    trip = _seconds_per_task()
    ours = (seconds + trip * layout.blocks.total) / spec.grid.size
    theirs = measure.best_seconds(baselines.literal, spectra("rho3", 7))
    yield "sweep's own cost", f"1/{theirs / ours:.0f} of literal ({ours * 1e3:.4f} ms)", "1/480"
    yield "  client and scheduler", f"{1 / trip:.0f} tasks a second", ""


def _seconds_per_task(count: int = 2000) -> float:
    """Push empty tasks through the runner's own pool, as many at once as a large cluster holds."""
    with Resources(workers=1).connect(1) as client:
        pool = Pool(client, Timeouts(60, 60), print, threading.Event())

        def flood(_: int) -> None:
            for number in range(count):
                pool.submit(number, abs, number)
            while pool.busy:
                pool.next_result()

        return measure.best_seconds(flood, [0], 1) / count


def scale(bench: Bench) -> Iterator[Line]:
    grid, start_up = PAPER | {"noise": [0.01 * n for n in range(1, 11)]}, bench.start_up
    small, large = (bench.sweep(grid, replicates) for replicates in (10_000, 100_000))
    store = bench.last_store
    ratio = (large.seconds - start_up) / (small.seconds - start_up) / 10
    yield "10⁶ against 10⁵ cases: time", f"{ratio:.2f} × per case", "1.2"
    memory = f"{large.megabytes / small.megabytes:.2f} × ({large.megabytes:.0f} MB)"
    yield "  peak memory", memory, "1.2, 500 MB"
    files, size = measure.count_files(store)
    yield "  files", f"{files:,} ({size / 1e6:.0f} MB)", "5,000"
    yield "  open_zarr", f"{measure.best_seconds(xr.open_zarr, [store], 1):.2f} s", "2 s"
    yield (
        "  study status",
        f"{measure.command('-m', 'study', 'status', store).seconds:.2f} s",
        "2 s",
    )
    yield (
        "  study report",
        f"{measure.command('-m', 'study', 'report', store).seconds:.1f} s",
        "60 s",
    )


def large(bench: Bench) -> Iterator[Line]:
    usage = bench.sweep({"density": "rho3", "n_eigenvalues": 50, "degree": 10_000}, 1)
    status = list(study.Status)[int(xr.open_zarr(bench.last_store).status[0])]
    yield "K = M = 50, N = 10,000", f"{status}, {usage.megabytes:.0f} MB", "converged, 1 GB"


BENCHMARKS = (paper, defaults, potential, damped, wide, workers, overhead, scale, large)
