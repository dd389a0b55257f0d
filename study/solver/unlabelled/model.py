"""What the search asks of an equation whose eigenvalues carry no labels."""

import dataclasses
from abc import abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.settings.unlabelled import UnlabelledSettings
from study.solver.model import Model


class Linearized(NamedTuple):
    """One profile's eigenvalues, ranked as the data are, and their rates (m, eigenvalue)."""

    values: Numbers
    rates: Numbers

    @classmethod
    def without_rates(cls, values: Numbers) -> Self:
        return cls(values, np.empty((0, values.size)))


class UnlabelledModel(Model):
    """Each method takes one case: its number, or its scaled coefficients `a`.

    A *system* is (m + 1, row): the derivatives by each coefficient, and then the residuals.

    Attributes
    ----------
    first_degree
        The degree of the traces whose basin holds nearly every profile.
    first_penalty
        The weight of the smoothness penalty that goes with it.
    tolerated_misfit
        The share by which a fit may miss exact data, since no false minimum comes as near.
    """

    first_degree: ClassVar[int]
    first_penalty: ClassVar[float]
    tolerated_misfit: ClassVar[float]

    settings: UnlabelledSettings

    @abstractmethod
    def linearize(self, a: Array) -> Linearized:
        """Solve the truncated operator."""

    @abstractmethod
    def accurate_eigenvalues(self, a: Array) -> Numbers:
        """Return what `linearize` would without truncation, or NaN."""

    @abstractmethod
    def misfit_system(self, case: int, found: Linearized) -> Array:
        """Return how far the data lie above the eigenvalues of the same rank."""

    @abstractmethod
    def trace_system(self, case: int, found: Linearized, degree: int) -> Array:
        """Return the traces up to a degree, less those of the data.

        They are scaled to be about as sensitive as the misfits, so that one penalty suits both.
        """

    @abstractmethod
    def mismatch(self, case: int, values: Numbers) -> Numbers:
        """Return the user's data minus these eigenvalues, in the user's units."""

    @abstractmethod
    def fitted(self, case: int, mismatch: Numbers) -> Numbers:
        """Return the eigenvalues that have this `mismatch`."""

    @abstractmethod
    def least_value(self, a: Array) -> float:
        """Return the profile's least value."""

    @abstractmethod
    def random_profile(self, case: int, random: np.random.Generator) -> Array:
        """Return coefficients to start again from."""

    @abstractmethod
    def coarse(self) -> Self:
        """Return the model with a matrix that is just large enough to find the right basin."""

    def rematched(self, a: Array) -> Array | None:
        """Return a start beside a near miss, if some other matching promises to meet the data."""
        return None

    def twins(self, a: Array) -> list[Array]:
        """Return the coefficients of a profile, and of any other that has its spectrum for sure."""
        return [a]

    def fill_misfits(
        self, coefficients: Array, cases: Integers, weights: Array, out: Array
    ) -> None:
        for i, (case, a) in enumerate(zip(cases.tolist(), coefficients, strict=True)):
            out[i] = self.misfit_system(case, self.linearize(a)) * weights[i]

    def trace_residuals(self, mismatch: Numbers) -> Array:
        fitted = (Linearized.without_rates(self.fitted(*each)) for each in enumerate(mismatch))
        return np.vstack(
            [self.trace_system(*each, self.settings.degree) for each in enumerate(fitted)]
        )

    def as_exact(self) -> Self:
        """Return the model without its noise, which weights every eigenvalue alike."""
        return dataclasses.replace(self, misfit_std=None)

    @property
    def spare(self) -> int:
        """How many more numbers the data have than the profile."""
        return int(self.data.shape[1]) - self.settings.n_coefficients
