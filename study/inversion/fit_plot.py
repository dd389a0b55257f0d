"""The picture of one fit: its profile and band above, and each eigenvalue's misfit below.

A sound's spectrum, or the plane of complex eigenvalues, is a third panel.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from study.arrays import Array
from study.drawing.panels import label_axes, style_axes
from study.drawing.paper import COLUMN_INCHES, SMALL_POINTS, PaperFigure
from study.drawing.style import COLOURS, draw_band
from study.drawing.ticks import linear_ticks
from study.equations.registry import equation_named
from study.inversion.misfit_plot import draw_misfit, draw_plane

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
    """Maps start from this size too, and take the height that their shape needs."""
    if equation_named(fit.equation).is_complex:
        return COLUMN_INCHES, 5.6
    return COLUMN_INCHES, 5.0 if fit._origin.partials else 3.5


def plot_fit(fit: "Fit", figure: Figure, breaks: Array, length: float | None) -> Figure:
    """Fill an empty figure. With a `length` the profile's axes are in m and kg/m."""
    partials, is_complex = fit._origin.partials, equation_named(fit.equation).is_complex
    if (partials or is_complex) and figure.bbox.width > figure.bbox.height:
        grid = figure.add_gridspec(2, 2, height_ratios=(3, 1))
        places = [grid[0, 1], grid[1, 1], grid[:, 0]]
    else:
        heights = (2.5, 1, 1.7) if partials else (2.2, 1, 2.2) if is_complex else (2.5, 1)
        grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        places = [grid[i] for i in range(len(heights))]
    axes = [figure.add_subplot(place) for place in places]
    for ax in axes if isinstance(figure, PaperFigure) else ():
        style_axes(ax)
    draw_profile(fit, axes[0], breaks, length)
    draw_misfit(fit, axes[1])
    if partials:
        _draw_spectrum(partials, axes[2])
    elif is_complex:
        draw_plane(fit, axes[2])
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
    x_label = "position (m)" if length else "position x"
    return label_axes(ax, x_label, profile_label(fit, length), title_of(fit), legend)


def profile_label(fit: "Fit", length: float | None) -> str:
    """Name the profile, with its unit if it has one."""
    equation = equation_named(fit.equation)
    unknown = equation.unknown
    if fit._origin.file.per_second:
        return f"{unknown.name} (1/s)"
    if length and not equation.is_complex:
        return f"{unknown.name} (kg/m{'²' * bool(unknown.height)})"
    return f"{unknown.name} over its mean" if fit._origin.relative else unknown.label


def title_of(fit: "Fit") -> str:
    """Say what was found, how the fit ended, and from how many data."""
    equation = equation_named(fit.equation)
    data = "frequencies" if fit._origin.has_frequencies else "eigenvalues"
    count = fit.eigenvalues.size // equation.per_mode
    data = f"pair{'s' * (count > 1)}" if equation.is_complex else data
    gap = "\n" if equation.is_complex else " "  # where the title is broken, if it must be
    return f"{fit.description}{gap}({fit.status}, from {count} {data})"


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
