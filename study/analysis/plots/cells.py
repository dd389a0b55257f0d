"""Plots of single cells: profiles with their bands, and the eigenvalue mismatch."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from study.analysis import profiles
from study.analysis.cases import (
    REPLICATE,
    automatic_cases,
    has_result,
    index_order,
    required,
    unknown_name,
)
from study.analysis.design import random_profiles
from study.analysis.labels import symbols
from study.analysis.plots.arrangement import shared_label
from study.analysis.plots.exactness import rounding_level_of_cases
from study.analysis.plots.loading import MOST_REPLICATES, labelled_cells, loaded_cells
from study.analysis.plots.scales import widened
from study.analysis.plots.surfaces import plot_surfaces
from study.analysis.points import points_of
from study.analysis.spectra import largest_by_pair, whole
from study.analysis.statistics import quantiles
from study.arrays import Array, Mask
from study.drawing.panels import Canvas, Panels
from study.drawing.style import COLOURS, curve_style, draw_band, point_style
from study.drawing.ticks import EXACT, MISMATCH_ROUNDING, fixed_ticks, linear_ticks
from study.settings.validators import Choice
from study.status import Status
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import EIGENVALUES, MISMATCH, STATUS, parts_of

_X = np.linspace(0, 1, 401)
_BAND_AND_MEDIAN = (0.025, 0.5, 0.975)
_LEAST_SPAN = 1e-4  # of the y axis, as a share of its values
_FLAT = 1e-6


class _Curve(NamedTuple):
    """`band` is the low end, the median and the high end. `trusted` is that of converged cases."""

    label: str
    notes: list[str]
    band: Array
    trusted: Array


def plot_reconstruction(dataset: xr.Dataset, ax: Canvas, minus: str | None) -> Axes:
    """Draw each cell's median and band, beside the truth or `minus` a reference."""
    if minus is not None:
        Choice(("truth", "best")).check("minus", minus)
    if equation_of(dataset).unknown.height:
        return plot_surfaces(dataset, ax, minus)
    if minus is None and has_many_truths(dataset):
        minus = "truth"
    cases, points, curves = loaded_cells(dataset), points_of(dataset, _X), []
    found = profiles.reconstruction(cases, points)
    truth = profiles.truth(cases, points, projected=minus == "best").compute()
    levels = rounding_level_of_cases(cases).variable
    truths: dict[bytes, Array] = {}
    for label, position, cell in labelled_cells(cases):
        values, reference, level = (
            each.set_dims(found.sizes).isel(position).transpose("x", REPLICATE).values
            for each in (found.variable, truth.variable, levels)
        )
        exact = np.sqrt(np.mean((values - reference) ** 2, axis=0)) <= level[0]
        curve = _curve(
            label, cell, np.where(exact, 0, values - reference) if minus else values, exact
        )
        if cell.sizes[REPLICATE] == 1 and automatic_cases(cell):
            offset = reference[:, 0] if minus else 0
            curve.band[[0, 2]] = [each.values.ravel() - offset for each in profiles.band(cell, _X)]
            curve = curve._replace(label=f"{label}, with its 95% band")
        curves.append(curve)
        if np.isfinite(reference).any():
            truths.setdefault(reference[:, 0].tobytes(), reference[:, 0])
    panels, known = Panels(ax), np.array([*truths.values()]).ravel()
    ax = panels.axes[0]
    legend = _draw_curves(ax, _X, curves, np.zeros(1) if minus else known, curve_style)
    if minus:
        ax.axhline(0, color="black", linewidth=0.6)
    elif truths:
        lines = [
            ax.plot(_X, each, color="black", linewidth=0.7, zorder=3) for each in truths.values()
        ]
        legend.insert(0, (lines[0][0], "truth"))
    ax.set_xlim(0, 1)
    return panels.label("position x", _profile_label(dataset, minus), _title(dataset), legend)


def plot_mismatch(dataset: xr.Dataset, ax: Canvas) -> Axes:
    """Draw each cell's median and band of the data minus the fit's eigenvalues.

    A complex mismatch is drawn by its size, the larger of each pair.
    """
    equation, curves, index = equation_of(dataset), [], required(dataset, "index").values
    places, has_data = index, all(name in dataset for name in parts_of(equation, EIGENVALUES))
    for label, _, cell in labelled_cells(loaded_cells(dataset)):
        mismatch = whole(cell, MISMATCH).where(has_result(cell))
        values = mismatch.transpose("index", REPLICATE).values
        data = whole(cell, EIGENVALUES) if has_data else 0 * mismatch
        size = np.nan_to_num(data.transpose("index", REPLICATE))
        exact = np.fmax.reduce(np.abs(values)) <= MISMATCH_ROUNDING * np.abs(size).max(axis=0)
        if equation.is_complex:
            places, values = largest_by_pair(index, values)
        curves.append(_curve(label, cell, np.where(exact, 0 * values, values), exact, "zero"))
    panels = Panels(ax)
    ax = panels.axes[0]
    legend = _draw_curves(ax, places, curves, np.zeros(1), point_style)
    ax.axhline(0, color="black", linewidth=0.6)
    linear_ticks(ax.xaxis, 8, integer=True)
    labels = f"eigenvalue {'rank' if equation.has_repeats else 'index'} k", "data − fit"
    x_label, quantity = ("pair k", "|data − fit|") if equation.is_complex else labels
    y_label = f"mismatch in λₖ, {quantity}"
    return panels.label(x_label + index_order(dataset), y_label, _title(dataset), legend)


def has_many_truths(dataset: xr.Dataset) -> bool:
    """Say whether the replicates of some cell each have a truth of their own."""
    return dataset.sizes.get(REPLICATE, 1) > 1 and _is_random(dataset)


def _is_random(dataset: xr.Dataset) -> bool:
    return bool(required(dataset, unknown_name(dataset)).isin(random_profiles(dataset)).any())


def _curve(label: str, cell: xr.Dataset, values: Array, exact: Mask, word: str = EXACT) -> _Curve:
    """Summarise values of shape (x, replicate). The note `word` says that all are `exact`."""
    codes, used = cell[STATUS].values, has_result(cell).values
    counts = {each: np.sum(codes == each.code) for each in Status if each != Status.CONVERGED}
    notes = [f"{count:,} {status}" for status, count in counts.items() if count]
    if used.any() and exact[used].all():
        notes.insert(0, word)
    elif used.any() and np.isnan(values).all():
        notes.insert(0, "not known")
    band = quantiles(values, _BAND_AND_MEDIAN).T
    converged = codes == Status.CONVERGED.code
    if converged.all():
        return _Curve(label, notes, band, band)
    return _Curve(
        label, notes, band, quantiles(np.where(converged, values, np.nan), _BAND_AND_MEDIAN).T
    )


def _draw_curves(
    ax: Axes, x: Array, curves: list[_Curve], reference: Array, style: Any
) -> list[tuple[Any, str]]:
    """Draw the curves with the `reference` kept in view, and return the legend's entries."""
    bottom, top = _view(curves, reference)
    legend = []
    for i, (label, notes, (low, median, high), _) in enumerate(curves):
        draw_band(ax, x, low, high, COLOURS[i])
        if np.any((low < bottom) | (high > top)):
            notes = [*notes, "off scale"]
        line = ax.plot(x, median, **style(i))[0]
        legend.append((line, f"{label} ({', '.join(notes)})" if notes else label))
    is_flat = top - bottom <= _FLAT * abs(top)
    ax.set_ylim(*widened(bottom, top, 0.1 if is_flat else _LEAST_SPAN))
    if bottom == top == 0:
        fixed_ticks(ax.yaxis, np.zeros(1))
    else:
        linear_ticks(ax.yaxis, 6)
    return legend


def _view(curves: list[_Curve], reference: Array) -> tuple[float, float]:
    """Return the range of the reference and the converged cases, and a little of the others."""
    everything = _finite(reference, *(curve.band for curve in curves))
    trusted = _finite(*(curve.trusted for curve in curves))
    if not everything.size:
        return 0, 0
    core, reach = np.r_[reference, trusted if np.any(trusted) else everything], np.inf
    if np.any(reference):
        # Even a converged curve may soar at the ends. Most of it stays in view, but not its peaks.
        reach = float(max(np.ptp(reference), 0.25 * np.abs(reference).max()))
        bulk = _finite(*(quantiles(curve.trusted[1], (0.1, 0.9)) for curve in curves))
        core = np.r_[bulk, core.clip(reference.min() - reach, reference.max() + reach)]
    # Beside an exact and flat recovery, the others are all that there is to see.
    spare = 0.3 * np.ptp(core) if np.ptp(core) > _LEAST_SPAN * np.abs(core).max() else reach
    shown = everything.clip(core.min() - spare, core.max() + spare)
    return float(shown.min()), float(shown.max())


def _finite(*arrays: Array) -> Array:
    values = np.concatenate([each.ravel() for each in arrays])
    return values[np.isfinite(values)]


def _profile_label(dataset: xr.Dataset, minus: str | None) -> str:
    true, found = symbols(dataset)
    if minus == "best":
        return f"from the projection, {found}(x) − P{true}(x)"
    return f"error {found}(x) − {true}(x)" if minus else equation_of(dataset).unknown.label


def _title(dataset: xr.Dataset) -> str:
    replicates = min(dataset.sizes.get(REPLICATE, 1), MOST_REPLICATES)
    parts = [shared_label(dataset)]
    if replicates > 1:
        parts.append(f"median and central 95% of {replicates:,} replicates")
    elif REPLICATE in dataset.coords and _is_random(dataset):
        parts.append(f"replicate {dataset[REPLICATE].item()}")
    return ":\n".join(filter(None, parts))
