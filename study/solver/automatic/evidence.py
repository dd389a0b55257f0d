"""The posterior and the evidence of a linear model, under many Gaussian priors at once.

The data are y = Fb + Ja + noise. The few *free* parameters b have a flat prior. The others are
independent, a_j ~ N(0, A²s_j), for each of several rows of variances s and each amplitude A. The
noise has the given deviations, times each of several factors t. With the rows divided by those
deviations, and Q spanning what F cannot explain,

    Qᵀy ~ N(0, A²G + t²I),    G = QᵀJ diag(s) JᵀQ,

so one decomposition of G serves every A and t. The *evidence* is the density of the data,
averaged over all these priors. It is high where a prior predicts the data and little else.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from study.arrays import Array, Integers
from study.solver.automatic.tridiagonal import ShiftedSystems

# Rounding blurs G's eigenvalues by less than this share of the largest. It counts as noise.
_BLUR = 4e-15
_NEGLIGIBLE = 1e-9
_LEANING = 0.3
# Less counts for nothing, and would underflow, which is slow.
_LEAST_LOG = -200.0


@dataclass(frozen=True, eq=False)
class Priors:
    """Variances (row, parameter), each row's log probability, and the amplitudes."""

    variances: Array
    log_weights: Array
    amplitudes: Array

    @functools.cached_property
    def log_probabilities(self) -> Array:
        """Shape (row, amplitude, 1). Slight amplitudes count less: a constant is its own shape."""
        odds = np.minimum(self.amplitudes, 1) ** _LEANING
        return (self.log_weights[:, None] + np.log(odds / odds.sum()))[..., None]

    def select(self, rows: Integers) -> "Priors":
        return Priors(self.variances[rows], self.log_weights[rows], self.amplitudes)


class Noise(NamedTuple):
    """The data's deviations, the factors they may be off by, and each factor's log probability."""

    std: Array
    factors: Array = np.ones(1)
    log_weights: Array = np.zeros(1)


class Posterior:
    """What the data say of the parameters, the free ones first.

    Attributes
    ----------
    log_evidence
        The logarithm of the data's density, if the free parameters have a density of 1.
    weights
        The probability of each (row, amplitude, factor).
    """

    def __init__(self, jacobian: Array, data: Array, priors: Priors, noise: Noise) -> None:
        self.priors, self.noise = priors, noise
        size, free = len(jacobian), jacobian.shape[1] - priors.variances.shape[1]
        whitened = jacobian / noise.std[:, None]
        self._data, self._jacobian = data / noise.std, whitened[:, free:]
        q, self._r = _complete_qr(whitened[:, :free])
        self._explained, self._rest = q[:, :free], q[:, free:]
        self._seen, self._left = self._rest.T.dot(self._jacobian), self._data.dot(self._rest)
        self._pairs = _pairs(priors.amplitudes.tobytes(), noise.factors.tobytes())
        self._systems = self._systems_of(self._left)
        logs = priors.log_probabilities + noise.log_weights
        logs -= 0.5 * self._systems.deviances.T.reshape(logs.shape)
        self._logs, highest = logs, logs.max()
        self.weights = np.exp(np.maximum(logs - highest, _LEAST_LOG))
        total = self.weights.sum()
        self.weights /= total
        volume = np.log(np.abs(np.concatenate([noise.std, self._r.diagonal()]))).sum()
        volume += math.log(2 * math.pi) * (size - free) / 2
        self.log_evidence = float(highest + np.log(total) - volume)

    def gain(self) -> Array:
        """Return the matrix that takes the data to the mean, if the priors keep their weights."""
        rows = np.flatnonzero(self.row_weights > _NEGLIGIBLE)
        spectra, others = self._spectra(rows), np.zeros(self._seen.shape)
        weights = self.weights[rows].reshape(rows.size, -1) * self._pairs[:, 0]
        rates = (weights[..., None] / spectra.totals(self._pairs)).sum(axis=1)
        for row, directions, own in zip(rows, spectra.directions, rates, strict=True):
            others += (directions * own) @ (
                directions.T @ (self._seen * self.priors.variances[row])
            )
        others = others.T @ self._rest.T
        free = self._free(np.eye(self._data.size) - others.T @ self._jacobian.T).T
        return np.vstack([free, others]) / self.noise.std

    def mean(self, weights: Array | None = None) -> Array:
        """Return the parameters' mean, under these or its own `weights`."""
        return self._mean(self._data, self._systems, self.weights if weights is None else weights)

    def mean_for(self, data: Array) -> Array:
        """Return the `gain` times other data."""
        data = data / self.noise.std
        return self._mean(data, self._systems_of(data @ self._rest), self.weights)

    def draw(self, count: int, random: np.random.Generator, power: float = 1) -> Array:
        """Return draws (count, parameter): each is a draw of a prior, corrected by the data.

        The priors are chosen by this `power` of their evidence.
        """
        before = self.priors.log_probabilities + self.noise.log_weights
        chosen = evenly_chosen((self.weights**power * np.exp((1 - power) * before)).ravel(), count)
        rows, pairs = np.divmod(chosen, len(self._pairs))
        squares, noises = self._pairs[pairs, :1], self._pairs[pairs, 1:]
        counts = np.bincount(rows)
        drawn = counts.nonzero()[0]
        spectra, among = self._spectra(drawn), drawn.searchsorted(rows)
        noises = noises + squares * spectra.blur[among]
        totals = noises + squares * spectra.strengths[among]
        variances, stds = self.priors.variances[rows] * squares, np.sqrt(noises)
        others = np.sqrt(variances) * random.standard_normal(variances.shape)
        errors = stds * random.standard_normal(totals.shape)
        left, start = self._left - others.dot(self._seen.T), 0
        for directions, end in zip(
            spectra.directions, counts[drawn].cumsum().tolist(), strict=True
        ):
            own, start = slice(start, end), end
            left[own] = ((left[own].dot(directions) - errors[own]) / totals[own]).dot(directions.T)
        others += left.dot(self._seen) * variances
        errors = stds * random.standard_normal((count, self._data.size))
        free = self._free(self._data - others.dot(self._jacobian.T) - errors)
        return np.concatenate([free, others], axis=1)

    @functools.cached_property
    def row_weights(self) -> Array:
        """The probability of each row of variances."""
        return self.weights.sum(axis=(1, 2))

    @property
    def log_by_row(self) -> Array:
        """Each row's log probability, up to a common term."""
        highest = self._logs.max(axis=(1, 2), keepdims=True)
        shares = np.exp(np.maximum(self._logs - highest, _LEAST_LOG))
        return highest.ravel() + np.log(shares.sum(axis=(1, 2)))

    def _systems_of(self, left: Array) -> "ShiftedSystems | _SpectralSystems":
        variances = self.priors.variances
        if _is_singular(self._seen):
            return _SpectralSystems(_Spectra.of(self._seen, variances), left, self._pairs)
        return ShiftedSystems(self._seen, variances, left, self._pairs, _BLUR)

    def _spectra(self, rows: Integers) -> "_Spectra":
        if isinstance(self._systems, _SpectralSystems):
            return _Spectra(*(each[rows] for each in self._systems.spectra))
        return _Spectra.of(self._seen, self.priors.variances[rows])

    def _mean(
        self, data: Array, systems: "ShiftedSystems | _SpectralSystems", weights: Array
    ) -> Array:
        pulls = systems.combined(weights.reshape(len(weights), -1).T * self._pairs[:, :1])
        others = (pulls.dot(self.priors.variances) * self._seen).sum(axis=0)
        return np.concatenate([self._free((data - self._jacobian.dot(others))[None])[0], others])

    def _free(self, data: Array) -> Array:
        """Return the free parameters that explain each row of whitened data best."""
        found: Array = blas.dtrsm(1.0, self._r, data.dot(self._explained).T).T
        return found


class _Spectra(NamedTuple):
    """Each G's eigenvalues and eigenvectors, and how far rounding blurs the former."""

    strengths: Array
    directions: Array
    blur: Array

    @classmethod
    def of(cls, seen: Array, variances: Array) -> "_Spectra":
        if _is_singular(seen):
            # G itself would blur its zeros, and so hide how well a few numbers explain exact data.
            vectors, roots, _ = np.linalg.svd(seen * np.sqrt(variances)[:, None])
            strengths = np.zeros((len(variances), len(seen)))
            strengths[:, : roots.shape[1]] = np.square(roots)
            return cls(strengths, vectors, _BLUR**2 * strengths[:, :1])
        strengths, vectors = np.linalg.eigh(np.array([(seen * row) @ seen.T for row in variances]))
        strengths = np.maximum(strengths, 0)
        return cls(strengths, vectors, _BLUR * strengths.max(axis=1, keepdims=True, initial=0))

    def totals(self, pairs: Array) -> Array:
        """Return the eigenvalues (row, pair, direction) of aG + tI, for each pair (a, t)."""
        return (self.strengths + self.blur)[:, None] * pairs[:, :1] + pairs[:, 1:]


class _SpectralSystems:
    """What `ShiftedSystems` gives, from the eigenvalues."""

    def __init__(self, spectra: _Spectra, data: Array, pairs: Array) -> None:
        self.spectra, totals = spectra, spectra.totals(pairs)
        scores = (data @ spectra.directions)[:, None]
        self._solutions = scores / totals
        self.deviances = (scores * self._solutions + np.log(totals)).sum(axis=2).T

    def combined(self, weights: Array) -> Array:
        return (weights.T[:, None] @ self._solutions @ self.spectra.directions.mT)[:, 0].T


@functools.lru_cache(maxsize=32)
def _pairs(amplitudes: bytes, factors: bytes) -> Array:
    """Return every (A², t²)."""
    return np.square([*itertools.product(np.frombuffer(amplitudes), np.frombuffer(factors))])


def _is_singular(seen: Array) -> bool:
    directions, parameters = seen.shape
    return 0 < parameters < directions


def _complete_qr(columns: Array) -> tuple[Array, Array]:
    """Return a square Q, and R in an upper triangle. NumPy's checks take longer than the work."""
    size, count = columns.shape
    factors, square = np.zeros((size, size), order="F"), slice(count)
    factors[:, square], scales, *_ = lapack.dgeqrf(columns)
    return lapack.dorgqr(factors, scales)[0], factors[square, square]


def log_evidence_bound(jacobian: Array, data: Array, noise: Noise) -> float:
    """Return what no prior's log evidence exceeds, for one free parameter: that of the best fit."""
    size, parameters = jacobian.shape
    r = lapack.dgeqrf(np.concatenate([jacobian, data[:, None]], axis=1) / noise.std[:, None])[0]
    squares = r[parameters, parameters] ** 2 if parameters < size else 0
    variances = np.square(noise.factors)
    logs = (
        noise.log_weights - (squares / variances + (size - 1) * np.log(2 * np.pi * variances)) / 2
    )
    return float(np.logaddexp.reduce(logs) - np.log(noise.std).sum() - np.log(abs(r[0, 0])))


def evenly_chosen(weights: Array, count: int) -> Integers:
    """Return `count` indices, in order, each as often as its weight calls for."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])
