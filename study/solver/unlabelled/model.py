"""What the search asks of an equation whose eigenvalues carry no labels."""

import dataclasses
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.settings.unlabelled import UnlabelledSettings
from study.solver.model import Model


class Linearized(NamedTuple):
    """Eigenvalues (case, rank), ranked as the data are, and their rates (case, m, rank)."""

    values: Numbers
    rates: Numbers

    @classmethod
    def without_rates(cls, values: Numbers) -> Self:
        return cls(values, np.empty((len(values), 0, values.shape[1]), values.dtype))


@dataclasses.dataclass(frozen=True)
class _RememberingModel(Model):
    """`latest` has, for each operator, every case's last coefficients and their linearisation.

    The models that differ from this one only in their settings or their noise share it.
    """

    latest: dict[Any, tuple[Array, Linearized]] = dataclasses.field(default_factory=dict)

    def select(self, cases: Mask | Integers) -> Self:
        return dataclasses.replace(super().select(cases), latest={})


class UnlabelledModel(_RememberingModel):
    """The methods take scaled coefficients `a` as (case, m). No case may affect another.

    A *system* is (case, m + 1, row): the derivatives by each coefficient, and then the residuals.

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
    def misfit_system(self, cases: Integers, found: Linearized) -> Array:
        """Return how far the data of some cases lie above the eigenvalues of the same rank."""

    @abstractmethod
    def trace_system(self, cases: Integers, found: Linearized, degree: int) -> Array:
        """Return the traces up to a degree, less those of the data of some cases.

        They are scaled to be about as sensitive as the misfits, so that one penalty suits both.
        """

    @abstractmethod
    def mismatch(self, values: Numbers) -> Numbers:
        """Return the user's data minus these eigenvalues, in the user's units."""

    @abstractmethod
    def fitted(self, mismatch: Numbers) -> Numbers:
        """Return the eigenvalues that have this `mismatch`."""

    @abstractmethod
    def least_values(self, a: Array) -> Array:
        """Return each profile's least value."""

    @abstractmethod
    def random_profile(self, random: np.random.Generator) -> Array:
        """Return coefficients to start again from. One draw serves all cases."""

    @abstractmethod
    def coarse(self) -> Self:
        """Return the model with a matrix that is just large enough to find the right basin."""

    def rematched(self, a: Array) -> Array:
        """Return a start beside each near miss that another matching promises to mend, else NaN."""
        return np.full(a.shape, np.nan)

    def twins(self, a: Array) -> list[Array]:
        """Return the coefficients of the profiles, and of others with their spectra for sure."""
        return [a]

    def distances(self, a: Array, other: Array) -> Array:
        """Return each profile's L² distance from the nearer twin of the `other`."""
        return np.asarray(np.min([self.norms(twin - a) for twin in self.twins(other)], axis=0))

    def norms(self, a: Array) -> Array:
        """Return each profile's L² norm."""
        return np.asarray(np.sqrt(a[:, None] @ self.basis.gram @ a[:, :, None])[:, 0, 0])

    def linearized(self, cases: Integers, a: Array) -> Linearized:
        """Do as `linearize` for some cases, but not again for one that has not moved.

        Each stage of the search starts where the one before it ended.
        """
        key, count = (self.basis, self.settings.matrix_size, self.modes), len(self.data)
        if key not in self.latest:
            shapes = (count, self.data.shape[1]), (count, a.shape[1], self.data.shape[1])
            blank = Linearized(*(np.empty(shape, self.data.dtype) for shape in shapes))
            self.latest[key] = np.full((count, a.shape[1]), np.nan), blank
        places, (values, rates) = self.latest[key]
        has_moved = (places[cases] != a).any(axis=1)
        if (moved := cases[has_moved]).size:
            values[moved], rates[moved] = self.linearize(a[has_moved])
            places[cases] = a
        return Linearized(values[cases], rates[cases])

    def fill_misfits(
        self, coefficients: Array, cases: Integers, weights: Array, out: Array
    ) -> None:
        np.multiply(
            self.misfit_system(cases, self.linearized(cases, coefficients)), weights[:, None], out
        )

    def misfits(self, values: Numbers) -> Array:
        """Return how far all the data lie above these eigenvalues."""
        return self.misfit_system(self.cases, Linearized.without_rates(values))[:, 0]

    def trace_residuals(self, mismatch: Numbers) -> Array:
        fitted = Linearized.without_rates(self.fitted(mismatch))
        return self.trace_system(self.cases, fitted, self.settings.degree)[:, 0]

    @contextmanager
    def only(self, cases: Integers) -> Iterator[Self]:
        """Lend the model of some cases, in rising order. Its steps count as this one's."""
        part = self if cases.size == len(self.data) else self.select(cases)
        yield part
        self.steps[cases] = part.steps

    def as_exact(self) -> Self:
        """Return the model without its noise, which weights every eigenvalue alike."""
        return dataclasses.replace(self, misfit_std=None)

    @property
    def cases(self) -> Integers:
        return np.arange(len(self.data))

    @property
    def typical_std(self) -> Array:
        """The geometric mean of each case's standard deviations, or 0 for exact data."""
        if self.misfit_std is None:
            return np.zeros(len(self.data))
        return np.asarray(np.exp(np.log(self.misfit_std).mean(axis=1)))

    @property
    def largest_unit(self) -> Array:
        """Each case's largest `misfit_unit`."""
        return np.asarray(np.broadcast_to(self.misfit_unit, self.data.shape).max(axis=1))

    @property
    def spare(self) -> int:
        """How many more numbers the data have than the profile."""
        return int(self.data.shape[1]) - self.settings.n_coefficients
