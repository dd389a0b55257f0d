"""`study report` and `study export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from study.cli import options
from study.cli.process import allowed_forks, import_xarray_for
from study.errors import InputError
from study.output import check_output, replacing


class FigureFormat(StrEnum):
    PDF = "pdf"
    SVG = "svg"
    PNG = "png"


def report(
    store: options.StoreArgument,
    output: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="FILE.html", help="[default: the store's name with .html]"
        ),
    ] = None,
    figures: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also save each figure in this folder, with the captions."),
    ] = None,
    figure_format: Annotated[
        FigureFormat | None,
        Option("--format", case_sensitive=False, help="That of the saved figures. [default: pdf]"),
    ] = None,
) -> None:
    """Write a store's findings, plots and spec as one HTML file."""
    from study.analysis.figure_files import save_figures
    from study.analysis.rendering import rendering
    from study.analysis.report import Report
    from study.sweep.progress import shown_progress, step
    from study.sweep.store.copies import open_results

    opened = open_results(store)
    source = Path(opened.location.address)
    beside = source.parent if opened.location.is_local else Path()
    name = source.stem if source.suffix in (".zarr", ".nc") else source.name
    path = output or beside / f"{name}.html"
    check_output(path, source, (".html", ".htm"))
    if figures is not None:
        _check_folder(figures, source)
    elif figure_format is not None:
        raise InputError("--format is that of the saved figures. Add --figures DIR.")
    kind = "png" if figures is None else (figure_format or FigureFormat.PDF).value
    with shown_progress(in_logs=True), step("Writing the report"):
        import_xarray_for(opened)
        written = Report(opened)
    forks = allowed_forks() if written.is_in_memory else 0
    # The forks come first, so that none copies a lock that the progress's thread holds.
    with (
        rendering(written.pictures, ["png", kind], forks) as finish,
        shown_progress(in_logs=True),
        step("Writing the report"),
    ):
        text, files = written.text(), finish()
    html = written.html(text, [each["png"] for each in files])
    with replacing(path) as partial:
        partial.write_text(html, encoding="utf-8")
    print(path.absolute())
    if figures is not None:
        save_figures(written.pictures, [each[kind] for each in files], figures, kind)
        print(figures.absolute())


def _check_folder(folder: Path, source: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --figures a folder.")
    if folder.resolve().is_relative_to(source.resolve()):
        raise InputError(f"{folder} is inside the input, {source}. Give --figures another folder.")


def export(
    store: options.StoreArgument,
    output: Annotated[
        Path,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help=".csv, .parquet or .nc for the cases; .tex or .md for a table of the cells.",
        ),
    ],
) -> None:
    """Write a store's cases as CSV, Parquet or netCDF, or its cells as a table."""
    from study.analysis.export import export
    from study.sweep.progress import shown_progress
    from study.sweep.store.copies import open_results

    opened = open_results(store)
    check_output(output, Path(opened.location.address))
    with shown_progress(in_logs=True):
        import_xarray_for(opened)
        export(opened, output)
    print(output.absolute())
