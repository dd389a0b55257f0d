"""Choose and draw the figures that suit a grid's axes."""

import io
import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from study.analysis import case_plots, grid_plots
from study.analysis.cases import describe_cell, position_of, unknown_name
from study.analysis.profiles import true_profiles
from study.analysis.statistics import axis_of, has_errors
from study.drawing import MOST_LINES
from study.sweep.store.upgrade import equation_of

_MOST_PROFILES = 6
_MOST_SEARCHED = 1000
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


def explored(summary: xr.Dataset, variable: str, x: str, hue: str | None) -> Picture:
    """Return the picture of a variable against an axis, or raise an `InputError` as it is drawn."""
    return Picture(
        f"{variable} against {x}.", partial(grid_plots.plot_against, summary, variable, x, hue)
    )


class DrawnCells(NamedTuple):
    """The few cells of one true profile that are drawn.

    `setting` names the values that they share, unless they are `complete`: none is left out.
    """

    name: str
    cells: xr.Dataset
    setting: str
    complete: bool


def cells_to_draw(dataset: xr.Dataset, summary: xr.Dataset) -> Iterator[DrawnCells]:
    """Yield the cells of the first few profiles that have results."""
    unknown = unknown_name(summary)
    for position in itertools.islice(_profiles_with_results(summary), _MOST_PROFILES):
        cells, own_summary = dataset.isel(position), summary.isel(position)
        name = str(own_summary[unknown].values.flat[0])
        if own_summary["n_used"].size <= MOST_LINES:
            yield DrawnCells(name, cells, "", complete=True)
            continue
        compared = _axis_to_compare(own_summary)
        best = _best_cell_at_highest_noise(own_summary)
        shared = {dim: i for dim, i in best.items() if dim != compared}
        yield DrawnCells(
            name, cells.isel(shared), describe_cell(own_summary, shared), complete=False
        )


def profile_pictures(drawn: DrawnCells) -> Iterator[Picture]:
    """Yield one profile's reconstructions, their errors and their eigenvalue mismatch."""
    name, cells, setting, complete = drawn
    which = f" The best cell at the highest noise: {setting}." if setting else ""

    def reconstruction(minus: str | None) -> Callable[..., Any]:
        return partial(case_plots.plot_reconstruction, cells, minus=minus)

    yield Picture(f"Reconstruction of {name}.{which}", reconstruction(None))
    if complete and true_profiles(cells)(name) is not None:
        domain = equation_of(cells).domain
        yield Picture(f"{name}: the error along the {domain}.", reconstruction("truth"))
        yield Picture(
            f"{name}: the distance from the best that the basis allows.", reconstruction("best")
        )
    yield Picture(
        f"{name}: the eigenvalue mismatch.{which}", partial(case_plots.plot_mismatch, cells)
    )


def grid_pictures(summary: xr.Dataset) -> Iterator[Picture]:
    """Yield the error against each axis, the condition number against M, and a heat map."""
    if not summary["n_used"].any():
        return
    axes = [str(dim) for dim in summary["n_used"].dims if summary.sizes[dim] > 1]
    variable, words = (
        ("error_l2", "The error")
        if has_errors(summary)
        else ("condition_number", "The condition number")
    )
    # The profiles are told apart by colour, unless there is nothing else to put along x.
    x_axes = [dim for dim in axes if dim != unknown_name(summary)] or axes
    for dim in x_axes[:_MOST_AXES]:
        by_noise = "noise" in axes and dim != "noise"
        for level, part in _noise_extremes(summary) if by_noise else [("", summary)]:
            if part["n_used"].any():
                spread = ", with the replicates' quartiles" if part["n_used"].max() > 1 else ""
                draw = partial(grid_plots.plot_against, part, variable, dim, None)
                yield Picture(f"{words} against {dim}{level}{spread}.", draw)
    along = axis_of(summary, "n_coefficients")
    if along in axes:
        hues = [dim for dim in ("polynomials", "basis", "tail") if dim in axes and dim != along]
        draw = partial(grid_plots.plot_condition, summary, "n_coefficients", next(iter(hues), None))
        yield Picture("The Jacobian's condition number against the number of coefficients.", draw)
    if len(axes) > 1:
        x, y = sorted(axes, key=lambda dim: (dim != "noise", -summary.sizes[dim]))[:2]
        draw = partial(grid_plots.plot_heatmap, summary, variable, x, y)
        grey = "have no result or no known truth" if has_errors(summary) else "have no result"
        yield Picture(f"{words} over {x} and {y}. Grey cells {grey}.", draw)


def _profiles_with_results(summary: xr.Dataset) -> Iterator[dict[str, int]]:
    unknown = unknown_name(summary)
    along = axis_of(summary, unknown)
    positions: list[dict[str, int]] = [{}]
    if along and len(set(summary[unknown].values.tolist())) > 1:
        positions = [{along: i} for i in range(min(summary.sizes[along], _MOST_SEARCHED))]
    return (position for position in positions if summary["n_used"].isel(position).any())


def _best_cell_at_highest_noise(summary: xr.Dataset) -> dict[str, int]:
    usable = summary["n_used"] > 0
    noise = summary["noise"].where(usable)
    errors = summary["error_l2_median"].fillna(1e300)  # a measured spectrum has none
    candidates = errors.where(noise == noise.max()).transpose(*usable.dims)
    return position_of(candidates, np.nanargmin(candidates.values))


def _axis_to_compare(summary: xr.Dataset) -> str | None:
    """Return a short axis whose values can share a picture, one of names if there is any."""
    dims = map(str, summary["n_used"].dims)
    short = [dim for dim in dims if 1 < summary.sizes[dim] <= _MOST_COMPARED]
    named = [dim for dim in short if summary[dim].dtype.kind not in "iuf"]
    return next(iter(named + short), None)


def _noise_extremes(summary: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """Noise can drown every other effect, so the other axes are shown at its two extremes."""
    levels = summary["noise"].values
    extremes = (levels.argmin(), levels.argmax())
    return [(f" at noise {levels[i]:g}", summary.isel(noise=i)) for i in extremes]
