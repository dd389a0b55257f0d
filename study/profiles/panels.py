"""Split [0, 1] into panels on each of which a profile is a polynomial to rounding error.

A panel is halved until its Chebyshev interpolant has a negligible tail and also agrees with every
probe sample inside it. The probes catch bumps that fall between the interpolation nodes. Halving
stops at a jump or a kink once the mass that the panel can misplace is negligible.

A positive profile multiplies the eigenvalues' scale, so that mass is weighed against its own. A
signed one adds to the eigenvalues, so the mass is weighed against 1: a high wall in one place is
no reason to overlook a small bump in another.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from study import limits
from study.arrays import Array
from study.errors import InputError
from study.profiles.unknown import Unknown

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_RELATIVE_ERROR = 1e-12
_NEGLIGIBLE_MASS = 1e-14
_MOST_LOST_MASS = 1e-10
# The tally of lost mass is about eight times what a jump rounded to the nearest x misplaces.
_MOST_LOST_SIGNED_MASS = 3e-9
_MOST_PANELS = 30_000
PROBE_COUNT = 2**18


class AccuracyError(InputError):
    """The forward solver cannot reach its stated accuracy for this profile."""


@dataclass(frozen=True)
class Panels:
    """A piecewise polynomial: `series` (panel, term) holds each panel's Chebyshev coefficients."""

    edges: Array
    series: Array

    def __call__(self, x: Array) -> Array:
        panel = np.clip(np.searchsorted(self.edges, x, side="right") - 1, 0, len(self.series) - 1)
        low, high = self.edges[panel], self.edges[panel + 1]
        terms = np.moveaxis(self.series[panel], -1, 0)
        return chebyshev.chebval(2 * (x - low) / (high - low) - 1, terms, tensor=False)

    def upper_bounds(self) -> Array:
        return np.abs(self.series).sum(axis=1)


def find_panels(
    function: Callable[[Array], Array], breaks: Array, probes: Array, unknown: Unknown
) -> Panels:
    """Resolve a profile, refusing one that is not finite, too rough or of a forbidden sign."""
    edges = np.unique(np.r_[0.0, breaks, 1.0])
    coarse = np.linspace(0, 1, 1025)
    x = np.unique(np.r_[coarse, probes, edges, (edges[1:] + edges[:-1]) / 2])
    samples = function(x)
    rounding = 1e-14 * np.abs(samples[np.isfinite(samples)]).max(initial=0)
    samples = _checked(x, samples, rounding, unknown)
    negligible, most_lost = _mass_tolerances(x, samples, unknown)

    low, high = edges[:-1], edges[1:]
    kept_low, kept_series, lost = [], [], 0.0
    while low.size:
        width = high - low
        nodes = low[:, None] + width[:, None] * (_NODES + 1) / 2
        # The ends move just inside, so that a jump on an edge belongs to neither panel.
        nodes[:, 0], nodes[:, -1] = np.nextafter(low, 1), np.nextafter(high, 0)
        values = _checked(nodes, function(nodes.ravel()).reshape(nodes.shape), rounding, unknown)
        series = values @ _TO_SERIES
        allowed = np.maximum(_RELATIVE_ERROR * np.abs(values).max(axis=1), negligible / width)
        error = np.abs(series[:, -4:]).max(axis=1)
        if probes.size:
            for panel in np.flatnonzero(error <= allowed):
                inside = slice(*np.searchsorted(x, nodes[panel, [0, -1]]))
                fitted = chebyshev.chebval(
                    2 * (x[inside] - low[panel]) / width[panel] - 1, series[panel]
                )
                error[panel] = np.abs(fitted - samples[inside]).max(initial=0) / 10
        # Rounding x itself blurs a steep flank, and no halving removes that.
        blur = 4 * np.spacing(np.maximum(high, 1e-15)) / width
        indivisible = (error > allowed) & ((error <= blur * np.ptp(values, axis=1)) | (blur >= 1))
        lost += (error * width)[indivisible].sum()
        if lost > most_lost:
            raise AccuracyError(
                f"the {unknown.name} is infinite or too steep near x = {low[indivisible][0]:.6g}, "
                "so its eigenvalues cannot be computed to an accuracy of 1e-9."
            )
        done = (error <= allowed) | indivisible
        kept_low.append(low[done])
        kept_series.append(series[done])
        low, high, middle = low[~done], high[~done], ((low + high) / 2)[~done]
        low, high = np.r_[low, middle], np.r_[middle, high]
        if low.size + sum(map(len, kept_low)) > _MOST_PANELS:
            raise AccuracyError(
                f"the {unknown.name} is too rough near x = {np.median(low):.6g} to resolve, so "
                "its eigenvalues cannot be computed to an accuracy of 1e-9. Give it as a table."
            )
    starts = np.concatenate(kept_low)
    order = np.argsort(starts)
    return Panels(np.r_[starts[order], 1.0], np.concatenate(kept_series)[order])


def probe_points(suspects: Array) -> Array:
    """Return a fine even grid, and points that close in on each suspect from both sides."""
    offsets = 2.0 ** -np.arange(12, 53)
    near = suspects[:, None] + np.r_[-offsets, 0, offsets]
    return np.r_[np.linspace(0, 1, PROBE_COUNT + 1), near[(near >= 0) & (near <= 1)]]


def _mass_tolerances(x: Array, samples: Array, unknown: Unknown) -> tuple[float, float]:
    """Return the mass that one panel may misplace, and the mass that rounding may lose in all."""
    if not unknown.positive:
        return _NEGLIGIBLE_MASS, _MOST_LOST_SIGNED_MASS * max(np.trapezoid(np.abs(samples), x), 1)
    # High modes live where the profile f is small, so errors are weighed against (∫√f)², not ∫f.
    mass = np.trapezoid(np.sqrt(samples), x) ** 2
    if not mass > 1 / limits.MAGNITUDE:
        raise InputError(f"the {unknown.name} is zero everywhere on [0, 1]; it must be positive.")
    return _NEGLIGIBLE_MASS * mass, _MOST_LOST_MASS * mass


def _checked(x: Array, values: Array, rounding: float, unknown: Unknown) -> Array:
    for fault, bad in (
        ("not a number (NaN)", np.isnan(values)),
        ("infinite", np.isinf(values)),
        ("negative", (values < -rounding) & unknown.positive),
        (f"past the limit of {limits.MAGNITUDE:g}", np.abs(values) > limits.MAGNITUDE),
    ):
        if bad.any():
            worst = np.argmin(values) if fault == "negative" else np.argmax(bad)
            detail = f" ({values.flat[worst]:.3g})" if fault == "negative" else ""
            raise InputError(
                f"the {unknown.name} is {fault} at x = {x.flat[worst]:.6g}{detail}; "
                f"it must be finite{' and positive' * unknown.positive} on [0, 1]."
            )
    return np.maximum(values, 0) if unknown.positive else values
