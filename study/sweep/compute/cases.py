"""Invert a block's cases, in batches that share their settings, and record what comes of each."""

import functools
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from study.arrays import Integers, Mask, Numbers
from study.profiles.bases import is_automatic
from study.profiles.curve import Curve
from study.profiles.unknown import Unknown
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.solver.batch import Batch, solve
from study.solver.solutions import Solutions
from study.solver.verdict import Verdict
from study.status import Status
from study.sweep.compute.abandonment import end_if_abandoned
from study.sweep.compute.data import BlockData, CaseData, joined
from study.sweep.compute.errors import curve_errors, profile_errors
from study.sweep.compute.estimates import record_estimate
from study.sweep.compute.own_methods import answer_of, mismatch_of
from study.sweep.compute.repeats import KeptCells, Repeats
from study.sweep.spec.grid import PROFILE, Grid
from study.sweep.spec.sources import SpectrumSource
from study.sweep.store.layout import slots_of
from study.sweep.variables import (
    CURVE,
    EIGENVALUES,
    MESSAGE,
    MISMATCH,
    RESIDUALS,
    SAMPLES,
    SECONDS,
    STATUS,
    Results,
    write_parts,
)

CasesByProfile = dict[SpectrumSource, Integers]
_STATUS_CODES = np.array([verdict.status.code for verdict in Verdict], np.int8)
_LONGEST_MESSAGE = 500


def compute_cases(
    grid: Grid,
    wanted: Mask,
    results: Results,
    fatal_profiles: Mapping[str, str],
    kept: KeptCells | None = None,
) -> None:
    """Fill in the `wanted` cases of `results`. Those of `fatal_profiles` fail at once."""
    repeats = Repeats(grid, wanted, results, kept)
    compute_each(grid, repeats.distinct, results, fatal_profiles)
    repeats.fill_in()


def compute_each(
    grid: Grid, wanted: Mask, results: Results, fatal_profiles: Mapping[str, str]
) -> None:
    """Do as `compute_cases` does, but compute even the cases that have the same data."""
    solver = _BlockSolver(grid, results)
    for settings, modes, cases in _batches(grid, wanted, results, fatal_profiles):
        solver.solve_batch(settings, modes, cases)


def mark(results: Results, cases: Any, status: Status, message: str) -> None:
    """End some cases without a result."""
    results[STATUS][cases], results[MESSAGE][cases] = status.code, message


def _batches(
    grid: Grid, wanted: Mask, results: Results, fatal_profiles: Mapping[str, str]
) -> Iterator[tuple[Settings, Modes, CasesByProfile]]:
    """Group the cases that the solver can take together, and mark those that it cannot take."""
    wanted = wanted.reshape(-1, len(grid.replicates))
    numbers = np.arange(wanted.size).reshape(wanted.shape)
    shared_names = [name for name in grid.equation.settings if name != "noise"]
    groups: dict[tuple[Any, ...], dict[SpectrumSource, list[int]]] = defaultdict(
        lambda: defaultdict(list)
    )
    sources = grid.cell_sources()
    cells = zip(
        np.ravel(wanted.any(axis=1)),
        grid.flat(grid.faults),
        grid.cells([PROFILE, "noise", "uncertain", "modes"]),
        grid.cells(shared_names),
        strict=True,
    )
    for cell, (needed, fault, (profile, noise, uncertain, modes), shared) in enumerate(cells):
        if not needed:
            continue
        if fault:
            mark(results, numbers[cell, wanted[cell]], Status.INVALID, fault)
        elif profile in fatal_profiles:
            mark(results, numbers[cell, wanted[cell]], Status.FAILED, fatal_profiles[profile])
        else:
            groups[shared, modes, noise > 0, uncertain][sources[cell]].append(cell)
    for (shared, modes, _, _), members in groups.items():
        given = dict(zip(shared_names, shared, strict=True))
        # The solver learns of the noise through each case's standard deviations.
        settings = grid.equation.settings_type(noise=0.0, **given)
        cases: CasesByProfile = {}
        for source, own in members.items():
            if not source.is_random:
                cases[source] = numbers[own][wanted[own]]
                continue
            for i in np.flatnonzero(wanted[own].any(axis=0)).tolist():
                cases[source.drawn(grid.seed, grid.replicates[i])] = numbers[own, i][wanted[own, i]]
        yield settings, modes, cases


class _BlockSolver:
    """Writes into a block's results. An error fails just the cases that cause it."""

    def __init__(self, grid: Grid, results: Results) -> None:
        self._equation, self._methods, self._results = grid.equation, grid.methods, results
        self._data = BlockData(grid)

    def solve_batch(self, settings: Settings, modes: Modes, cases: CasesByProfile) -> None:
        parts = []
        for source, own in cases.items():
            end_if_abandoned()
            try:
                parts.append(self._data.of(source, settings, modes, own))
            except Exception as error:
                self._fail(own, error)
        if not parts:
            return
        data = joined(parts)
        self._write(EIGENVALUES, data.cases, modes, data.eigenvalues)
        rows = self._possible_rows(modes, data)
        if settings.method in self._methods:
            sources = {case: source for source, own in cases.items() for case in own.tolist()}
            apply = functools.partial(self._apply_own_method, settings, modes, data, sources)
            for row in rows[:, None]:
                self._isolating(apply, row, data.cases)
            return
        invert = functools.partial(self._invert, settings, modes, data)
        if SECONDS in self._results:
            self._isolating(invert, rows[:1], data.cases)  # loads kernels and tables, untimed
        self._isolating(invert, rows, data.cases)
        for source, own in cases.items():
            compare = functools.partial(self._compare_with_truth, source, settings, own)
            self._isolating(compare, np.arange(own.size), own)

    def _isolating(self, work: Callable[[Integers], None], rows: Integers, cases: Integers) -> None:
        """Do the work. If it raises, halve the rows until the cases at fault stand alone."""
        if not rows.size:
            return
        try:
            work(rows)
        except Exception as error:
            if rows.size == 1:
                self._fail(cases[rows], error)
            else:
                for half in np.array_split(rows, 2):
                    self._isolating(work, half, cases)

    def _write(self, name: str, cases: Integers, modes: Modes, values: Numbers) -> None:
        at = cases[:, None], slots_of(self._equation, modes)
        write_parts(self._results, self._equation, name, at, values)

    def _fail(self, cases: Integers, error: Exception) -> None:
        message = f"{type(error).__name__}: {error}"[:_LONGEST_MESSAGE]
        mark(self._results, cases, Status.FAILED, message)

    def _possible_rows(self, modes: Modes, data: CaseData) -> Integers:
        """Mark as invalid the cases whose data no profile can have, and return the other rows."""
        possible = np.ones(data.cases.size, bool)
        for message, bad in self._equation.data_faults(modes, data.eigenvalues, data.std).items():
            if bad.any():
                mark(self._results, data.cases[bad], Status.INVALID, message)
                possible &= ~bad
        return np.flatnonzero(possible)

    def _invert(self, settings: Settings, modes: Modes, data: CaseData, rows: Integers) -> None:
        model_type = self._equation.model_type
        open_to_data = [getattr(settings, name) for name in ("basis", *self._equation.constants)]
        one_by_one = is_automatic(open_to_data).any()
        for own in rows[:, None] if one_by_one else [rows]:
            end_if_abandoned()
            start = time.perf_counter()
            batch = Batch(modes, data.eigenvalues[own], None if data.std is None else data.std[own])
            if one_by_one:
                model = model_type.of(settings, modes, batch.eigenvalues, batch.std)
                found = record_estimate(self._results, data.cases[own].item(), model, batch)
            else:
                found = solve(model_type, settings, batch, RESIDUALS in self._results)
            if SECONDS in self._results:
                self._results[SECONDS][data.cases[own]] = (time.perf_counter() - start) / own.size
            self._record(settings, modes, data.cases[own], found)

    def _apply_own_method(
        self,
        settings: Settings,
        modes: Modes,
        data: CaseData,
        sources: Mapping[int, SpectrumSource],
        rows: Integers,
    ) -> None:
        (row,), unknown = rows, self._equation.unknown
        case, eigenvalues = int(data.cases[row]), data.eigenvalues[row]
        std = None if data.std is None else data.std[row]
        method = self._methods[settings.method]
        answer = answer_of(method, self._equation, settings, modes, eigenvalues, std)
        found = {
            SAMPLES: answer.samples,
            f"min_{unknown.name}": answer.least,
            SECONDS: answer.seconds,
        }
        if sources[case].measurement is None:
            found |= answer.errors(sources[case])
        mismatch = mismatch_of(answer, self._equation, settings, modes, eigenvalues)
        self._write(MISMATCH, data.cases[rows], modes, mismatch)
        for name in found.keys() & self._results.keys():
            self._results[name][case] = found[name]
        if unknown.positive and answer.least <= 0:
            message = f"the method's {unknown.name} is not positive everywhere."
            mark(self._results, case, Status.NONPOSITIVE, message)
        else:
            mark(self._results, case, Status.CONVERGED, "")

    def _record(self, settings: Settings, modes: Modes, cases: Integers, found: Solutions) -> None:
        results, unknown = self._results, self._equation.unknown
        results["coefficients"][cases, : settings.n_coefficients] = found.coefficients
        self._write(MISMATCH, cases, modes, found.eigenvalue_mismatch)
        if RESIDUALS in results:
            results[RESIDUALS][cases, : found.residuals.shape[1]] = found.residuals
        for name, values in found._asdict().items():
            if name in results and values.ndim == 1:
                results[name][cases] = values
        results[f"min_{unknown.name}"][cases] = found.min_profile
        results[MESSAGE][cases] = _verdict_messages(unknown)[found.verdict]
        results[STATUS][cases] = _STATUS_CODES[found.verdict]

    def _compare_with_truth(
        self, source: SpectrumSource, settings: Settings, cases: Integers, rows: Integers
    ) -> None:
        solved = cases[rows]
        solved = solved[self._results[STATUS][solved] < Status.INVALID.code]
        if source.measurement is not None or not solved.size:
            return
        if is_automatic(settings.basis):
            for case in solved:
                curve = Curve.padded(*(self._results[name][case] for name in CURVE[:2]))
                for variable, value in curve_errors(source, curve, curve.knots).items():
                    self._results[variable][case] = value
            return
        equation = self._equation
        basis = equation.basis(*(getattr(settings, name) for name in equation.basis_settings))
        coefficients = self._results["coefficients"][solved, : basis.size]
        with np.errstate(all="ignore"):
            for variable, values in profile_errors(source, basis, coefficients).items():
                self._results[variable][solved] = values


@functools.cache
def _verdict_messages(unknown: Unknown) -> NDArray[Any]:
    messages = ["" if each is Verdict.CONVERGED else each.message(unknown) for each in Verdict]
    return np.array(messages, object)
