"""The damped string as the solver sees it: time in units of the travel time, and pairs of misfits.

Where a pair meets, its eigenvalues have no derivative, but their sum and their product do. So the
misfit is built from the model's q(λ) = (λ − λ₊)(λ − λ₋) at the data d±:

    r± = ±q(d±) / (d₊ − d₋),

which is d± − λ± to first order, and smooth whether either pair is real or complex. The traces are

    Σ zⁿ/n,    z = (λ + c)/(λ − c),    c = Kπ/2,

over the same pairs. This maps the left half-plane into the unit disc.
"""

import functools
import math
from typing import Self

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.forward import series_eigenvalues
from study.equations.damped.operator import damped_blocks
from study.equations.damped.pairs import is_oscillating, pair_order
from study.equations.damped.settings import DampedSettings
from study.profiles.bases import Basis
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode
from study.solver.automatic.medium import Medium
from study.solver.extremes import least_values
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
        if not np.abs(a).max() < 1e100:
            return Linearized(self.data[0] * np.nan, np.full((a.size, self.data.shape[1]), np.nan))
        found = self._solved(a)
        if np.abs(found.values[::2] - found.values[1::2]).min() > _NEAR_CRITICAL:
            return found
        return self._solved(a + _NUDGE * self.basis.constant)

    def accurate_eigenvalues(self, a: Array) -> Numbers:
        basis = self.basis
        radians = basis.bandwidth + basis.radians_per_piece * (basis.edges.size - 1)
        spectra = [
            series_eigenvalues(lambda x: basis(x) @ a, basis.edges, radians, own[-1], ends)
            for ends, own in zip(ends_of(self.settings.boundary), self.modes, strict=True)
        ]
        return np.concatenate([each[own] for each, own in zip(spectra, self._ranks, strict=True)])

    def misfit_system(self, case: int, found: Linearized) -> Array:
        data, order = self.data[case], self._partners(case, found.values)
        values, rates = found.values[order], found.rates[:, order]
        (slow, fast), (slow_rates, fast_rates) = _halves(values), _halves(rates)
        middle, spread = _middle_and_spread(data)
        own_middle, own_spread = _middle_and_spread(values)
        middle_rates = (slow_rates + fast_rates).real / 2
        spread_rates = ((slow - fast) * (slow_rates - fast_rates)).real / 2
        apart = middle - own_middle
        along = np.vstack([-middle_rates, apart])
        across = np.vstack(
            [-2 * apart * middle_rates - spread_rates, apart**2 + spread - own_spread]
        )
        across /= self._gaps(case)
        system, oscillating = np.empty((len(along), data.size)), is_oscillating(data)
        system[:, ::2] = np.where(oscillating, along, along + across)
        system[:, 1::2] = np.where(oscillating, -across, along - across)
        return system

    def trace_system(self, case: int, found: Linearized, degree: int) -> Array:
        settings, centre = self.settings, np.pi * highest_mode(self.modes) / 2
        n = np.arange(1, degree + 1, max(1, settings.degree_step * degree // settings.degree))
        parts = []
        for data, values, rates in zip(
            *map(self.by_spectrum, (self.data[case], *found)), strict=True
        ):
            z, target = ((each + centre) / (each - centre) for each in (values, data))
            powers = z[:, None] ** (n - 1)
            slopes = (rates * (-2 * centre / (values - centre) ** 2)) @ powers
            sums = (z @ powers - (target[:, None] ** n).sum(axis=0)) / n
            parts.append(np.vstack([slopes.real, sums.real]))
        return np.hstack(parts) * (centre / 2 / math.sqrt(n.size))

    def mismatch(self, case: int, values: Numbers) -> Numbers:
        return (self.data[case] - values[self._partners(case, values)]) * self.unit[case]

    def fitted(self, case: int, mismatch: Numbers) -> Numbers:
        return self.data[case] - mismatch / self.unit[case]

    def least_value(self, a: Array) -> float:
        return float(least_values(self.basis, a[None])[0])

    def constant_profile(self) -> Array:
        # The decay of the high modes tends to the mean damping.
        last = self.by_spectrum(self.data)[0][:, 2 * (len(self.modes[0]) // 2) :]
        return -last.real.mean(axis=1, keepdims=True) * self.basis.constant

    def random_profile(self, case: int, random: np.random.Generator) -> Array:
        level = self.constant_profile()[case]
        waves = np.pi * self.basis.stride * np.arange(1, self.basis.size + 1)
        amplitudes = random.standard_normal(waves.size) / np.sqrt(waves)
        amplitudes *= random.uniform(*_RANDOM_SHARES) / np.linalg.norm(amplitudes)
        shape = self.basis.project(lambda x: np.cos(np.outer(x, waves)) @ amplitudes)
        return level + max(np.abs(level).max(), 1) * shape

    def coarse(self) -> Self:
        settings = self.settings
        size = highest_mode(self.modes) + 2 * settings.n_coefficients // len(self.modes) + 6
        return self if size >= settings.matrix_size else self.with_settings(matrix_size=size)

    def medium(self, case: int) -> Medium:
        from study.equations.damped.medium import damped_medium

        return damped_medium(self.select(np.array([case])))

    def _solved(self, a: Array) -> Linearized:
        blocks = damped_blocks(self.basis, self.settings.boundary, self.settings.matrix_size)
        groups = [blocks] if len(self.modes) == 1 else [[block] for block in blocks]
        parts = []
        for group, ranks in zip(groups, self._ranks, strict=True):
            solved = [block.solve(a) for block in group]
            every = np.concatenate([values for values, _ in solved])
            chosen, first = pair_order(every).ravel()[ranks], 0
            rates = np.empty((a.size, chosen.size), complex)
            for block, (values, modes) in zip(group, solved, strict=True):
                own = (chosen >= first) & (chosen < first + values.size)
                if own.any():
                    rates[:, own] = block.rates(
                        a, every[chosen[own]], modes[:, chosen[own] - first]
                    )
                first += values.size
            parts.append((every[chosen], rates))
        return Linearized(*map(np.hstack, zip(*parts, strict=True)))

    def _partners(self, case: int, values: Numbers) -> Integers:
        """Return the order in which the pairs are nearest to the data's.

        Two of about the same frequency may differ widely in their decay, and come in either order.
        """
        order, first = np.arange(values.size), 0
        for data, own in zip(*map(self.by_spectrum, (self.data[case], values)), strict=True):
            both = np.flatnonzero(is_oscillating(data) & is_oscillating(own))
            distances = np.abs(data[2 * both, None] - own[2 * both]) ** 2
            nearest = distances.argmin(axis=1) if both.size else both
            if (nearest != np.arange(both.size)).any() and np.isfinite(distances).all():
                from scipy.optimize import linear_sum_assignment

                places: Integers = first + 2 * both[:, None] + np.arange(2)
                order[places] = places[linear_sum_assignment(distances)[1]]
            first += data.size
        return order

    def _gaps(self, case: int) -> Array:
        """Return |d₊ − d₋|, or what it is in effect where the pair has all but met."""
        slow, fast = _halves(self.data[case])
        least = 1.0 if self.misfit_std is None else 2 * self.misfit_std[case, 1::2]
        return np.asarray(np.maximum(np.abs(slow - fast), np.maximum(least, _NEAR_CRITICAL)))

    @functools.cached_property
    def _ranks(self) -> list[Integers]:
        """Where each spectrum's eigenvalues lie in the flat list of all its pairs."""
        return [(2 * np.array(own)[:, None] - [2, 1]).ravel() for own in self.modes]


def _halves(values: Numbers) -> tuple[Numbers, Numbers]:
    return values[..., ::2], values[..., 1::2]


def _middle_and_spread(values: Numbers) -> tuple[Array, Array]:
    """Return s and h of each pair s ± √h."""
    slow, fast = _halves(values)
    return (slow + fast).real / 2, np.square((slow - fast) / 2).real
