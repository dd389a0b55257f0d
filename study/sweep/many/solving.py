"""Invert groups of rows, and record what comes of each as a store does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from study.arrays import Array, Integers
from study.equations.equation import Equation
from study.errors import InputError
from study.inversion.estimates import estimate_of
from study.inversion.invert import data_and_std, left_to_data, solve_batch, with_estimates
from study.inversion.measurement import Measurement
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode
from study.settings.resolution import most_knots
from study.settings.validators import AUTO
from study.solver.batch import Batch
from study.solver.solutions import Solutions
from study.solver.threads import single_threaded
from study.solver.verdict import Verdict
from study.status import Status
from study.sweep.many.groups import Group
from study.sweep.progress import step
from study.sweep.store.layout import slots_of
from study.sweep.variables import (
    BAND_LEVEL,
    CURVE,
    DESCRIPTION,
    EIGENVALUES,
    KNOT,
    MESSAGE,
    MISMATCH,
    STATUS,
    blank_results,
    stored_variables,
    write_parts,
)

_ROWS_AT_ONCE = 2000


class RowSolver:
    """Fills in `results`, flat as a block's are, and each row's `estimated` settings."""

    def __init__(
        self, equation: Equation, groups: Sequence[Group], given: Mapping[str, Any], count: int
    ) -> None:
        self._equation, self._groups = equation, groups
        self.estimated = {name: np.full(count, np.nan) for name in left_to_data(equation, given)}
        self._automatic = [n for n in ("basis", *equation.constants) if given.get(n) == AUTO]
        # The second spectrum starts at the same index in every row, whatever the first one lacks.
        self._offset = max((group.modes[0][-1] for group in groups), default=0)
        self.inner_sizes = {
            "mode": max((group.settings.n_coefficients for group in groups), default=1),
            "index": max((int(self._slots(group.modes)[-1]) + 1 for group in groups), default=1),
        }
        if "basis" in self._automatic:
            highest = max((highest_mode(group.modes) for group in groups), default=1)
            self.inner_sizes[KNOT] = most_knots(highest)
        stored = stored_variables(equation, self.inner_sizes, self._automatic)
        self.variables = {name: each for name, each in stored.items() if not each.needs_truth}
        self.results = blank_results(count, self.variables, self.inner_sizes)

    def solve(self) -> None:
        """Invert every group: in batches, or row by row where the data decide a setting."""
        size = 1 if self._automatic or self.estimated else _ROWS_AT_ONCE
        with step("Inverting spectra", sum(group.rows.size for group in self._groups)) as counted:
            for group in self._groups:
                for first in range(0, group.rows.size, size):
                    members = np.arange(first, min(first + size, group.rows.size))
                    self._solve_apart(group, members)
                    counted.done += members.size

    def mark(self, rows: Any, status: Status, message: str) -> None:
        """End some rows without a result."""
        self.results[STATUS][rows], self.results[MESSAGE][rows] = status.code, message

    def _slots(self, modes: Modes) -> Integers:
        return np.array(slots_of(self._equation, modes, self._offset))

    def _solve_apart(self, group: Group, members: Integers) -> None:
        """Keep an error from harming any row but the one that causes it."""
        try:
            self._solve(group, members)
        except Exception as error:
            if members.size > 1:
                for half in np.array_split(members, 2):
                    self._solve_apart(group, half)
            elif isinstance(error, InputError):
                self.mark(group.rows[members], Status.INVALID, str(error))
            else:
                self.mark(group.rows[members], Status.FAILED, f"{type(error).__name__}: {error}")

    def _solve(self, group: Group, members: Integers) -> None:
        equation, settings, modes = self._equation, group.settings, group.modes
        rows = group.rows[members]
        if self.estimated:
            alone = _selected(group.measurement, members[0])
            settings = with_estimates(equation, alone, settings, modes, list(self.estimated))
            for name, values in self.estimated.items():
                values[rows] = getattr(settings, name)
        data, std = data_and_std(_selected(group.measurement, members), settings, modes)
        write_parts(self.results, equation, EIGENVALUES, np.ix_(rows, self._slots(modes)), data)
        possible = np.ones(members.size, bool)
        for i in np.flatnonzero(group.doubtful[members]):
            spectra = _selected(group.measurement, members[i]).spectra
            try:
                equation.check_spectra(spectra, modes, None if std is None else std[i])
            except InputError as error:
                self.mark(rows[i], Status.INVALID, str(error))
                possible[i] = False
        if not possible.any():
            return
        rows = rows[possible]
        start = None if group.start is None else np.repeat(group.start, rows.size, axis=0)
        batch = Batch(
            modes, _in_rows(data[possible]), None if std is None else _in_rows(std[possible]), start
        )
        found, constants = solve_batch(equation, settings, batch)
        for name in constants.keys() & self._automatic:
            self.results[f"fitted_{name}"][rows] = constants[name][0]
            self.results[f"fitted_{name}_std"][rows] = constants[name][1]
        if "basis" in self._automatic:
            self._record_estimate(rows[0], settings, batch)
        self._record(rows, modes, found)

    def _record(self, rows: Integers, modes: Modes, found: Solutions) -> None:
        results, unknown = self.results, self._equation.unknown
        results["coefficients"][rows, : found.coefficients.shape[1]] = found.coefficients
        at = np.ix_(rows, self._slots(modes))
        write_parts(results, self._equation, MISMATCH, at, found.eigenvalue_mismatch)
        results[f"min_{unknown.name}"][rows] = found.min_profile
        for name in ("trace_residual", "condition_number", "regularization_weight", "iterations"):
            results[name][rows] = getattr(found, name)
        for verdict in map(Verdict, np.unique(found.verdict)):
            message = "" if verdict is Verdict.CONVERGED else verdict.message(unknown)
            self.mark(rows[found.verdict == verdict], verdict.status, message)

    def _record_estimate(self, row: int, settings: Settings, batch: Batch) -> None:
        model = self._equation.model_type.of(settings, batch.modes, batch.eigenvalues, batch.std)
        estimate = estimate_of(model)  # the one that was just made
        with single_threaded():
            curves = estimate.curve.knots, estimate.curve.values, *estimate.band(BAND_LEVEL)
        for name, values in zip(CURVE, curves, strict=True):
            self.results[name][row, : values.size] = values
        self.results[DESCRIPTION][row] = estimate.description


def _selected(measurement: Measurement, members: Any) -> Measurement:
    spectra = (
        each._replace(
            eigenvalues=each.eigenvalues[members],
            uncertainty=None if each.uncertainty is None else each.uncertainty[members],
        )
        for each in measurement.spectra
    )
    return Measurement(measurement.boundary, tuple(spectra))


def _in_rows(values: Array) -> Array:
    """NumPy sums in the order of memory, so another layout could change the last bit."""
    return np.ascontiguousarray(values)
