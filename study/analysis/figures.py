"""Choose and draw the figures that suit a grid's axes."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from study.analysis import profiles
from study.analysis.cases import REPLICATE, position_of, unknown_name
from study.analysis.comparing.cells import chosen_dims, share_unconverged, varying_dims
from study.analysis.design import is_searched, own_method_cells, parameter_names, problem_dims
from study.analysis.labels import cell_label
from study.analysis.plots.arrangement import representative
from study.analysis.plots.cells import has_many_truths, plot_mismatch, plot_reconstruction
from study.analysis.plots.cost import plot_cost
from study.analysis.plots.distribution import plot_distribution
from study.analysis.plots.exactness import rounding_level
from study.analysis.plots.heatmap import plot_heatmap
from study.analysis.plots.lines import plot_against, plot_condition
from study.analysis.plots.loading import loaded_cells
from study.analysis.plots.shares import CONVERGED, with_share_converged
from study.analysis.plots.spectrum import plot_spectrum
from study.analysis.points import shares_of
from study.analysis.rounding import ROUNDING
from study.analysis.statistics import axis_of, has_errors
from study.drawing.paper import PaperFigure, ignoring_missing_glyphs
from study.drawing.style import MOST_LINES
from study.equations.equation import Equation
from study.sweep.spec.vocabulary import METHOD
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import SECONDS

MOST_PROFILES = 6
_MOST_SEARCHED = 1000
_MOST_AXES = 6
_MOST_COMPARED = 4
_MOST_ROWS_OF_MAPS = 4


class Picture(NamedTuple):
    """`draw` takes a `Canvas` as `ax`. `name` is the few words that a file of it is named by."""

    caption: str
    draw: Callable[..., Any]
    name: str = "figure"

    def figure(self) -> PaperFigure:
        """Draw it on a figure that pyplot does not know of."""
        figure = PaperFigure()
        self.draw(ax=figure)
        return figure

    def files(self, kinds: Sequence[str]) -> dict[str, bytes]:
        """Return the contents of a file of each kind: "pdf", "svg" or "png"."""
        # Each needs a new figure, since one kind's measures of the text would shift the next's.
        with ignoring_missing_glyphs():
            return {kind: self.figure().contents(kind) for kind in dict.fromkeys(kinds)}

    def png(self) -> bytes:
        return self.files(["png"])["png"]


def explored(summary: xr.Dataset, variable: str, x: str, hue: str | None) -> Picture:
    """Return the picture of a variable against an axis, or raise an `InputError` as it is drawn."""
    return Picture(f"{variable} against {x}.", partial(plot_against, summary, variable, x, hue))


class DrawnCells(NamedTuple):
    """The few cells of one true profile that are drawn, and their `summary`.

    `setting` says which they are, unless they are `complete`: none is left out.
    """

    name: str
    cells: xr.Dataset
    setting: str
    complete: bool
    summary: xr.Dataset


def cells_to_draw(dataset: xr.Dataset, summary: xr.Dataset) -> Iterator[DrawnCells]:
    """Yield the cells of the first few profiles that have results."""
    unknown = unknown_name(summary)
    most = _MOST_ROWS_OF_MAPS if equation_of(summary).unknown.height else MOST_LINES
    for position in itertools.islice(_profiles_with_results(summary), MOST_PROFILES):
        cells, own_summary = dataset.isel(position), summary.isel(position)
        name = str(own_summary[unknown].values.flat[0])
        if own_summary["n_used"].size <= most:
            yield DrawnCells(name, cells, "", True, own_summary)
            continue
        compared = _axis_to_compare(own_summary)
        best = _best_cell_at_highest_noise(own_summary)
        shared = {dim: i for dim, i in best.items() if dim != compared}
        setting = cell_label(own_summary.isel(shared), shared)
        # An axis that keeps its one value is named in the plot's title.
        kept = {dim: [i] for dim, i in shared.items()}
        yield DrawnCells(name, cells.isel(kept), setting, False, own_summary.isel(kept))


def case_views(equation: Equation) -> dict[str, tuple[str, Callable[..., Any]]]:
    """Return by name the words and the plot of what a median against an axis cannot show."""
    views: dict[str, tuple[str, Callable[..., Any]]] = {}
    if equation.is_complex:
        views["spectrum"] = "data and fit in the complex plane", plot_spectrum
    if equation.unknown.height:
        views["maps"] = "truth, reconstruction and error", partial(plot_reconstruction, minus=None)
    return views


def profile_pictures(drawn: DrawnCells) -> Iterator[Picture]:
    """Yield one profile's reconstructions, their errors and their eigenvalue mismatch."""
    name, cells, setting, complete, summary = drawn
    loaded = loaded_cells(cells)
    loaded[ROUNDING] = rounding_level(summary, "error_l2")
    first_draw = loaded.isel({REPLICATE: [0]})
    equation = equation_of(cells)
    best = "The least median error" if has_errors(summary) else "A cell"
    which = f" {best} at the highest noise: {setting}." if setting else ""

    def reconstruction(cases: xr.Dataset, minus: str | None) -> Callable[..., Any]:
        return partial(plot_reconstruction, cases, minus=minus)

    along = f"{name}: the error along the {equation.domain}"
    has_maps = bool(equation.unknown.height)  # which show the error beside the reconstruction
    if has_many_truths(cells):
        first = reconstruction(first_draw, None)
        yield Picture(
            f"Reconstruction of the first draw of {name}.{which}", first, f"{name} first draw"
        )
        caption = f"{along}, each draw against its own truth.{which}"
        if has_maps:
            caption = f"{name}: the draw of median error.{which}"
        yield Picture(caption, reconstruction(loaded, "truth"), f"{name} error")
        if has_errors(summary):
            hue = _first_short(summary, [METHOD], but=None)
            caption = f"{name}: the distribution of the error over the draws.{which}"
            draw = partial(plot_distribution, cells, summary, "error_l2", hue)
            yield Picture(caption, draw, f"{name} distribution")
    else:
        draw_profile = reconstruction(loaded, None)
        yield Picture(f"Reconstruction of {name}.{which}", draw_profile, f"{name} reconstruction")
        if complete and _has_truth(first_draw):
            if not has_maps:
                yield Picture(f"{along}.", reconstruction(loaded, "truth"), f"{name} error")
            caption = f"{name}: the distance from the best that the basis allows."
            yield Picture(caption, reconstruction(loaded, "best"), f"{name} distance from best")
    if equation.is_complex:
        caption = f"{name}: the data and the fit in the complex plane.{which}"
        yield Picture(caption, partial(plot_spectrum, loaded), f"{name} spectrum")
    caption = f"{name}: the eigenvalue mismatch.{which}"
    yield Picture(caption, partial(plot_mismatch, loaded), f"{name} mismatch")


def _has_truth(cases: xr.Dataset) -> bool:
    middle = shares_of(cases, np.array(0.5))
    return bool(profiles.truth(cases, middle, projected=False).notnull().any())


def grid_pictures(summary: xr.Dataset) -> Iterator[Picture]:
    """Yield the error against each axis and the cost, the condition number, and a heat map."""
    if not summary["n_used"].any():
        return
    axes = varying_dims(summary)
    variable, words = (
        ("error_l2", "error") if has_errors(summary) else ("condition_number", "condition number")
    )
    if is_searched(summary) and axes and (share_unconverged(summary) > 0).any():
        yield _convergence_picture(summary)
    yield from _pictures_along_axes(summary, variable, words)
    if has_errors(summary) and f"{SECONDS}_median" in summary and axes:
        draw = partial(plot_cost, summary, variable, None)
        yield Picture("The error against the computing time.", draw, "error against time")
    along = axis_of(summary, "n_coefficients")
    if along in axes and np.isfinite(summary["condition_number_median"]).any():
        hue = _first_short(summary, (METHOD, "polynomials", "basis", "tail"), but=along)
        yield Picture(
            "The Jacobian's condition number against the number of coefficients.",
            partial(plot_condition, summary, "n_coefficients", hue),
            "condition number",
        )
    if len(axes) > 1:
        x, y = sorted(axes, key=lambda dim: (dim != "noise", -summary.sizes[dim]))[:2]
        draw = partial(plot_heatmap, summary, variable, x, y)
        yield Picture(f"The {words} over {x} and {y}.", draw, f"{words} over {x} and {y}")


def _convergence_picture(summary: xr.Dataset) -> Picture:
    """Return the converged share against what makes a problem hard, for each way to solve it."""
    axes, hues = varying_dims(summary), list[str]()
    given = [dim for dim in problem_dims(summary) if dim in axes and dim != unknown_name(summary)]
    x = min(given or axes, key=lambda dim: (dim not in parameter_names(summary), dim == METHOD))
    for dim in sorted(chosen_dims(summary), key=lambda dim: dim != METHOD):
        if dim != x and math.prod(summary.sizes[each] for each in (*hues, dim)) <= MOST_LINES:
            hues.append(dim)
    draw = partial(plot_against, with_share_converged(summary), CONVERGED, x, hues)
    return Picture(f"The share of cases that converged, against {x}.", draw, f"converged by {x}")


def _pictures_along_axes(summary: xr.Dataset, variable: str, words: str) -> Iterator[Picture]:
    axes = varying_dims(summary)
    # The profiles are told apart by colour, unless there is nothing else to put along x.
    x_axes = [dim for dim in axes if dim != unknown_name(summary)] or axes
    x_axes.sort(key=lambda dim: dim not in (METHOD, *parameter_names(summary)))
    for dim in x_axes[:_MOST_AXES]:
        hue = _first_short(summary, [METHOD], but=dim)
        by_noise = "noise" in axes and dim != "noise"
        for part in _noise_extremes(summary) if by_noise else [summary]:
            if part["n_used"].any():
                level = f" at {cell_label(part, ['noise'])}" if by_noise else ""
                spread = ", with the replicates' quartiles" if part["n_used"].max() > 1 else ""
                name = f"{words} against {dim}{level.replace('σ =', 'noise')}"
                draw = partial(plot_against, part, variable, dim, hue)
                yield Picture(f"The {words} against {dim}{level}{spread}.", draw, name)


def _first_short(summary: xr.Dataset, dims: Sequence[str], but: str | None) -> str | None:
    """Return the first of `dims` whose values can each have a hue."""
    short = (dim for dim in dims if 1 < summary["n_used"].sizes.get(dim, 0) <= MOST_LINES)
    return next((dim for dim in short if dim != but), None)


def _profiles_with_results(summary: xr.Dataset) -> Iterator[dict[str, int]]:
    unknown = unknown_name(summary)
    along = axis_of(summary, unknown)
    positions: list[dict[str, int]] = [{}]
    if along and len(set(summary[unknown].values.tolist())) > 1:
        positions = [{along: i} for i in range(min(summary.sizes[along], _MOST_SEARCHED))]
    return (position for position in positions if summary["n_used"].isel(position).any())


def _best_cell_at_highest_noise(summary: xr.Dataset) -> dict[str, int]:
    """Choose only among the ways of solving: the easiest problem would flatter them all."""
    usable = summary["n_used"] > 0
    noise = summary["noise"].fillna(0).where(usable)
    errors = summary["error_l2_median"].fillna(1e300)  # a measured spectrum has none
    candidates = errors.where(noise == noise.max()).transpose(*usable.dims)
    fixed: dict[str, int] = {}
    for dim in problem_dims(summary):
        fixed[dim] = representative(candidates.isel(fixed), dim)
    candidates, summary = candidates.isel(fixed), summary.isel(fixed)
    # The solver's settings do nothing to a user's method, so it cannot tell which are best.
    for preferred in (~own_method_cells(summary), summary["share_converged"] >= 0.5):
        if (narrowed := candidates.where(preferred)).notnull().any():
            candidates = narrowed
    best = fixed | position_of(candidates, np.nanargmin(candidates.values))
    return {str(dim): best[str(dim)] for dim in usable.dims}


def _axis_to_compare(summary: xr.Dataset) -> str | None:
    """Return a short axis whose values can share a picture: the methods, or one of names."""
    short = [dim for dim in varying_dims(summary) if summary.sizes[dim] <= _MOST_COMPARED]
    named = [dim for dim in short if summary[dim].dtype.kind not in "iuf"]
    return _first_short(summary, [METHOD, *named, *short], but=None)


def _noise_extremes(summary: xr.Dataset) -> list[xr.Dataset]:
    """Noise can drown every other effect, so the other axes are shown at its two extremes."""
    levels = summary["noise"].values
    return [summary.isel(noise=[i]) for i in (levels.argmin(), levels.argmax())]
