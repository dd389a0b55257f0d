"""The membrane as the solver sees it: a density of order 1, and misfits in log λ.

The traces are the string's, Σ_k P_n(t/λ_k), over the ranks that the data have.
"""

import dataclasses
import functools
import math
from typing import Self

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.membrane.operator import operator_for
from study.equations.membrane.settings import MembraneSettings
from study.equations.membrane.uniform import resolving_size, uniform_modes
from study.profiles.rectangle.basis import CosineProducts, orders
from study.settings.declarations import Settings, declared
from study.settings.modes import Modes, highest_mode
from study.solver.draws import Draws
from study.solver.polynomials import Polynomials
from study.solver.unlabelled.model import Linearized, UnlabelledModel

# A start that is the same under transposition would stay so on the square.
_TILT = 0.01
_NEAR_MISS, _CLOSE = 2e-3, 1e-2
_OF_THE_SEARCH = ("method", "polynomials", "scale", "degree_step", "max_iterations")
_RANDOM_SIZES = (0.05, 0.2)


class MembraneModel(UnlabelledModel):
    first_degree = 6
    first_penalty = 0.02
    tolerated_misfit = 1e-5

    settings: MembraneSettings

    @classmethod
    def of(cls, settings: Settings, modes: Modes, eigenvalues: Array, std: Array | None) -> Self:
        uniform = uniform_modes(highest_mode(modes), vars(settings)["aspect"])[0]
        unit = np.exp(np.log(uniform[np.subtract(modes[0], 1)] / eigenvalues).mean(axis=1))
        return cls(
            settings,
            modes,
            data=eigenvalues * unit[:, None],
            misfit_std=None if std is None else std / eigenvalues,
            unit=unit,
            shift=np.zeros(unit.size),
            steps=np.zeros(unit.size, np.int64),
        )

    @functools.cached_property
    def basis(self) -> CosineProducts:
        return _basis(self.settings.n_coefficients, self.settings.aspect)

    def linearize(self, a: Array) -> Linearized:
        """The values are κ."""
        operator = operator_for(self.basis, self.settings.matrix_size)
        solved = [operator.linearize(each, highest_mode(self.modes)) for each in a]
        return Linearized(*(np.take(part, self._ranks, -1) for part in zip(*solved, strict=True)))

    def accurate_eigenvalues(self, a: Array) -> Array:
        highest = highest_mode(self.modes)
        size = max(self.settings.matrix_size, self.size_for(highest))
        operator = operator_for(self.basis, 2 * size)
        return np.array([operator.eigenvalues(each, highest)[self._ranks] for each in a])

    def misfit_system(self, cases: Integers, found: Linearized) -> Array:
        misfits = np.log(found.values * self.data[cases])
        return np.concatenate([found.rates / found.values[:, None], misfits[:, None]], axis=1)

    def trace_system(self, cases: Integers, found: Linearized, degree: int) -> Array:
        settings, data = self.settings, self.data[cases]
        step = max(1, settings.degree_step * degree // settings.degree)
        polynomials, t = (
            Polynomials(settings.polynomials, degree, step),
            settings.scale * data[:, :1],
        )
        system = polynomials.linearize(t * found.values, t[:, None] * found.rates)
        system[:, -1] -= polynomials.sums(t / data)
        return np.asarray(system / math.sqrt(polynomials.rows))

    def mismatch(self, values: Array) -> Array:
        return np.where(values > 0, self.data - 1 / values, np.nan) / self.unit[:, None]

    def fitted(self, mismatch: Array) -> Array:
        return np.asarray(1 / (self.data - mismatch * self.unit[:, None]))

    def least_values(self, a: Array) -> Array:
        return np.array([self.basis.least(each) for each in a])

    def is_admissible(self, lowest: Array) -> Mask:
        return lowest > 0

    def constant_profile(self) -> Array:
        a = self.basis.constant + _TILT * (np.arange(self.basis.size) == 1)
        return np.repeat(a[None], len(self.data), axis=0)

    def random_profile(self, random: np.random.Generator) -> Array:
        shape = random.standard_normal(self.basis.size) * (1 - self.basis.constant)
        size = math.sqrt(shape @ self.basis.gram @ shape) or 1.0
        a = self.basis.constant + random.uniform(*_RANDOM_SIZES) / size * shape
        return np.repeat(a[None], len(self.data), axis=0)

    def coarse(self) -> Self:
        size = self.size_for(highest_mode(self.modes), couplings=1.1)
        return self if size >= self.settings.matrix_size else self.with_settings(matrix_size=size)

    def searching(self, restarts: int) -> Self:
        """Return the model with the default search, whatever was asked for, and no steps taken."""
        usual = declared(MembraneSettings)
        changes = {name: usual[name].default for name in _OF_THE_SEARCH}
        degree = 8 * highest_mode(self.modes) + 16
        changed = self.with_settings(**changes, degree=degree, restarts=restarts)
        return dataclasses.replace(changed, steps=np.zeros_like(self.steps))

    def size_for(self, highest: int, **options: float) -> int:
        """Return the `resolving_size` for this basis."""
        return resolving_size(highest, self.basis.size, self.basis.aspect, **options)

    def rematched(self, a: Array) -> Array:
        solved = zip(self.cases[:, None], *self.linearize(a), strict=True)
        return a + np.array([self._step_to_another_matching(*each) for each in solved])

    def twins(self, a: Array) -> list[Array]:
        """On the square, the one that varies more along x comes first."""
        size = self.basis.size
        if self.basis.aspect != 1 or math.isqrt(size) ** 2 != size:
            return [a]
        p, q = orders(size)
        places = self.basis.as_table(np.arange(size, dtype=float)).astype(int)
        transposed = a.take(places[q, p], axis=1)
        along_x, along_y = (np.square(each * (p > q)).sum(axis=1) for each in (a, transposed))
        stays = (along_x >= along_y)[:, None]
        return [np.where(stays, a, transposed), np.where(stays, transposed, a)]

    def draws(self, coefficients: Array) -> Draws:
        from study.equations.membrane.band import allowed_densities

        return allowed_densities(self, coefficients)

    def _step_to_another_matching(self, case: Integers, values: Array, rates: Array) -> Array:
        """Swap close neighbours, one pair after another, while the linearised fit gains by it."""

        def linear_fit(order: Integers) -> tuple[float, Array]:
            system = self.misfit_system(
                case, Linearized(values[None, order], rates[None, :, order])
            )
            system = system[0] * self.weights[case]
            step = np.linalg.lstsq(system[:-1].T, -system[-1])[0]
            return float(np.square(step @ system[:-1] + system[-1]).sum()), step

        none = np.full(len(rates), np.nan)
        if not np.abs(np.log(values * self.data[case])).max() < _NEAR_MISS:
            return none
        order, close = np.arange(values.size), np.flatnonzero(np.diff(np.log(values)) > -_CLOSE)
        first, _ = best = linear_fit(order)
        for i in np.tile(close, 2):
            swapped = order.copy()
            swapped[i : i + 2] = order[i + 1], order[i]
            if (tried := linear_fit(swapped))[0] < best[0]:
                order, best = swapped, tried
        return best[1] if best[0] < first / 2 else none

    @functools.cached_property
    def _ranks(self) -> Integers:
        return np.subtract(self.modes[0], 1)


_basis = functools.lru_cache(maxsize=64)(CosineProducts)
