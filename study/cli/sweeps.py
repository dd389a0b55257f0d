"""`study run` and `study examples`."""

import atexit
import logging
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from study.cli import options
from study.cli.printing import counts_line, print_table, printable
from study.cli.process import import_xarray_for
from study.errors import RunError
from study.status import Status

if TYPE_CHECKING:
    from study.sweep.runner import Run

_MOST_TABLE_ROWS = 24
_MOST_CASES_TABULATED = 5_000_000
_SECONDS_PER_TABULATED = 2e-6


def run(
    spec: Annotated[Path, Argument(help="The sweep, as a TOML file.")],
    output: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="STORE",
            help="A folder or s3:// address. [default: the spec's file name with .zarr]",
        ),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    cluster: Annotated[
        Path | None, Option(metavar="FILE", help="Start workers as batch jobs, as this file says.")
    ] = None,
    reuse: Annotated[
        str | None, Option(metavar="OLD", help="Copy the cases that this older store has.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Compute failed cases again.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print the size and the time; write nothing.")
    ] = False,
    patience: Annotated[
        float | None, Option(metavar="SECONDS", help="Give up after this long without progress.")
    ] = None,
    tls_ca_file: options.CaFile = None,
    tls_cert: options.Certificate = None,
    tls_key: options.Key = None,
) -> None:
    """Run a sweep into a zarr store, or resume it."""
    from study.sweep.progress import shown_progress

    with shown_progress(in_logs=True) as progress:
        from study.sweep.spec.document import load_spec

        start = time.monotonic()
        checked = load_spec(spec)
        checking_seconds = time.monotonic() - start

        from study.sweep.cluster.resources import Resources
        from study.sweep.runner import Run, default_store, execute
        from study.sweep.store.location import StoreLocation

        tls = tls_ca_file, tls_cert, tls_key
        location = StoreLocation.of(default_store(spec, checked) if output is None else output)
        job = Run(
            checked,
            location,
            Resources(workers, scheduler, cluster, None, tls, patience),
            None if reuse is None else StoreLocation.of(reuse),
            retry_failed,
        )
        if dry_run:
            _print_estimate(job, checking_seconds)
            return
        with _dask_silenced():
            report = execute(job, progress)
    if checked.grid.size <= _MOST_CASES_TABULATED:
        _print_results(job)
    print(f"{counts_line(report.counts)}.")
    reused = f" and reused {report.reused:,}" if reuse else ""
    print(f"This run computed {report.computed:,}{reused}. The store is {location}")
    if failed := report.counts[Status.FAILED]:
        raise RunError(
            f"{failed:,} cases failed. study status says why; --retry-failed tries again."
        )


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Keep Dask's tracebacks out of a run, and out of the program's end, when Dask tidies up."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)
        atexit.register(logging.disable, logging.ERROR)


def _print_results(job: "Run") -> None:
    from study.analysis.comparing.standings import Standings
    from study.analysis.findings.methods import head_to_head
    from study.analysis.overview import overview
    from study.analysis.tabulating.cell_tables import every_cell
    from study.analysis.tabulating.digest import digest
    from study.sweep.progress import shown_progress, step
    from study.sweep.store.groups import working_dataset
    from study.sweep.store.store import Store

    with shown_progress(in_logs=True):
        import_xarray_for(store := Store(job.location))
        dataset = working_dataset(store)
        standings = Standings(dataset, overview(dataset))
        is_small = standings.summary["n_used"].size <= _MOST_TABLE_ROWS
        with step("Comparing the cells"):
            table = (
                every_cell(standings.summary) if is_small else digest(standings, _MOST_TABLE_ROWS)
            )
            remarks = [table.note, *head_to_head(standings)]
    print(printable(f"{table.caption}:"))
    print_table(table.header, table.rows)
    for remark in filter(None, remarks):
        print(printable(remark))
    if not is_small:
        _print_where_the_rest_is(job)


def _print_where_the_rest_is(job: "Run") -> None:
    store = printable(shlex.quote(str(job.location)))
    print(f"For the findings and plots: study report {store}")
    print(f"For every cell's quartiles: study export {store} -o table.md")


def _print_estimate(job: "Run", checking_seconds: float) -> None:
    """Print each figure as soon as it is known. The run will check the spec again."""
    from study.sweep.estimate import duration, store_size
    from study.sweep.store.layout import layout_of

    def show(name: str, figure: float, unit: str = "") -> None:
        print(f"{name + ':':<10}{round(figure):,}{unit}", flush=True)

    job.resources.check()
    show("cases", job.spec.grid.size)
    layout = layout_of(job.spec)
    show("invalid", job.spec.grid.invalid_cases)
    show("blocks", layout.blocks.total)
    size = store_size(job.spec, layout)
    show("files", size.files)
    show("bytes", size.bytes)
    seconds, workers, doubt = duration(job.spec, layout, job.resources)
    cases = job.spec.grid.size
    seconds += checking_seconds + _SECONDS_PER_TABULATED * cases * (cases <= _MOST_CASES_TABULATED)
    show("time", seconds, f" s ({seconds / 3600:,.1f} hours)" if seconds > 3600 else " s")
    show("workers", workers)
    if doubt:
        print(f"warning: the time is rough: {doubt}", file=sys.stderr)


def examples(name: Annotated[str | None, Argument(help="The example to print.")] = None) -> None:
    """List the shipped sweeps, or print one."""
    from study.sweep.examples import example, examples, headline

    if name is not None:
        print(example(name), end="")
        return
    for each, text in examples().items():
        print(f"{each:<19}{headline(text)}")
