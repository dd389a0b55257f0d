"""A profile on a rectangle as maps: the truth, the reconstruction and their difference.

A median over replicates would average the noise away, and on a square mix a profile with its
transpose. So each cell shows one of its cases.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from study.analysis import profiles
from study.analysis.cases import REPLICATE, has_result
from study.analysis.design import basis_of, own_method_cells
from study.analysis.labels import symbols
from study.analysis.plots.arrangement import shared_label
from study.analysis.plots.exactness import rounding_level_of_cases
from study.analysis.plots.loading import case_notes, labelled_cells, loaded_cells
from study.analysis.points import Points, shares_of
from study.analysis.rounding import ROUNDING
from study.analysis.truth_check import check_truths
from study.analysis.truths import is_sketch, truths_of
from study.arrays import Array
from study.drawing.colour_scales import ColourScale, draw_bar, error_scale, value_scale
from study.drawing.maps import Map, Row, Sheet, draw_map, pixel_centres
from study.drawing.panels import Canvas, label_axes, pyplot_figure
from study.drawing.ticks import EXACT, number_text
from study.errors import InputError
from study.status import Status
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import STATUS

_PIXELS = 128


class _Case(NamedTuple):
    """What is drawn of a case. `reference` is its truth or the projection, and None if unknown."""

    heading: str
    height: float
    converged: bool
    found: Array
    reference: Array | None = None
    reference_title: str = ""
    is_exact: bool = False

    @property
    def difference(self) -> Array:
        if self.reference is None:
            return np.empty(0)
        return 0 * self.found if self.is_exact else self.found - self.reference


def plot_surfaces(dataset: xr.Dataset, ax: Canvas, minus: str | None) -> Axes:
    """Draw a row of maps for each cell, or on a user's axes one map of the only cell."""
    loaded = loaded_cells(dataset, "rows of maps")
    check_truths(loaded)
    loaded[ROUNDING] = rounding_level_of_cases(loaded).variable
    points, shared = shares_of(dataset, pixel_centres(_PIXELS)), shared_label(dataset)
    cells = list(labelled_cells(loaded, lone=""))
    if isinstance(ax, Axes) and len(cells) > 1:
        raise InputError(
            f"axes hold one map, and these are {len(cells)} cells. Choose one with .study.sel, or "
            "leave ax out."
        )
    cases = [_typical_case(cell, label, points, minus == "best") for label, _, cell in cells]
    scales = _scales(dataset, cases, minus)
    rows = [Row(case.heading, (1, case.height), _maps(case, *scales)) for case in cases]
    remark = "each cell's case of median error" if len(cells) > 1 else "the case of median error"
    is_chosen = loaded.sizes[REPLICATE] > 1 and any(each.reference is not None for each in cases)
    title = ";\n".join(filter(None, [shared, remark * is_chosen]))
    if isinstance(ax, Axes):
        return _draw_alone(ax, rows[0], title, minus)
    sheet = Sheet(ax or pyplot_figure(), rows, title)
    axes = sheet.draw_maps()
    sheet.draw_bars()
    return axes[0]


def _typical_case(cell: xr.Dataset, label: str, points: Points, projected: bool) -> _Case:
    """Evaluate the case of median error (the worse of two), or the first with a result."""
    used = np.flatnonzero(has_result(cell).values)
    errors = cell["error_l2"].values if "error_l2" in cell else np.full(cell[STATUS].size, np.nan)
    known = used[np.isfinite(errors[used])]
    at = known[np.argsort(errors[known])[known.size // 2]] if known.size else np.r_[used, 0][0]
    case = cell.isel({REPLICATE: int(at)})
    notes = case_notes(case, REPLICATE in case.coords)
    if known.size:
        is_exact = errors[at] <= case[ROUNDING]
        notes.append(EXACT if is_exact else f"L² error {number_text(float(f'{errors[at]:.2g}'))}")
    drawn = _Case(
        ":\n".join(filter(None, [label, ", ".join(notes)])),
        case[equation_of(case).unknown.height].item(),
        bool(case[STATUS] == Status.CONVERGED.code),
        profiles.reconstruction(case, points).values,
    )
    return _with_reference(drawn, case, points, projected)


def _with_reference(drawn: _Case, case: xr.Dataset, points: Points, projected: bool) -> _Case:
    """Add the twin of the truth that the stored errors are measured against: the nearer one."""
    if (truth := truths_of(case)[1][0]) is None:
        return drawn

    def on_grid(function: profiles.Function) -> Array:
        return points.values_of(function, drawn.height).reshape(drawn.found.shape)

    twins = truth.of_replicate(int(case.coords.get(REPLICATE, 0))).profile.twins
    values = list(map(on_grid, twins))
    distances = [np.mean((drawn.found - each) ** 2) for each in values]
    # A truth that is its own transpose must not be called transposed for a rounding error.
    differs = not np.allclose(values[0], values[-1], rtol=1e-9, atol=0)
    is_transposed = differs and bool(distances[-1] < distances[0])
    twin, reference = twins[is_transposed], values[is_transposed]
    if projected and not own_method_cells(case):
        reference = on_grid(profiles.projection(twin, basis_of(case)))
    title = "best" if projected else "sketch" if is_sketch(twin) else "truth"
    distance = np.sqrt(np.mean((drawn.found - reference) ** 2))
    # Lines between a method's samples, or a sketch, have errors of their own.
    if not projected and has_result(case):
        distance = np.fmin(distance, case.get("error_l2", np.nan))
    return drawn._replace(
        reference=reference,
        reference_title=f"{title}, transposed" if is_transposed else title,
        is_exact=bool(distance <= case[ROUNDING]),
    )


def _scales(
    dataset: xr.Dataset, cases: list[_Case], minus: str | None
) -> tuple[ColourScale, ColourScale]:
    """A wild failure would wash out all else, so truths and converged cases set the ranges."""

    def joined(arrays: list[Array]) -> Array:
        return np.concatenate([np.empty(0), *(each.ravel() for each in arrays)])

    references = joined([case.reference for case in cases if case.reference is not None])
    found, errors = joined([c.found for c in cases]), joined([c.difference for c in cases])
    trusted = np.r_[references, joined([case.found for case in cases if case.converged])]
    trusted = trusted if trusted.size else found
    # A failure is shown whole if it strays no further than the profiles themselves vary.
    reach = np.ptp(trusted[np.isfinite(trusted)]) if np.isfinite(trusted).any() else 0
    near = found.clip(np.fmin.reduce(trusted) - reach / 2, np.fmax.reduce(trusted) + reach / 2)
    own = joined([case.difference for case in cases if case.converged])
    true, fitted = symbols(dataset)
    label = f"{fitted} − P{true}" if minus == "best" else f"error {fitted} − {true}"
    return (
        value_scale(equation_of(dataset).unknown.label, np.r_[trusted, near], found),
        error_scale(label, own if np.any(own) else errors, errors),
    )


def _maps(case: _Case, values: ColourScale, errors: ColourScale) -> list[Map]:
    found = Map("reconstruction", case.found, values)
    if case.reference is None:
        return [found]
    title = "difference" if case.reference_title.startswith("best") else "error"
    return [
        Map(case.reference_title, case.reference, values),
        found,
        Map(f"no {title}" if case.is_exact else title, case.difference, errors),
    ]


def _draw_alone(ax: Axes, row: Row, title: str, minus: str | None) -> Axes:
    has_truth = len(row.maps) > 1
    if minus and not has_truth:
        raise InputError("a measured spectrum has no truth to subtract. Leave minus out.")
    shown = row.maps[-1 if minus else has_truth]
    draw_map(ax, shown, row.extent)
    if not shown.scale.is_empty:
        draw_bar(ax.figure, shown.scale, np.inf, ax=ax)
    against = f"against the {row.maps[0].title}" if minus else ""
    title = ";\n".join(filter(None, [title, row.heading, against]))
    label_axes(ax, "position x", "position y", title).spines[:].set_visible(True)
    return ax
