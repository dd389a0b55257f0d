"""The picture of one fit: its profile and band above, and each eigenvalue's misfit below."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from study.arrays import Array
from study.drawing.panels import label_axes, style_axes
from study.drawing.paper import COLUMN_INCHES, SMALL_POINTS, PaperFigure
from study.drawing.style import COLOURS, MARKERS, draw_band
from study.drawing.ticks import EXACT, MISMATCH_ROUNDING, fixed_ticks, linear_ticks
from study.equations.registry import equation_named
from study.reading.quantities import UNIT_NAMES
from study.settings.boundaries import ends_of

if TYPE_CHECKING:
    from study.inversion.fit import Fit
    from study.reading.sound.partials import Partials

_POINTS = 801
_MOST_NUMBERED = 16
# A band may reach very far where no mode feels the profile. The axes follow it for this share of x.
_SHOWN_SHARE = 0.96


def figure_options(fit: "Fit") -> dict[str, Any]:
    """Return the arguments of pyplot's `figure`."""
    return {"figsize": _size(fit), "FigureClass": PaperFigure}


def lone_figure(fit: "Fit") -> Figure:
    """Return an empty figure to save, which pyplot does not know of."""
    return PaperFigure(figsize=_size(fit))


def _size(fit: "Fit") -> tuple[float, float]:
    return COLUMN_INCHES, 5.0 if fit._origin.partials else 3.5


def plot_fit(fit: "Fit", figure: Figure, breaks: Array, length: float | None) -> Figure:
    """Fill an empty figure. With a `length` the profile's axes are in m and kg/m."""
    partials = fit._origin.partials
    if partials and figure.bbox.width > figure.bbox.height:
        grid = figure.add_gridspec(2, 2, height_ratios=(3, 1))
        places = [grid[0, 1], grid[1, 1], grid[:, 0]]
    else:
        heights = (2.5, 1, 1.7) if partials else (2.5, 1)
        grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        places = [grid[i] for i in range(len(heights))]
    axes = [figure.add_subplot(place) for place in places]
    for ax in axes if isinstance(figure, PaperFigure) else ():
        style_axes(ax)
    draw_profile(fit, axes[0], breaks, length)
    _draw_misfit(fit, axes[1])
    if partials:
        _draw_spectrum(partials, axes[2])
    return figure


def draw_profile(fit: "Fit", ax: Axes, breaks: Array, length: float | None) -> Axes:
    """Draw the profile and its 95% band, with both sides of all `breaks`."""
    x = np.unique(np.r_[np.linspace(0, 1, _POINTS), breaks - 1e-12, breaks + 1e-12].clip(0, 1))
    profile, (low, high), places = fit.profile(x), fit.band(x), x * (length or 1)
    legend: list[tuple[Any, str]] = [
        (ax.plot(places, profile, color=COLOURS[0], linewidth=1.2)[0], "reconstruction")
    ]
    if np.isfinite(low).all():
        legend.append((draw_band(ax, places, low, high, COLOURS[0]), "95% band"))
        _keep_profile_in_view(ax, profile, *fit.band(np.linspace(0, 1, _POINTS)))
    ax.set_xlim(0, places[-1])
    linear_ticks(ax.yaxis, 6)
    unknown = equation_named(fit.equation).unknown
    label = f"{unknown.name} over its mean" if fit._origin.relative else unknown.label
    labels = ("position (m)", f"{unknown.name} (kg/m)") if length else ("position x", label)
    data = "frequencies" if fit._origin.has_frequencies else "eigenvalues"
    title = f"{fit.description} ({fit.status}, from {fit.eigenvalues.size} {data})"
    return label_axes(ax, *labels, title, legend)


def _keep_profile_in_view(ax: Axes, profile: Array, low: Array, high: Array) -> None:
    bottom = min(profile.min(), np.quantile(low, 1 - _SHOWN_SHARE))
    top = max(profile.max(), np.quantile(high, _SHOWN_SHARE))
    # A flat profile known to every digit gets a range that its ticks can spell.
    span = max(top - bottom, 1e-4 * abs(top), 1e-300)
    bottom, top = max(low.min(), bottom - span / 2), min(high.max(), top + span / 2)
    margin = max((span - (top - bottom)) / 2, 0.05 * (top - bottom))
    ax.set_ylim(float(bottom - margin), float(top + margin))


def _draw_spectrum(partials: "Partials", ax: Axes) -> None:
    ax.plot(*partials.curve, color=COLOURS[6], linewidth=0.6)
    ax.plot(partials.frequencies, partials.levels, "o", color=COLOURS[1], markersize=3)
    peaks = list(zip(partials.modes, partials.frequencies, partials.levels, strict=True))
    for mode, *peak in peaks[:: math.ceil(len(peaks) / _MOST_NUMBERED)]:
        ax.annotate(
            str(mode),
            (*peak,),
            (0, 3),
            textcoords="offset points",
            ha="center",
            fontsize=SMALL_POINTS,
        )
    top = partials.curve[1].max()
    ax.set_xlim(0, partials.curve[0][-1])
    floor = float(np.quantile(partials.curve[1], 0.05))
    ax.set_ylim(min(floor, partials.levels.min() - 10), top + 12)
    title = f"{partials.modes.size} partials of a pitch of {partials.pitch:.2f} Hz"
    label_axes(ax, "frequency (Hz)", "level (dB)", title)


def _draw_misfit(fit: "Fit", ax: Axes) -> None:
    origin, misfit, unit = fit._origin, fit.eigenvalue_mismatch, " in λₖ"
    # Rounding errors would fill the panel as if they were a misfit.
    exact = bool(np.abs(misfit).max() <= MISMATCH_ROUNDING * np.abs(fit.eigenvalues).max())
    misfit = 0 * misfit if exact else misfit
    if fit.noise is not None:
        misfit, unit = misfit / fit.noise, ", in σ"
    elif origin.has_frequencies:
        misfit = origin.in_unit(fit.eigenvalues) - origin.in_unit(fit.eigenvalues - misfit)
        unit = f" ({UNIT_NAMES[origin.file.unit]})"
    parts = np.split(misfit, [len(fit.modes[0])])
    legend = [
        (ax.plot(modes, parts[i], MARKERS[i], color=COLOURS[i], markersize=3)[0], ends)
        for i, (ends, modes) in enumerate(
            zip(ends_of(fit.settings.boundary), fit.modes, strict=True)
        )
    ]
    ax.axhline(0, color="black", linewidth=0.6)
    if fit.noise is not None:
        ax.axhspan(-2, 2, color="black", alpha=0.07, linewidth=0)
    linear_ticks(ax.xaxis, 8, integer=True)
    if exact and fit.noise is None:
        fixed_ticks(ax.yaxis, np.zeros(1), zero=EXACT)
    else:
        linear_ticks(ax.yaxis, 3)
    label_axes(ax, "mode k", f"data − fit{unit}", legend=legend if len(legend) > 1 else ())
