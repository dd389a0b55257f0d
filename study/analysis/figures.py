"""Choose and draw the figures that suit a grid's axes."""

import functools
import io
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from study.analysis import case_plots, grid_plots
from study.analysis.cases import describe_cell
from study.analysis.profiles import true_profiles
from study.analysis.statistics import axis_of
from study.analysis.style import MOST_LINES

_MOST_DENSITIES = 6
_MOST_AXES = 6
_MOST_COMPARED = 4


class Picture(NamedTuple):
    """`draw` takes the axes as `ax`."""

    caption: str
    draw: Callable[..., Any]

    def png(self) -> bytes:
        figure, file = Figure(figsize=(5.4, 3.9), dpi=140, layout="constrained"), io.BytesIO()
        self.draw(ax=figure.add_subplot())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the caption has the name too
            figure.savefig(file, format="png", metadata={"Software": None})
        return file.getvalue()


class DrawnCells(NamedTuple):
    """The few cells of one density that are drawn. `complete` means that none is left out."""

    name: str
    cells: xr.Dataset
    setting: str
    complete: bool


def cells_to_draw(dataset: xr.Dataset, summary: xr.Dataset) -> Iterator[DrawnCells]:
    along = axis_of(summary, "density")
    by_density = along is not None and len(set(summary["density"].values.tolist())) > 1
    positions = [{along: i} for i in range(summary.sizes[along])] if along and by_density else [{}]
    positions = [
        position for position in positions[:1000] if summary["n_used"].isel(position).any()
    ]
    for position in positions[:_MOST_DENSITIES]:
        cells, own = dataset.isel(position), summary.isel(position)
        name = str(own["density"].values.flat[0])
        if own["n_used"].size <= MOST_LINES:
            yield DrawnCells(name, cells, "", True)
            continue
        chosen, compared = _best_cell_and_axis(own)
        rest = {dim: i for dim, i in chosen.items() if dim != compared}
        yield DrawnCells(name, cells.isel(rest), describe_cell(own, rest), False)


def _best_cell_and_axis(summary: xr.Dataset) -> tuple[dict[str, int], str | None]:
    """Return the best cell at the highest noise that has results, and a short axis to vary."""
    usable = summary["n_used"] > 0
    noise = summary["noise"].where(usable)
    score = (
        summary["error_l2_median"].fillna(1e300).where(noise == noise.max()).transpose(*usable.dims)
    )
    index = np.unravel_index(np.nanargmin(score.values), score.shape)
    short = [str(dim) for dim in usable.dims if 1 < usable.sizes[dim] <= _MOST_COMPARED]
    named = [dim for dim in short if summary[dim].dtype.kind not in "iuf"]
    return {str(d): int(i) for d, i in zip(usable.dims, index, strict=True)}, next(
        iter(named + short), None
    )


def profile_pictures(drawn: DrawnCells) -> Iterator[Picture]:
    name, cells, setting, complete = drawn
    where = f" The best cell at the highest noise: {setting}." if setting else ""
    reconstruction = functools.partial(case_plots.plot_reconstruction, cells)
    yield Picture(
        f"Reconstruction of {name}.{where}", functools.partial(reconstruction, minus=None)
    )
    if complete and true_profiles(cells)(name) is not None:
        yield Picture(
            f"{name}: the error along the string.", functools.partial(reconstruction, minus="truth")
        )
        yield Picture(
            f"{name}: the distance from the best that the basis allows.",
            functools.partial(reconstruction, minus="best"),
        )
    yield Picture(
        f"{name}: the eigenvalue mismatch.{where}",
        functools.partial(case_plots.plot_mismatch, cells),
    )


def grid_pictures(summary: xr.Dataset) -> Iterator[Picture]:
    used = summary["n_used"]
    if not used.any():
        return
    axes = [str(dim) for dim in used.dims if used.sizes[dim] > 1]
    known = bool(np.isfinite(summary["error_l2_median"]).any())
    variable, words = (
        ("error_l2", "The error") if known else ("condition_number", "The condition number")
    )
    # Noise can drown every other effect, so the other axes are shown at its two extremes.
    levels = [("", summary)]
    if "noise" in axes:
        extremes = (summary["noise"].values.argmin(), summary["noise"].values.argmax())
        parts = [summary.isel(noise=i) for i in extremes]
        levels = [(f" at noise {part['noise'].item():g}", part) for part in parts]
    for dim in [dim for dim in axes if dim != "density" or len(axes) == 1][:_MOST_AXES]:
        for where, part in [("", summary)] if dim == "noise" else levels:
            if part["n_used"].any():
                draw = functools.partial(grid_plots.plot_against, part, variable, dim, None)
                spread = ", with the replicates' quartiles" * bool(part["n_used"].max() > 1)
                yield Picture(f"{words} against {dim}{where}{spread}.", draw)
    along = axis_of(summary, "n_coefficients")
    if along and summary.sizes[along] > 1:
        hues = [d for d in ("polynomials", "basis", "tail") if d in axes and d != along]
        draw = functools.partial(
            grid_plots.plot_condition, summary, "n_coefficients", next(iter(hues), None)
        )
        yield Picture("The Jacobian's condition number against the number of coefficients.", draw)
    if len(axes) > 1:
        x, y = sorted(axes, key=lambda dim: -math.inf if dim == "noise" else -used.sizes[dim])[:2]
        draw = functools.partial(grid_plots.plot_heatmap, summary, variable, x, y)
        yield Picture(f"{words} over {x} and {y}. Grey cells have no result.", draw)
