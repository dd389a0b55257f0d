"""The damped string as the solver sees it, with time in units of the travel time."""

import functools
from typing import Self

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.modal import rechecked
from study.equations.damped.operator import damped_blocks, linearized
from study.equations.damped.pairs import is_oscillating
from study.equations.damped.residuals import misfit_system, trace_system
from study.equations.damped.settings import DampedSettings
from study.profiles.bases import Basis
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode
from study.solver.automatic.medium import Medium
from study.solver.extremes import least_values, value_ranges
from study.solver.unlabelled.model import Linearized, UnlabelledModel

# The rates of a pair that is nearer than this cancel to nothing, so a little damping is added.
_NEAR_CRITICAL, _NUDGE = 2e-6, 1e-11
_RANDOM_SHARES = (0.2, 0.7)
_LEAST_UNIT = 1e-2


class DampedModel(UnlabelledModel):
    first_degree = 4
    first_penalty = 0.05
    tolerated_misfit = 1e-2

    settings: DampedSettings
    basis: Basis

    @classmethod
    def of(cls, settings: Settings, modes: Modes, eigenvalues: Numbers, std: Array | None) -> Self:
        time, cases = vars(settings)["travel_time"], len(eigenvalues)
        return cls(
            settings,
            modes,
            data=eigenvalues * time + 0j,
            misfit_std=None if std is None else std * time,
            unit=np.full(cases, 1 / time),
            shift=np.zeros(cases),
            steps=np.zeros(cases, np.int64),
        )

    @functools.cached_property
    def misfit_unit(self) -> Array:
        """A misfit counts against the mean decay, or the modes' spacing if that is less."""
        return np.clip(np.abs(self.data.real).mean(axis=1, keepdims=True), _LEAST_UNIT, np.pi)

    def linearize(self, a: Array) -> Linearized:
        found = self._solved(a)
        gaps = np.abs(found.values[:, ::2] - found.values[:, 1::2]).min(axis=1)
        if (near := gaps <= _NEAR_CRITICAL).any():
            found.values[near], found.rates[near] = self._solved(
                a[near] + _NUDGE * self.basis.constant
            )
        return found

    def accurate_eigenvalues(self, a: Array) -> Numbers:
        spectra = zip(ends_of(self.settings.boundary), self._ranks, strict=True)
        return np.hstack([rechecked(self.basis, ends, a, own) for ends, own in spectra])

    def misfit_system(self, cases: Integers, found: Linearized) -> Array:
        data = self.data[cases]
        return misfit_system(data, self._gaps[cases], self._partners(data, found.values), *found)

    def trace_system(self, cases: Integers, found: Linearized, degree: int) -> Array:
        settings, centre = self.settings, np.pi * highest_mode(self.modes) / 2
        degrees = range(1, degree + 1, max(1, settings.degree_step * degree // settings.degree))
        spectra = zip(*map(self.by_spectrum, (self.data[cases], *found)), strict=True)
        return np.concatenate([trace_system(centre, degrees, *each) for each in spectra], axis=2)

    def mismatch(self, values: Numbers) -> Numbers:
        nearest = np.take_along_axis(values, self._partners(self.data, values), 1)
        return (self.data - nearest) * self.unit[:, None]

    def fitted(self, mismatch: Numbers) -> Numbers:
        return self.data - mismatch / self.unit[:, None]

    def least_values(self, a: Array) -> Array:
        return least_values(self.basis, a)

    def constant_profile(self) -> Array:
        # The decay of the high modes tends to the mean damping.
        last = self.by_spectrum(self.data)[0][:, 2 * (len(self.modes[0]) // 2) :]
        return -last.real.mean(axis=1, keepdims=True) * self.basis.constant

    def random_profile(self, random: np.random.Generator) -> Array:
        level = self.constant_profile()
        waves = np.pi * self.basis.stride * np.arange(1, self.basis.size + 1)
        amplitudes = random.standard_normal(waves.size) / np.sqrt(waves)
        amplitudes *= random.uniform(*_RANDOM_SHARES) / np.linalg.norm(amplitudes)
        shape = self.basis.project(lambda x: np.cos(np.outer(x, waves)) @ amplitudes)
        return level + np.maximum(np.abs(level).max(axis=1, keepdims=True), 1) * shape

    def coarse(self) -> Self:
        settings = self.settings
        size = highest_mode(self.modes) + 2 * settings.n_coefficients // len(self.modes) + 6
        return self if size >= settings.matrix_size else self.with_settings(matrix_size=size)

    def medium(self, case: int) -> Medium:
        from study.equations.damped.medium import damped_medium

        return damped_medium(self.select(np.array([case])))

    def _solved(self, a: Array) -> Linearized:
        a = np.ascontiguousarray(a)
        blocks = damped_blocks(self.basis, self.settings.boundary, self.settings.matrix_size)
        extremes = value_ranges(self.basis.on_grid, a)
        if len(self.modes) == 1:
            return Linearized(*linearized(blocks, a, extremes, self._ranks[0]))
        spectra = zip(blocks, self._ranks, strict=True)
        parts = [linearized([block], a, extremes, ranks) for block, ranks in spectra]
        return Linearized(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def _partners(self, data: Numbers, values: Numbers) -> Integers:
        """Return the order in which the pairs are nearest to the data's.

        Two of about the same frequency may differ widely in their decay, and come in either order.
        """
        order = np.tile(np.arange(data.shape[1]), (len(data), 1))
        for wanted, own, places in zip(*map(self.by_spectrum, (data, values, order)), strict=True):
            both = is_oscillating(wanted) & is_oscillating(own)
            apart = wanted[:, ::2, None] - own[:, None, ::2]
            distances = np.where(both[:, None], apart.real**2 + apart.imag**2, np.inf)
            is_displaced = both & (distances.argmin(axis=2) != np.arange(both.shape[1]))
            for case in np.flatnonzero(is_displaced.any(axis=1)):
                pairs = np.flatnonzero(both[case])
                if np.isfinite(among := distances[case, pairs[:, None], pairs]).all():
                    from scipy.optimize import linear_sum_assignment

                    moved = 2 * pairs[:, None] + np.arange(2)
                    places[case, moved] = places[case, moved[linear_sum_assignment(among)[1]]]
        return order

    @functools.cached_property
    def _gaps(self) -> Array:
        """|d₊ − d₋|, or what it is in effect where the pair has all but met."""
        apart = self.data[:, ::2] - self.data[:, 1::2]
        least = 1.0 if self.misfit_std is None else 2 * self.misfit_std[:, 1::2]
        # One of the two parts is zero.
        gaps = np.abs(apart.real) + np.abs(apart.imag)
        return np.asarray(np.maximum(gaps, np.maximum(least, _NEAR_CRITICAL)))

    @functools.cached_property
    def _ranks(self) -> list[Integers]:
        """Where each spectrum's eigenvalues lie in the flat list of all its pairs."""
        return [(2 * np.array(own)[:, None] - [2, 1]).ravel() for own in self.modes]
