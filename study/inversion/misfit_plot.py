"""How a fit's eigenvalues miss the data: mode by mode, and in the complex plane."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from study.arrays import Array, Mask
from study.drawing.panels import label_axes
from study.drawing.plane import draw_data, draw_fit, frame_plane
from study.drawing.style import COLOURS, MARKERS
from study.drawing.ticks import EXACT, MISMATCH_ROUNDING, fixed_ticks, linear_ticks
from study.equations.registry import equation_named
from study.reading.quantities import UNIT_NAMES
from study.settings.boundaries import ends_of

if TYPE_CHECKING:
    from study.inversion.fit import Fit


def draw_misfit(fit: "Fit", ax: Axes) -> None:
    """Draw the data minus the fit, in σ if the noise is known. A pair has two real numbers."""
    equation, origin = equation_named(fit.equation), fit._origin
    misfit = equation.as_real(fit.eigenvalues, fit.eigenvalue_mismatch)
    unit = _rate_unit(fit) or " in λₖ"
    # Rounding errors would fill the panel as if they were a misfit.
    exact = bool(np.abs(misfit).max() <= MISMATCH_ROUNDING * np.abs(fit.eigenvalues).max())
    misfit = 0 * misfit if exact else misfit
    if fit.noise is not None:
        misfit, unit = misfit / fit.noise, ", in σ"
    elif origin.has_frequencies:
        misfit = origin.in_unit(fit.eigenvalues) - origin.in_unit(fit.eigenvalues - misfit)
        unit = f" ({UNIT_NAMES[origin.file.unit]})"
    legend = (_draw_pairs if equation.is_complex else _draw_modes)(fit, ax, misfit)
    ax.axhline(0, color="black", linewidth=0.6)
    if fit.noise is not None:
        ax.axhspan(-2, 2, color="black", alpha=0.07, linewidth=0)
    linear_ticks(ax.xaxis, 8, integer=True)
    if exact and fit.noise is None:
        fixed_ticks(ax.yaxis, np.zeros(1), zero=EXACT)
    else:
        linear_ticks(ax.yaxis, 3)
    counted = "pair" if equation.is_complex else "rank" if equation.has_repeats else "mode"
    label_axes(ax, f"{counted} k", f"data − fit{unit}", legend=legend if len(legend) > 1 else ())


def draw_plane(fit: "Fit", ax: Axes) -> None:
    """Draw complex data, with bars of ±2σ if their noise is known, and the fit's eigenvalues."""
    data, spectra = fit.eigenvalues, _spectra(fit)
    names = ["data"] if len(spectra) == 1 else list(spectra)
    legend = []
    for i, (name, own) in enumerate(zip(names, spectra.values(), strict=True)):
        legend.append((draw_data(ax, data[own], i), name))
        if fit.noise is not None:
            # The deviation of a complex pair's imaginary part is in its second member's place.
            at = np.flatnonzero(own & (data.imag >= 0))
            up = np.where(data.imag > 0, np.roll(fit.noise, -1), 0)
            bars: dict[str, Any] = {"fmt": "none", "ecolor": COLOURS[i], "elinewidth": 0.6}
            ax.errorbar(data.real[at], data.imag[at], 2 * up[at], 2 * fit.noise[at], **bars)
    legend.append((draw_fit(ax, data - fit.eigenvalue_mismatch), "fit"))
    frame_plane(ax)
    title = "without the conjugates" + "; bars are ±2σ" * (fit.noise is not None)
    label_axes(ax, f"Re λ{_rate_unit(fit)}", f"Im λ{_rate_unit(fit)}", title, legend)


def _draw_modes(fit: "Fit", ax: Axes, misfit: Array) -> list[tuple[Any, str]]:
    modes = np.concatenate(fit.modes)
    return [
        (ax.plot(modes[own], misfit[own], MARKERS[i], color=COLOURS[i], markersize=3)[0], ends)
        for i, (ends, own) in enumerate(_spectra(fit).items())
    ]


def _draw_pairs(fit: "Fit", ax: Axes, misfit: Array) -> list[tuple[Any, str]]:
    """The spectra have the colours of the complex plane, whose legend names them."""
    pairs, is_imaginary = np.repeat(np.concatenate(fit.modes), 2), fit.eigenvalues.imag < 0
    keys: dict[str, Any] = {}
    for i, own in enumerate(_spectra(fit).values()):
        for name, marker, at in (("real", "o", ~is_imaginary), ("imaginary", "x", is_imaginary)):
            style: dict[str, Any] = {"color": COLOURS[i], "markersize": 3, "markeredgewidth": 0.8}
            line = ax.plot(pairs[own & at], misfit[own & at], marker, **style)[0]
            keys.setdefault(f"{name} part", line)
    return [(line, name) for name, line in keys.items()]


def _spectra(fit: "Fit") -> dict[str, Mask]:
    """Return which of the data belong to each spectrum, by its ends."""
    counts = [len(modes) * equation_named(fit.equation).per_mode for modes in fit.modes]
    numbers = np.repeat(np.arange(len(counts)), counts)
    return {ends: numbers == i for i, ends in enumerate(ends_of(fit.settings.boundary))}


def _rate_unit(fit: "Fit") -> str:
    return " (1/s)" * fit._origin.file.per_second
