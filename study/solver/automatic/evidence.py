"""The posterior and the evidence of a linear model, under many Gaussian priors at once.

The data are y = Fb + Ja + noise. The few *free* parameters b have a flat prior. The others are
independent, a_j ~ N(0, A²s_j), for each of several rows of variances s and each amplitude A. The
noise has the given deviations, times each of several factors t. With the rows divided by those
deviations, and Q spanning what F cannot explain,

    Qᵀy ~ N(0, A²G + t²I),    G = QᵀJ diag(s) JᵀQ,

so one eigendecomposition of G serves every A and t. The *evidence* is the density of the data,
averaged over all these priors. It is high where a prior predicts the data and little else.
"""

import functools
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers

# Rounding blurs G's eigenvalues by less than this share of the largest. It counts as noise.
_BLUR = 4e-15
_NEGLIGIBLE = 1e-9
_LEANING = 0.3


class Priors(NamedTuple):
    """Variances (row, parameter), each row's log probability, and the amplitudes."""

    variances: Array
    log_weights: Array
    amplitudes: Array

    @property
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
        free = jacobian.shape[1] - priors.variances.shape[1]
        whitened = jacobian / noise.std[:, None]
        q, r = np.linalg.qr(whitened[:, :free], mode="complete")
        self._data, self._jacobian = data / noise.std, whitened[:, free:]
        self._to_free = np.linalg.solve(r[:free], q[:, :free].T)
        self._rest = q[:, free:]
        self._seen = self._rest.T @ self._jacobian
        strengths, self._directions, blur = _decompose(self._seen, priors.variances)
        squares = np.square(priors.amplitudes)[:, None, None]
        # Both are (row, amplitude, factor, direction).
        self._noise = squares * blur[:, None, None] + np.square(noise.factors)[:, None]
        self._total = self._noise + squares * np.maximum(strengths, 0)[:, None, None]
        self._scores = self._data @ self._rest @ self._directions
        terms = np.square(self._scores)[:, None, None] / self._total + np.log(self._total)
        logs = priors.log_probabilities + noise.log_weights - terms.sum(axis=3) / 2
        self.log_by_row = np.logaddexp.reduce(logs.reshape(len(logs), -1), axis=1)
        total = np.logaddexp.reduce(self.log_by_row)
        self.weights = np.exp(logs - total)
        volume = np.log(noise.std).sum() + np.log(np.abs(np.diag(r))).sum()
        volume += np.log(2 * np.pi) * self._rest.shape[1] / 2
        self.log_evidence = float(total - volume)

    def gain(self) -> Array:
        """Return the matrix that takes the data to the mean, if the priors keep their weights."""
        rates, others = self._rates(self.weights), np.zeros(self._seen.shape)
        for row in np.flatnonzero(self.row_weights > _NEGLIGIBLE):
            directions = self._directions[row]
            seen = directions.T @ (self._seen * self.priors.variances[row])
            others += (directions * rates[row]) @ seen
        others = others.T @ self._rest.T
        free = self._to_free - self._to_free @ self._jacobian @ others
        return np.vstack([free, others]) / self.noise.std

    def mean(self, weights: Array | None = None) -> Array:
        """Return the parameters' mean, under these or its own `weights`."""
        rates = self._rates(self.weights if weights is None else weights)
        pulls = np.einsum("rkd,rd->rk", self._directions, rates * self._scores)
        others = (pulls @ self._seen * self.priors.variances).sum(axis=0)
        return np.r_[self._to_free @ (self._data - self._jacobian @ others), others]

    def draw(self, count: int, random: np.random.Generator, power: float = 1) -> Array:
        """Return draws (count, parameter): each is a draw of a prior, corrected by the data.

        The priors are chosen by this `power` of their evidence.
        """
        before = self.priors.log_probabilities + self.noise.log_weights
        chosen = evenly_chosen((self.weights**power * np.exp((1 - power) * before)).ravel(), count)
        rows, amplitudes, factors = np.unravel_index(chosen, self.weights.shape)
        variances = self.priors.variances[rows] * self.priors.amplitudes[amplitudes, None] ** 2
        others = np.sqrt(variances) * random.standard_normal(variances.shape)
        errors = random.standard_normal((count, self._rest.shape[1]))
        errors *= np.sqrt(self._noise[rows, amplitudes, factors])
        for row in np.unique(rows):
            own, seen = rows == row, self._directions[row].T @ self._seen
            left = self._scores[row] - others[own] @ seen.T - errors[own]
            others[own] += (
                left / self._total[row, amplitudes[own], factors[own]] @ seen * variances[own]
            )
        errors = random.standard_normal((count, self._data.size))
        errors *= np.sqrt(self._noise[rows, amplitudes, factors])
        free = (self._data - others @ self._jacobian.T - errors) @ self._to_free.T
        return np.hstack([free, others])

    @functools.cached_property
    def row_weights(self) -> Array:
        """The probability of each row of variances."""
        return self.weights.sum(axis=(1, 2))

    def _rates(self, weights: Array) -> Array:
        return np.einsum("raf,a,rafd->rd", weights, self.priors.amplitudes**2, 1 / self._total)


def _decompose(seen: Array, variances: Array) -> tuple[Array, Array, Array]:
    """Return each G's eigenvalues and eigenvectors, and how far rounding blurs the former."""
    directions, parameters = seen.shape
    if 0 < parameters < directions:
        # G itself would blur its zeros, and so hide how well a few numbers explain exact data.
        vectors, roots, _ = np.linalg.svd(seen * np.sqrt(variances)[:, None])
        strengths = np.pad(np.square(roots), ((0, 0), (0, directions - parameters)))
        return strengths, vectors, _BLUR**2 * strengths[:, :1]
    strengths, vectors = np.linalg.eigh(np.array([(seen * row) @ seen.T for row in variances]))
    return strengths, vectors, _BLUR * strengths.max(axis=1, keepdims=True, initial=0)


def evenly_chosen(weights: Array, count: int) -> Integers:
    """Return `count` indices, in order, each as often as its weight calls for."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])
