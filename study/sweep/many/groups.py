"""Sort the rows into groups that have the same modes, and so the same settings and one batch.

`invert`'s checks of one row cost about as much as solving it in a batch. So a whole group is
screened at once, and only its first row and the doubtful ones go through those checks, which alone
decide and give the reason.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from study import limits
from study.arrays import Array, Integers, Mask
from study.equations.equation import Equation, Spectrum
from study.errors import InputError, StudyWarning
from study.inversion.invert import first_guess, settings_for, under_noise_model
from study.inversion.measurement import Measurement, measurement_of, warn_of_skipped_mode
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.sweep.many.arrays import Spectra, Table

_ABSENT = -np.inf


class Group(NamedTuple):
    """Rows with their `measurement` (row, mode). The `doubtful` may still fail `check_spectra`."""

    rows: Integers
    measurement: Measurement
    doubtful: Mask
    settings: Settings
    modes: Modes
    start: Array | None


class Grouping:
    """The groups of some spectra, and what was found on the way.

    Attributes
    ----------
    groups
        They hold every row that has passed the checks so far.
    refused
        Why each of the other rows did not.
    row_warnings
        For each kind of doubt, the first message and all the rows that it concerns.
    setting_warnings
        The messages about the settings, each once.
    """

    def __init__(
        self, equation: Equation, spectra: Spectra, given: Mapping[str, Any], start: Any
    ) -> None:
        self._equation, self._spectra, self._given, self._start = equation, spectra, given, start
        self.groups: list[Group] = []
        self.refused: dict[int, str] = {}
        self.row_warnings: dict[str, tuple[str, list[int]]] = {}
        self.setting_warnings: dict[str, None] = {}
        self._numbers = [_numbers_or_absent(table) for table in spectra.tables]
        errors = []
        for rows in self._alike():
            try:
                self._add(rows)
            except InputError as error:
                errors.append((rows.size, error))
                for row in rows.tolist():
                    self.refused.setdefault(row, str(error))
        if errors and not self.groups:  # what suits no row is a fault of the call
            raise max(errors, key=lambda each: each[0])[1]

    def settings_of_a_full_row(self) -> Settings:
        """Return the settings that there would be with sound data, where no row has any."""
        spectra = (
            Spectrum(t.eigenvalues, tuple(range(1, t.eigenvalues.shape[1] + 1)), t.noise, [])
            for t in self._spectra.tables
        )
        return self._settings(Measurement(self._spectra.boundary, tuple(spectra)))[0]

    def _alike(self) -> Iterator[Integers]:
        """Yield the rows that have the same modes."""
        self._dropped = [*map(self._uninformative, self._spectra.tables, self._numbers)]
        return _equal_rows(np.column_stack([*self._numbers, *self._dropped]))

    def _uninformative(self, table: Table, numbers: Array) -> Integers:
        """Return how many leading eigenvalues each row drops, as that of free ends."""
        present, dropped = numbers != _ABSENT, np.zeros(len(numbers), int)
        numbered, complete = _is_numbered(table, numbers).tolist(), present.all(axis=1).tolist()

        def count(row: int) -> None:
            values = table.eigenvalues[row]
            values = values if complete[row] else values[present[row]]
            modes = numbers[row, present[row]] if numbered[row] else None
            dropped[row] = self._equation.uninformative_modes(table.ends, values, modes, "entry 1")

        self._for_each(range(len(numbers)), count, "uninformative")
        # Where the first column is dropped throughout, it is no mode in a row that lacks it either.
        if present[:, 0].any() and dropped[present[:, 0]].all():
            numbers[~present[:, 0]] -= numbers[present[:, 0], 0].min()
        return dropped

    def _add(self, rows: Integers) -> None:
        doubtful = self._doubtful(rows)
        with warnings.catch_warnings(action="ignore", category=StudyWarning):
            for row in rows[doubtful].tolist():
                try:
                    self._checked(row)
                except InputError as error:
                    self.refused[row] = str(error)
            sound = np.array([row not in self.refused for row in rows.tolist()])
            if not sound.any():
                return
            rows, doubtful = rows[sound], doubtful[sound]
            first = self._checked(rows[0])
        spectra = tuple(
            spectrum._replace(eigenvalues=values, uncertainty=noise)
            for spectrum, (values, noise) in zip(first.spectra, self._used(rows), strict=True)
        )
        self._append(rows, Measurement(first.boundary, spectra), doubtful)
        for table, numbers, spectrum in zip(
            self._spectra.tables, self._numbers, spectra, strict=True
        ):
            if not _is_numbered(table, numbers[rows[:1]])[0]:
                self._look_for_skipped_modes(rows, table.ends, spectrum)

    def _append(self, rows: Integers, measurement: Measurement, doubtful: Mask) -> None:
        measurement = under_noise_model(measurement, self._given)
        settings, modes = self._settings(measurement)
        start = first_guess(self._equation, self._start, settings)
        self.groups.append(Group(rows, measurement, doubtful, settings, modes, start))

    def _columns(self, row: int) -> list[Integers]:
        """Return the columns of each table that a row's group uses."""
        return [
            np.flatnonzero(numbers[row] != _ABSENT)[dropped[row] :]
            for numbers, dropped in zip(self._numbers, self._dropped, strict=True)
        ]

    def _used(self, rows: Integers) -> list[tuple[Array, Array | None]]:
        """Return each spectrum's eigenvalues and their noise."""
        return [
            (
                table.eigenvalues[np.ix_(rows, columns)],
                None if table.noise is None else _spread(table.noise, table)[np.ix_(rows, columns)],
            )
            for table, columns in zip(self._spectra.tables, self._columns(rows[0]), strict=True)
        ]

    def _doubtful(self, rows: Integers) -> Mask:
        """Return the rows that `invert` might refuse for their own numbers."""
        used = self._used(rows)
        if not all(values.size for values, _ in used):
            return np.ones(rows.size, bool)
        data, modes = np.hstack([values for values, _ in used]), []
        sizes = [np.abs(data)]
        for table, numbers, columns in zip(
            self._spectra.tables, self._numbers, self._columns(rows[0]), strict=True
        ):
            modes.append(tuple(numbers[rows[0], columns].tolist()))
            if table.noise is not None and len(table.noise) > 1:
                present = numbers[rows[0]] != _ABSENT
                sizes.append(table.noise[rows][:, present])
        size = np.hstack(sizes)
        ordinary = ((size >= 1 / limits.MAGNITUDE) & (size <= limits.MAGNITUDE)).all(axis=1)
        with np.errstate(all="ignore"):
            faults = self._equation.data_faults(tuple(modes), data, None)
        doubtful: Mask = np.any([~ordinary, *faults.values()], axis=0)
        return doubtful

    def _checked(self, row: int) -> Measurement:
        """Check one row as `invert` does."""
        values, modes, noise, places = {}, {}, {}, {}
        for table, numbers in zip(self._spectra.tables, self._numbers, strict=True):
            ends, columns = table.ends, np.flatnonzero(numbers[row] != _ABSENT)
            values[ends] = table.eigenvalues[row, columns]
            places[ends] = [f"entry {column + 1}" for column in columns]
            if self._has_modes(table, numbers[[row]]):
                modes[ends] = numbers[row, columns]
            if table.noise is not None:
                noise[ends] = _spread(table.noise, table)[row, columns]
        return measurement_of(self._equation, values, self._spectra.boundary, modes, noise, places)

    def _has_modes(self, table: Table, numbers: Array) -> bool:
        return bool(_is_numbered(table, numbers)[0])

    def _settings(self, measurement: Measurement) -> tuple[Settings, Modes]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = settings_for(self._equation, measurement, self._given, self._start)
        self.setting_warnings |= dict.fromkeys(str(each.message) for each in caught or ())
        return found

    def _look_for_skipped_modes(self, rows: Integers, ends: str, spectrum: Spectrum) -> None:
        values = iter(spectrum.eigenvalues)
        self._for_each(
            rows.tolist(),
            lambda _: warn_of_skipped_mode(self._equation, ends, next(values), spectrum.places),
            "skipped",
        )

    def _for_each(self, rows: Iterable[int], check: Callable[[int], None], kind: str) -> None:
        """Run a check on each row, and note those that it warns of."""
        with (
            warnings.catch_warnings(record=True, action="always") as caught,
            np.errstate(all="ignore"),
        ):
            for row in rows:
                check(row)
                if caught:
                    self.row_warnings.setdefault(kind, (str(caught[0].message), []))[1].append(row)
                    caught.clear()


def _spread(shared: Array, table: Table) -> Array:
    return np.broadcast_to(shared, table.eigenvalues.shape)


def _numbers_or_absent(table: Table) -> Array:
    count = np.arange(1.0, table.eigenvalues.shape[1] + 1)
    return np.where(
        np.isnan(table.eigenvalues), _ABSENT, count if table.modes is None else table.modes
    )


def _is_numbered(table: Table, numbers: Array) -> Mask:
    """Say which rows need mode numbers. One that merely ends early is just a shorter list."""
    present = numbers != _ABSENT
    has_gap: Mask = (present[:, 1:] & ~present[:, :-1]).any(axis=1)
    return has_gap | (table.modes is not None)


def _equal_rows(keys: Array) -> Iterator[Integers]:
    """Yield the numbers of the rows that are equal, in increasing order."""
    order = np.lexsort(keys.T)
    changes = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    yield from np.split(order, np.flatnonzero(changes) + 1)
