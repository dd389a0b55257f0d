"""`study report` and `study export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from study.cli import options
from study.output import check_output, replacing


def report(
    store: options.StoreArgument,
    output: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="FILE.html", help="[default: the store's name with .html]"
        ),
    ] = None,
) -> None:
    """Write a store's findings, plots and spec as one HTML file."""
    from study.analysis.report import report_html
    from study.sweep.progress import shown_progress, step
    from study.sweep.store.copies import open_results

    opened = open_results(store)
    source = Path(opened.location.address)
    beside = source.parent if opened.location.is_local else Path()
    name = source.stem if source.suffix in (".zarr", ".nc") else source.name
    path = output or beside / f"{name}.html"
    check_output(path, source, (".html", ".htm"))
    with shown_progress(in_logs=True), step("Writing the report"):
        html = report_html(opened)
    with replacing(path) as partial:
        partial.write_text(html, encoding="utf-8")
    print(path.absolute())


def export(
    store: options.StoreArgument,
    output: Annotated[
        Path, Option("-o", "--output", metavar="FILE.csv|.nc", help="The file to write.")
    ],
) -> None:
    """Write a store as tidy CSV, one row per case, or as netCDF."""
    from study.analysis.export import export
    from study.sweep.progress import shown_progress
    from study.sweep.store.copies import open_results

    opened = open_results(store)
    check_output(output, Path(opened.location.address))
    with shown_progress(in_logs=True):
        export(opened, output)
    print(output.absolute())
