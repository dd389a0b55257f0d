"""`study run` and `study examples`."""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from study.cli import options
from study.cli.printing import counts_line, print_table
from study.errors import RunError
from study.status import Status

if TYPE_CHECKING:
    from study.sweep.runner import Run

_MOST_TABLE_ROWS = 24
_MOST_CASES_TABULATED = 5_000_000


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
    from study.sweep.spec.document import load_spec

    checked = load_spec(spec)

    from study.sweep.cluster.resources import Resources
    from study.sweep.progress import shown_progress
    from study.sweep.runner import Run, default_store, execute
    from study.sweep.store.location import StoreLocation

    resources = Resources(
        workers, scheduler, cluster, None, (tls_ca_file, tls_cert, tls_key), patience
    )
    location = StoreLocation.of(default_store(spec, checked) if output is None else output)
    job = Run(
        checked,
        location,
        resources,
        None if reuse is None else StoreLocation.of(reuse),
        retry_failed,
    )
    if dry_run:
        _print_estimate(job)
        return
    with _stoppable_and_quiet(), shown_progress(in_logs=True) as progress:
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
def _stoppable_and_quiet() -> Iterator[None]:
    """Stop as cleanly on a batch system's SIGTERM as on Ctrl-C, and keep Dask's tracebacks out."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _print_results(job: "Run") -> None:
    from study.analysis.statistics import summarize
    from study.analysis.tables import results_table
    from study.sweep.store.store import Store

    try:
        dataset = Store(job.location).dataset()
        summary = summarize(dataset, ("error_l2", "condition_number")).compute()
    except (ValueError, RuntimeError) as error:
        raise RunError(
            f"{job.location} is damaged ({error}). Mend it with study status --verify."
        ) from None
    table = results_table(summary, _MOST_TABLE_ROWS)
    if table.rows:
        print(f"{table.caption}:")
        print_table(table.header, table.rows)


def _print_estimate(job: "Run") -> None:
    from study.sweep.estimate import estimate

    found = estimate(job)
    print(f"cases:    {found.cases:,}")
    print(f"invalid:  {found.invalid:,}")
    print(f"blocks:   {found.blocks:,}")
    print(f"files:    {found.files:,}")
    print(f"bytes:    {found.bytes:,}")
    hours = f" ({found.seconds / 3600:.1f} hours)" if found.seconds > 3600 else ""
    print(f"time:     {found.seconds:,.0f} s{hours}")
    print(f"workers:  {found.workers:,}")


def examples(name: Annotated[str | None, Argument(help="The example to print.")] = None) -> None:
    """List the shipped sweeps, or print one."""
    from study.sweep.examples import example, examples, headline

    if name is not None:
        print(example(name), end="")
        return
    for each, text in examples().items():
        print(f"{each:<19}{headline(text)}")
