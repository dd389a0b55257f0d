"""Split [0, 1] into panels on each of which a profile is a polynomial to rounding error.

A panel is cut until its Chebyshev interpolant has a negligible tail and also agrees with every
probe sample inside it. The probes catch bumps that fall between the interpolation nodes. Cutting
stops at a kink once the mass that the panel can misplace is negligible. What the rounding of x
leaves open, at a jump or on a steep flank, is tallied as mass in doubt.

A positive profile multiplies the eigenvalues' scale, so that mass is weighed against its own. A
signed one adds to the eigenvalues, so the mass is weighed against 1: a high wall in one place is
no reason to overlook a small bump in another.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import SupportsFloat

import numpy as np
from numpy.polynomial import chebyshev

from study import limits
from study.arrays import Array
from study.errors import InputError
from study.profiles.cuts import central_cuts, find_jumps, jumps_at
from study.profiles.probes import probe_points
from study.profiles.unknown import Unknown

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_RELATIVE_ERROR = 1e-12
_NEGLIGIBLE_MASS = 1e-14
# A share of ∫|f|. Below it, the forward solver weighs the doubt mode by mode.
_MOST_DOUBT = 1e-7
# A panel's error times its width is about this many times the mass that it misplaces.
_OVERSTATEMENT = 8
_MOST_PANELS = 30_000
_MOST_ROUNDS = 250
_SAMPLES_AT_ONCE = 8192


class AccuracyError(InputError):
    """The forward solver cannot reach its stated accuracy for this profile."""


@dataclass(frozen=True)
class Panels:
    """A piecewise polynomial: `series` (panel, term) holds each panel's Chebyshev coefficients.

    `doubts` has a row of x and mass for each place where rounding x leaves that mass in doubt.
    """

    edges: Array
    series: Array
    doubts: Array = field(default_factory=lambda: np.empty((0, 2)))

    def __call__(self, x: Array) -> Array:
        panel = np.clip(np.searchsorted(self.edges, x, side="right") - 1, 0, len(self.series) - 1)
        low, high = self.edges[panel], self.edges[panel + 1]
        terms = np.moveaxis(self.series[panel], -1, 0)
        return chebyshev.chebval(2 * (x - low) / (high - low) - 1, terms, tensor=False)

    def upper_bounds(self) -> Array:
        return np.abs(self.series).sum(axis=1)


def find_panels(
    function: Callable[[Array], Array],
    breaks: Array,
    suspects: Array | None,
    unknown: Unknown,
    halve_only: bool = False,
) -> Panels:
    """Resolve a profile, refusing one that is not finite, too rough or of a forbidden sign.

    Parameters
    ----------
    function
        Maps an array of x to the profile's values.
    breaks
        Its known jumps and kinks.
    suspects
        Increasing points near which it may hide a feature, or None if it hides none anywhere.
    unknown
        Its words, and the values that it may take.
    halve_only
        Whether every cut is in the middle of its panel, and none at a jump.
    """
    edges = np.unique(np.r_[0.0, breaks, 1.0])
    probes = np.empty(0) if suspects is None else probe_points(suspects)
    x = np.unique(np.r_[np.linspace(0, 1, 1025), probes, edges, (edges[1:] + edges[:-1]) / 2])
    samples = function(x)
    rounding = 1e-14 * np.abs(samples[np.isfinite(samples)]).max(initial=0)
    samples = checked_values(samples, rounding, unknown, x)
    negligible, most_doubt = _mass_tolerances(x, samples, unknown)

    def sample(at: Array) -> Array:
        return checked_values(function(at.ravel()).reshape(at.shape), rounding, unknown, at)

    if suspects is not None and suspects.size:
        edges = np.union1d(edges, jumps_at(sample, suspects))
    low, high = edges[:-1], edges[1:]
    kept_low, kept_series, doubts = [], [], np.empty((0, 2))
    while low.size:
        width = high - low
        nodes = low[:, None] + width[:, None] * (_NODES + 1) / 2
        # The ends move just inside, so that a jump on an edge belongs to neither panel.
        nodes[:, 0], nodes[:, -1] = np.nextafter(low, 1), np.nextafter(high, 0)
        if not halve_only:
            nodes = np.clip(nodes, np.minimum(nodes[:, :1], nodes[:, -1:]), nodes[:, -1:])
        values = sample(nodes)
        series = values @ _TO_SERIES
        allowed = np.maximum(_RELATIVE_ERROR * np.abs(values).max(axis=1), negligible / width)
        error = np.abs(series[:, -4:]).max(axis=1)
        if suspects is not None:
            smooth = error <= allowed
            error[smooth] = _misses(x, samples, low[smooth], high[smooth], series[smooth]) / 10
        # Rounding x itself blurs a steep flank, and no cut removes that.
        blur = 4 * np.spacing(np.maximum(high, 1e-15)) / width
        indivisible = (error > allowed) & ((error <= blur * np.ptp(values, axis=1)) | (blur >= 1))
        doubts = np.r_[doubts, np.c_[low, error * width / _OVERSTATEMENT][indivisible]]
        done = (error <= allowed) | indivisible
        kept_low.append(low[done])
        kept_series.append(series[done])
        low, high = low[~done], high[~done]
        if halve_only or suspects is None:
            low, high = _cut(low, high, (low + high) / 2)
        else:
            jumps = find_jumps(sample, nodes[~done], values[~done])
            low, high = _cut_at_jumps(low, high, central_cuts(low, high, suspects), jumps)
        if doubts[:, 1].sum() > most_doubt:
            raise too_narrow(unknown, doubts)
        if low.size + sum(map(len, kept_low)) > _MOST_PANELS or len(kept_low) > _MOST_ROUNDS:
            raise AccuracyError(
                f"the {unknown.name} is too rough near x = {np.median(low):.6g} to resolve, so "
                "its eigenvalues cannot be computed to an accuracy of 1e-9. Give it as a table."
            )
    starts = np.concatenate(kept_low)
    order = np.argsort(starts)
    edges = np.r_[starts[order], 1.0]
    if suspects is not None and edges.size > 2:
        found = _doubts_at_edges(sample, edges[1:-1])
        doubts = np.r_[doubts, found[found[:, 1] > 0]]
    if doubts[:, 1].sum() > most_doubt:
        raise too_narrow(unknown, doubts)
    return Panels(edges, np.concatenate(kept_series)[order], doubts)


def too_narrow(unknown: Unknown, doubts: Array) -> AccuracyError:
    """Return the refusal of a profile whose eigenvalues depend on the rounding of x."""
    place = doubts[doubts[:, 1].argmax(), 0]
    return AccuracyError(
        f"the {unknown.name} is infinite or too steep near x = {place:.6g}: its integral there "
        "depends on the last digit of x, so its eigenvalues cannot be computed to an accuracy of "
        "1e-9. Widen the peak, or give it as breaks and values."
    )


def _cut(low: Array, high: Array, cuts: Array) -> tuple[Array, Array]:
    return np.r_[low, cuts], np.r_[cuts, high]


def _cut_at_jumps(low: Array, high: Array, cuts: Array, jumps: Array) -> tuple[Array, Array]:
    """Cut at each jump. Where that leaves a panel nearly whole, cut at its centre as well."""
    apart = np.abs(jumps - cuts) > (high - low) / 4
    cuts = np.where(np.isnan(jumps) | apart, cuts, jumps)
    low, high = _cut(low, high, cuts)
    jumps = np.tile(jumps, 2)
    inside = (low < jumps) & (jumps < high)
    parts_low, parts_high = _cut(low[inside], high[inside], jumps[inside])
    return np.r_[low[~inside], parts_low], np.r_[high[~inside], parts_high]


def _doubts_at_edges(sample: Callable[[Array], Array], edges: Array) -> Array:
    """Return x and the mass in doubt of each jump on an edge, or peak a single float wide."""
    values = sample(np.c_[np.nextafter(edges, 0), edges, np.nextafter(edges, 1)])
    return np.c_[edges, np.abs(np.diff(values)).sum(axis=1) * np.spacing(edges) / 2]


def _misses(x: Array, samples: Array, low: Array, high: Array, series: Array) -> Array:
    """Return by how much each panel's interpolant misses the samples inside it."""
    first, last = np.searchsorted(x, [np.nextafter(low, 1), np.nextafter(high, 0)])
    counts = np.maximum(last - first, 0)
    panels = np.repeat(np.arange(low.size), counts)
    places = np.arange(panels.size) + (first + counts - np.cumsum(counts))[panels]
    terms, width, misses = np.ascontiguousarray(series.T), high - low, np.zeros(low.size)
    for start in range(0, panels.size, _SAMPLES_AT_ONCE):
        own, at = (each[start : start + _SAMPLES_AT_ONCE] for each in (panels, places))
        own_terms = terms[:, own[:1]] if own[0] == own[-1] else terms.take(own, axis=1)
        fitted = chebyshev.chebval(2 * (x[at] - low[own]) / width[own] - 1, own_terms, tensor=False)
        np.maximum.at(misses, own, np.abs(fitted - samples[at]))
    return misses


def _mass_tolerances(x: Array, samples: Array, unknown: Unknown) -> tuple[float, float]:
    """Return the mass that one panel may misplace, and the mass that may be in doubt in all."""
    total = np.trapezoid(np.abs(samples), x)
    if not unknown.positive:
        return _NEGLIGIBLE_MASS, _MOST_DOUBT * max(total, 1)
    if not samples.any():
        raise InputError(f"the {unknown.name} is zero everywhere on [0, 1]; it must be positive.")
    if total < (1 - 1e-9) / limits.MAGNITUDE:
        raise InputError(
            f"the mean of the {unknown.name} is {total:.3g}, below the limit of "
            f"{1 / limits.MAGNITUDE:g}. Give it in another unit."
        )
    # High modes live where the profile f is small, so errors are weighed against (∫√f)², not ∫f.
    return _NEGLIGIBLE_MASS * np.trapezoid(np.sqrt(samples), x) ** 2, _MOST_DOUBT * total


def place_of(*point: SupportsFloat) -> str:
    """Return a point in words."""
    return ", ".join(f"{name} = {float(each):.6g}" for name, each in zip("xy", point, strict=False))


def checked_values(values: Array, rounding: float, unknown: Unknown, *points: Array) -> Array:
    """Return a profile's values at the `points`, or refuse one that it cannot have."""

    def place(index: np.intp) -> str:
        return place_of(*(np.broadcast_to(each, values.shape).flat[index] for each in points))

    for fault, bad in (
        ("not a number (NaN)", np.isnan(values)),
        ("infinite", np.isinf(values)),
        ("negative", (values < -rounding) & unknown.positive),
    ):
        if bad.any():
            worst = np.argmin(values) if fault == "negative" else np.argmax(bad)
            detail = f" ({values.flat[worst]:.3g})" if fault == "negative" else ""
            domain = "the rectangle" if unknown.height else "[0, 1]"
            raise InputError(
                f"the {unknown.name} is {fault} at {place(worst)}{detail}; "
                f"it must be finite{' and positive' * unknown.positive} on {domain}."
            )
    if np.abs(values).max(initial=0) > limits.MAGNITUDE:
        worst = np.abs(values).argmax()
        raise InputError(
            f"the {unknown.name} is past the limit of {limits.MAGNITUDE:g} in size: it is "
            f"{values.flat[worst]:.3g} at {place(worst)}."
        )
    return np.maximum(values, 0) if unknown.positive else values
