"""The eigenvalues that a block's cases invert: true or measured spectra, with their noise."""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.inversion.uncertainty import noise_profile, standard_deviations
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.sweep.compute.noise import draws
from study.sweep.compute.truth import spectrum_settings, true_spectrum
from study.sweep.spec.grid import Grid
from study.sweep.spec.sources import SpectrumSource


class CaseData(NamedTuple):
    """The cases' numbers in their block, their eigenvalues (case, mode), and any deviations."""

    cases: Integers
    eigenvalues: Numbers
    std: Array | None


class BlockData:
    """Makes the data of one block's cases. A spectrum that cannot be computed is tried once."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._levels = np.array(grid.flat(grid.values["noise"]), float)
        self._draws = functools.cache(
            lambda ends, mode, part: draws(grid.seed, ends, mode, grid.replicates, part)
        )
        self._errors: dict[tuple[Any, ...], Exception] = {}

    def of(
        self, source: SpectrumSource, settings: Settings, modes: Modes, cases: Integers
    ) -> CaseData:
        """Return the data of cases that differ only in their noise, or raise why there are none."""
        clean, uncertainty = self._without_noise(source, settings, modes)
        cells, replicates = np.divmod(cases, len(self._grid.replicates))
        data, noise = np.tile(clean, (cases.size, 1)), self._levels[cells, None]
        if noise.any():
            equation, sizes, first = source.equation, noise_profile(settings, modes, clean), 0
            for ends, used in zip(ends_of(settings.boundary), modes, strict=True):
                keys = list(itertools.product([ends], used, range(equation.per_mode)))
                normal = np.array([self._draws(*key) for key in keys]).T[replicates]
                own = slice(first, first := first + len(keys))
                data[:, own] = equation.with_noise(clean[own], noise * normal * sizes[own])
        # An inversion knows only the noisy data, so it takes relative noise as a share of those.
        std = standard_deviations(uncertainty, noise * noise_profile(settings, modes, data))
        return CaseData(cases, data, std)

    def _without_noise(
        self, source: SpectrumSource, settings: Settings, modes: Modes
    ) -> tuple[Array, Array | None]:
        if source.measurement is not None:
            return source.measurement.take(modes)
        wanted = [getattr(settings, name) for name in spectrum_settings(source.equation)]
        key = source, settings.boundary, *wanted
        if key in self._errors:
            raise self._errors[key]
        try:
            spectra = [true_spectrum(source, ends, *wanted) for ends in ends_of(settings.boundary)]
        except Exception as error:
            self._errors[key] = error
            raise
        return np.concatenate(spectra), None


def joined(parts: list[CaseData]) -> CaseData:
    """Return the data of several groups of cases as one batch."""
    cases, eigenvalues, std = zip(*parts, strict=True)
    return CaseData(
        np.concatenate(cases),
        np.concatenate(eigenvalues),
        None if std[0] is None else np.concatenate(std),
    )
