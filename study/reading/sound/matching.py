"""Fit a law's partials to the peaks, from many starts at once.

A start supposes that one strong peak is one low mode of one string of the law. The starts that put
most weight of peaks near their lowest modes are refined by Gauss-Newton steps in log Δ, the
stiffness and the shape, while more modes are admitted and the tolerance narrows.

A fit's score is the weight of the peaks that it explains, less a charge for each mode that it
needs. Only the lowest strong peaks count, and they are the same for every fit. So half the true
pitch loses by its empty modes, and twice the pitch by the peaks that it passes over.
"""

import functools
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask
from study.reading.sound.laws import MODES, Law, stiffened
from study.reading.sound.peaks import Peaks, audibility, lesser_twins, weigh

LOWEST_PITCH = 20.0
GREATEST_STIFFNESS = 0.02
# A stated pitch may be off by this share: a little more than a semitone.
PITCH_LATITUDE = 0.07
# A peak this many tolerances from a mode is not that mode.
REACH = 3.0

# An instrument's body moves partials by a few thousandths of their frequency, the lowest most.
_TOLERANCES = np.hypot(0.002, 0.006 / MODES)
_SEARCH_MODES = 8
_SEARCH_TOLERANCE = 0.015
_STARTS = 32
# The modes admitted, and the widening of the tolerance, at each step.
_SCHEDULE = ((6, 4.0), (8, 3.0), (8, 2.0), (10, 2.0), (12, 1.5), (15, 1.5), (20, 1.0), (20, 1.0))
_FAINT_GAIN = 0.3
_CHARGE = 0.2
_TWIN_SHARE = 0.3
# Peaks count in full until this weight of them lies below, and not at all past the second.
_COUNTED = (12.0, 20.0)


class Evidence:
    """The peaks, with what each is worth to a fit.

    Attributes
    ----------
    weights
        How strongly each demands to be explained. The lesser of two twins hardly does.
    relevance
        1 for the lowest peaks, and 0 for those beyond the reach of the modes.
    gains
        What explaining each one earns, before its relevance.
    """

    def __init__(self, peaks: Peaks) -> None:
        self.peaks = peaks
        self.logs = np.log(peaks.frequencies)
        self.twins = lesser_twins(peaks)
        self.audibility = audibility(peaks)
        weights = weigh(peaks) * self.audibility
        self.weights = np.where(self.twins, 0.0, weights)
        self.relevance = np.interp(np.cumsum(self.weights), _COUNTED, (1.0, 0.0))
        self.gains = _FAINT_GAIN + (1 - _FAINT_GAIN) * weights * np.where(
            self.twins, _TWIN_SHARE, 1
        )

        self.gains *= 0.2 + 0.8 * self.audibility

    @property
    def best_possible_score(self) -> float:
        """The score, before the law's price, of a fit that meets every peak worth a mode."""
        return float(np.maximum(self.gains - _CHARGE, 0) @ self.relevance)

    def tolerances(self, chosen: Integers) -> Array:
        """Return how far, in log f, each mode may lie from its chosen peak."""
        errors = self.peaks.uncertainties / self.peaks.frequencies
        return np.hypot(_TOLERANCES, errors[chosen])


class Fit(NamedTuple):
    """One string of a law: each mode's frequency, and the index of its peak or −1."""

    law: Law
    score: float
    predicted: Array
    chosen: Integers


def fit_law(law: Law, evidence: Evidence, pitch: float | None) -> list[Fit]:
    """Return the law's fits from its best starts, keeping to the pitch if one is stated."""
    parameters = _starts(law, evidence, pitch)
    low = np.array([-np.inf, 0.0, *law.shapes.min(axis=0)])
    high = np.array([np.inf, GREATEST_STIFFNESS, *law.shapes.max(axis=0)])
    for count, widening in _SCHEDULE:
        step = _step(law, evidence, parameters, count, widening)
        parameters = np.clip(parameters + step, low, high)

    logs = _predict(law, parameters)
    chosen, closeness = _match(evidence, logs, 1.0)
    earned = closeness * (evidence.gains * evidence.relevance)[chosen]
    # Two modes cannot both earn from one peak.
    shared = chosen[:, 1:] == chosen[:, :-1]
    earned[:, 1:] = np.where(shared, np.maximum(earned[:, 1:] - earned[:, :-1], 0), earned[:, 1:])
    charges = _CHARGE * np.interp(logs, evidence.logs, evidence.relevance)
    scores = np.cumsum(earned - charges, axis=1).max(axis=1) - law.price
    chosen = np.where(closeness > 0, chosen, -1)
    return [
        Fit(law, float(scores[i]), np.exp(logs[i]), chosen[i])
        for i in np.flatnonzero(_has_pitch(logs[:, 0], pitch))
    ]


def _has_pitch(log_first: Array, pitch: float | None) -> Mask:
    if pitch is None:
        return log_first > np.log(LOWEST_PITCH)
    return np.abs(log_first - np.log(pitch)) < PITCH_LATITUDE


def _predict(law: Law, parameters: Array) -> Array:
    """Return log f_k for parameters (…, [log Δ, B, shape])."""
    ratios = law.ratios(parameters[..., 2:]) * stiffened(parameters[..., 1])
    return parameters[..., :1] + np.log(ratios)


def _match(evidence: Evidence, logs: Array, widening: float) -> tuple[Integers, Array]:
    """Return each mode's best peak, and their closeness, from 1 at the mode to 0 out of reach."""
    everything = np.arange(evidence.logs.size)[:, None]
    reach = REACH * widening * evidence.tolerances(everything).T[: logs.shape[1]]
    closeness = np.maximum(1 - ((logs[..., None] - evidence.logs) / reach) ** 2, 0) ** 2
    chosen = np.argmax(closeness * evidence.gains, axis=-1)
    return chosen, np.take_along_axis(closeness, chosen[..., None], axis=-1)[..., 0]


def _step(law: Law, evidence: Evidence, parameters: Array, count: int, widening: float) -> Array:
    """Return a damped Gauss-Newton step for every start, from its lowest `count` modes."""
    size = parameters.shape[1]
    scales = np.array([0.05, 2e-3, 0.02, 0.5])[:size]
    nudge = 0.005
    nudged = parameters[:, None] + np.vstack([np.zeros(size), nudge * np.diag(scales)])
    logs = _predict(law, nudged)[..., :count]
    chosen, closeness = _match(evidence, logs[:, 0], widening)
    trust = np.sqrt(closeness) * evidence.gains[chosen] / _TOLERANCES[:count]
    slopes = (logs[:, 1:] - logs[:, :1]) / nudge * trust[:, None]
    misfits = (evidence.logs[chosen] - logs[:, 0]) * trust
    normal = slopes @ slopes.transpose(0, 2, 1) + np.eye(size)
    return np.linalg.solve(normal, slopes @ misfits[..., None])[..., 0] * scales


def _starts(law: Law, evidence: Evidence, pitch: float | None) -> Array:
    """Return the parameters that suit the lowest modes best, at most two for each supposition."""
    strings, ratios = _catalogue(law)
    grid = np.arange(evidence.logs[0] - 0.1, evidence.logs[-1] + 0.1, _SEARCH_TOLERANCE / 8)
    nearness = np.exp(-0.5 * ((grid[:, None] - evidence.logs) / _SEARCH_TOLERANCE) ** 2)
    worth = (nearness * evidence.gains * evidence.relevance).max(axis=1)
    below = np.interp(grid, evidence.logs, np.cumsum(evidence.weights * evidence.relevance))

    lowest = np.flatnonzero(evidence.weights > 0.5)[:5]
    loudest = np.argsort(-evidence.peaks.levels)[:3]
    found = []
    for anchor in np.union1d(lowest, loudest):
        spacings = evidence.logs[anchor] - ratios.T
        logs = spacings[..., None] + ratios
        cells = np.clip((logs - grid[0]) / (grid[1] - grid[0]), 0, grid.size - 1).astype(int)
        explained = worth[cells].sum(axis=-1)
        scores = explained - 0.5 * np.maximum(below[cells[..., -1]] - explained, 0)
        scores[~_has_pitch(logs[..., 0], pitch)] = -np.inf
        for row, spacing in zip(scores, spacings, strict=True):
            found += [(row[i], spacing[i], *strings[i]) for i in np.argpartition(-row, 2)[:2]]
    return np.array(sorted(found, reverse=True)[:_STARTS])[:, 1:]


@functools.cache
def _catalogue(law: Law) -> tuple[Array, Array]:
    """Return the law's starting strings (string, [B, shape]), and their lowest log r_k."""
    strings = np.array([[b, *shape] for b in law.stiffnesses for shape in law.shapes])
    return strings, _predict(law, np.insert(strings, 0, 0.0, axis=1))[:, :_SEARCH_MODES]
