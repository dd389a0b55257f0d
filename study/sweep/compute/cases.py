"""Compute cases of one block: true spectra, noise, the batched inversion and its errors."""

import functools
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from study.arrays import Array, Integers, Mask
from study.inversion.uncertainty import noise_profile, standard_deviations
from study.profiles.bases import basis_for
from study.profiles.unknown import Unknown
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.solver.batch import Batch, solve
from study.solver.verdict import Verdict
from study.status import Status
from study.sweep.compute.noise import draws
from study.sweep.compute.truth import profile_errors, true_spectrum
from study.sweep.spec.grid import PROFILE, Grid
from study.sweep.store.layout import slots_of
from study.sweep.variables import MESSAGE, RESIDUALS, STATUS, Results

_CODES = np.array([verdict.status.code for verdict in Verdict], np.int8)


@functools.cache
def _verdict_messages(unknown: Unknown) -> NDArray[Any]:
    messages = ["" if each is Verdict.CONVERGED else each.message(unknown) for each in Verdict]
    return np.array(messages, object)


def mark(results: Results, cases: Any, status: Status, message: str) -> None:
    results[STATUS][cases], results[MESSAGE][cases] = status.code, message


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:500]


def compute_cases(
    grid: Grid, wanted: Mask, results: Results, fatal_profiles: Mapping[str, str]
) -> None:
    """Fill in the `wanted` cases of `results`. Those of `fatal_profiles` fail at once."""
    _Block(grid, results).compute(wanted.reshape(-1, len(grid.replicates)), fatal_profiles)


class _Block:
    def __init__(self, grid: Grid, results: Results) -> None:
        self.grid, self.equation, self.results = grid, grid.equation, results
        self.draws = functools.cache(
            lambda ends, mode: draws(grid.seed, ends, mode, grid.replicates)
        )
        self.broken: dict[tuple[Any, ...], str] = {}

    def compute(self, wanted: Mask, fatal_profiles: Mapping[str, str]) -> None:
        grid = self.grid
        shared_names = [name for name in self.equation.settings if name != "noise"]
        numbers = np.arange(wanted.size).reshape(wanted.shape)
        batches: dict[tuple[Any, ...], dict[str, list[int]]] = defaultdict(
            lambda: defaultdict(list)
        )
        cells = zip(
            np.ravel(wanted.any(axis=1)),
            grid.flat(grid.faults),
            grid.cells([PROFILE, "noise", "uncertain", "modes"]),
            grid.cells(shared_names),
            strict=True,
        )
        for cell, (needed, fault, (name, noise, uncertain, modes), shared) in enumerate(cells):
            if needed and (fault or name in fatal_profiles):
                status = Status.INVALID if fault else Status.FAILED
                mark(
                    self.results, numbers[cell, wanted[cell]], status, fault or fatal_profiles[name]
                )
            elif needed:
                batches[shared, modes, noise > 0, uncertain][name].append(cell)
        levels = np.array(grid.flat(grid.values["noise"]), float)
        for (shared, modes, _, _), members in batches.items():
            # The solver learns of the noise through each case's standard deviations.
            settings = self.equation.settings_type(
                noise=0.0, **dict(zip(shared_names, shared, strict=True))
            )
            cases = {name: numbers[own][wanted[own]] for name, own in members.items()}
            self._batch(settings, modes, cases, levels)

    def _batch(
        self, settings: Settings, modes: Modes, cases: dict[str, Integers], levels: Array
    ) -> None:
        parts = []
        for name, own in cases.items():
            clean = self._clean(name, settings, modes)
            if isinstance(clean, str):
                mark(self.results, own, Status.FAILED, clean)
            else:
                parts.append((own, *self._noisy(settings, modes, own, levels, *clean)))
        if not parts:
            return
        numbers, data, std = (
            None if each[0] is None else np.concatenate(each) for each in zip(*parts, strict=True)
        )
        assert numbers is not None and data is not None
        self.results["eigenvalues"][numbers[:, None], slots_of(modes)] = data
        usable = np.flatnonzero(self._usable(modes, numbers, data, std))

        def invert(rows: Integers) -> None:
            batch = Batch(modes, data[rows], None if std is None else std[rows])
            self._invert(settings, batch, numbers[rows])

        self._isolating(invert, usable, numbers)
        for name, own in cases.items():
            self._isolating(
                functools.partial(self._compare, name, settings, own), np.arange(own.size), own
            )

    def _isolating(
        self, work: Callable[[Integers], None], rows: Integers, numbers: Integers
    ) -> None:
        """Do the work. If it raises, halve the rows until the cases at fault stand alone."""
        if not rows.size:
            return
        try:
            work(rows)
        except Exception as error:
            if rows.size == 1:
                mark(self.results, numbers[rows], Status.FAILED, describe(error))
            else:
                for half in np.array_split(rows, 2):
                    self._isolating(work, half, numbers)

    def _clean(
        self, name: str, settings: Settings, modes: Modes
    ) -> tuple[Array, Array | None] | str:
        """Return the eigenvalues before noise, with any uncertainties; or why there are none."""
        source = self.grid.sources[name]
        if source.measurement is not None:
            return source.measurement.take(modes)
        key = name, settings.boundary, settings.n_eigenvalues, settings.forward_solver
        if key not in self.broken:
            try:
                spectra = [
                    true_spectrum(source, ends, *key[2:]) for ends in ends_of(settings.boundary)
                ]
                return np.concatenate(spectra), None
            except Exception as error:
                self.broken[key] = describe(error)
        return self.broken[key]

    def _noisy(
        self,
        settings: Settings,
        modes: Modes,
        cases: Integers,
        levels: Array,
        clean: Array,
        own: Array | None,
    ) -> tuple[Array, Array | None]:
        cells, replicates = np.divmod(cases, len(self.grid.replicates))
        data, noise = np.tile(clean, (cases.size, 1)), levels[cells, None]
        if noise.any():
            named = zip(ends_of(settings.boundary), modes, strict=True)
            normal = np.array([self.draws(ends, mode) for ends, used in named for mode in used])
            data += noise * normal.T[replicates] * noise_profile(settings, modes, clean)
        return data, standard_deviations(own, noise * noise_profile(settings, modes, data))

    def _usable(self, modes: Modes, numbers: Integers, data: Array, std: Array | None) -> Mask:
        """Mark as invalid the cases whose data no profile can have, and return the others."""
        faults = self.equation.data_faults(modes, data, std)
        usable = np.ones(len(data), bool)
        for message, bad in faults.items():
            if bad.any():
                mark(self.results, numbers[bad], Status.INVALID, message)
                usable &= ~bad
        return usable

    def _invert(self, settings: Settings, batch: Batch, cases: Integers) -> None:
        results = self.results
        found = solve(self.equation.model_type, settings, batch, RESIDUALS in results)
        results["coefficients"][cases, : settings.n_coefficients] = found.coefficients
        results["eigenvalue_mismatch"][cases[:, None], slots_of(batch.modes)] = (
            found.eigenvalue_mismatch
        )
        if RESIDUALS in results:
            results[RESIDUALS][cases, : found.residuals.shape[1]] = found.residuals
        for name in results.keys() & set(found._fields) - {"coefficients", "eigenvalue_mismatch"}:
            results[name][cases] = getattr(found, name)
        results[f"min_{self.equation.unknown.name}"][cases] = found.min_profile
        results[STATUS][cases], results[MESSAGE][cases] = (
            _CODES[found.verdict],
            _verdict_messages(self.equation.unknown)[found.verdict],
        )

    def _compare(self, name: str, settings: Settings, cases: Integers, rows: Integers) -> None:
        source, solved = self.grid.sources[name], cases[rows]
        solved = solved[self.results[STATUS][solved] < Status.INVALID.code]
        if source.measurement is not None or not solved.size:
            return
        basis = basis_for(
            settings.basis, settings.n_coefficients, settings.boundary, settings.breaks
        )
        coefficients = self.results["coefficients"][solved, : basis.size]
        with np.errstate(all="ignore"):
            for variable, values in profile_errors(source, basis, coefficients).items():
                self.results[variable][solved] = values
