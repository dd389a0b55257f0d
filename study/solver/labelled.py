"""A model whose eigenvalues are real and simple, so that each keeps its mode's number."""

import dataclasses
import functools
from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np

from study.arrays import Array, Integers
from study.profiles.bases import Basis
from study.settings.defaults import chosen_matrix_size, uses_model_tail
from study.settings.modes import highest_mode
from study.solver.model import Model
from study.solver.operator import Block, Operator
from study.solver.polynomials import Polynomials

_SHORT_SERIES, _LEAPS = 20, 4


class LabelledModel(Model):
    """Its `data` are (λ + shift)·unit, which are positive. Their reciprocals are called κ."""

    basis: Basis

    @abstractmethod
    def blocks(self) -> Sequence[Block]:
        """Return the two blocks of the operator, truncated to `matrix_size` modes."""

    @abstractmethod
    def misfit(self, reciprocals: Array, cases: Integers | slice) -> tuple[Array, Array]:
        """Return r, how far the data of some cases lie above the eigenvalues 1/κ, and dκ/dr."""

    def profile_unit(self, values: Array) -> Array:
        """Return the change that counts as 100%, for profiles with these values (case, point)."""
        return np.maximum(np.ptp(values, axis=1, keepdims=True), 1)

    @abstractmethod
    def first_guess(self, tolerance: float) -> Array:
        """Return coefficients (case, m) that nearly fit the eigenvalues, from the data alone."""

    @abstractmethod
    def asymptotic_tail(self, ends: str, data: Array, modes: Integers) -> Array:
        """Guess the eigenvalues of the `modes` that follow one spectrum's `data`."""

    @abstractmethod
    def accurate_reciprocals(self, coefficients: Array) -> Array:
        """Return κ of each case's profile, from a solver that does not truncate as ours does."""

    def relative_misfit(self, reciprocals: Array) -> Array:
        return self.misfit(reciprocals, slice(None))[0] / self.misfit_unit

    @functools.cached_property
    def operator(self) -> Operator:
        """The truncated operator, for the modes that the data have."""
        return Operator(self.blocks(), self.modes)

    @property
    def polynomials(self) -> Polynomials:
        s = self.settings
        return Polynomials(s.polynomials, s.degree, s.degree_step)

    @property
    def leaps(self) -> int:
        # Weights on the high modes, against a faint penalty, make a long series' valley narrow.
        is_narrow = self.misfit_std is not None and self.settings.n_coefficients > _SHORT_SERIES
        return _LEAPS if is_narrow else 0

    @property
    def model_tail(self) -> bool:
        return uses_model_tail(self.settings.tail, self.settings.method)

    @property
    def has_its_chosen_size(self) -> bool:
        """Whether the matrix is at least as large as by default, so not kept small on purpose."""
        s = self.settings
        chosen = chosen_matrix_size(
            self.modes, s.n_coefficients, type(self.basis), s.tail, s.method
        )
        return s.matrix_size >= chosen

    def with_data(self, data: Array) -> Self:
        return dataclasses.replace(self, data=data)

    def with_fewer_terms(self, count: int) -> Self:
        """Return the model with at most `count` coefficients."""
        if count >= self.settings.n_coefficients:
            return self
        return self.with_settings(n_coefficients=count, breaks=())

    def coarse(self) -> Self:
        """Return the model with half the matrix, which is near enough for a first guess."""
        size = max(self.settings.matrix_size // 2, 3 * highest_mode(self.modes))
        return self if size >= self.settings.matrix_size else self.with_settings(matrix_size=size)

    def fill_misfits(
        self, coefficients: Array, cases: Integers, weights: Array, out: Array
    ) -> None:
        values, gradients = self.operator.linearize(coefficients)
        misfit, reciprocal_rate = self.misfit(values, cases)
        np.multiply(gradients, (weights / reciprocal_rate)[:, None], out=out[:, :-1])
        np.multiply(weights, misfit, out=out[:, -1])

    def trace_residuals(self, mismatch: Array) -> Array:
        parts, fitted = [], self.data - mismatch * self.unit[:, None]
        for data, own in zip(self.by_spectrum(self.data), self.by_spectrum(fitted), strict=True):
            scale = self.settings.scale * data[:, :1]
            parts.append(self.polynomials.sums(scale / own) - self.polynomials.sums(scale / data))
        return np.hstack(parts)
