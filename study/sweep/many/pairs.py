"""Sort rows of complex eigenvalues into groups.

Which columns make a pair differs from row to row, so each row goes through `invert`'s checks. They
cost little beside its inversion.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from study.arrays import Array, Integers
from study.errors import InputError
from study.inversion.measurement import Measurement
from study.sweep.many.arrays import Table
from study.sweep.many.groups import Grouping


class PairGrouping(Grouping):
    """NaN only pads a row, since a list without conjugates has fewer entries than one with."""

    def _alike(self) -> Iterator[Integers]:
        self._measurements: dict[int, Measurement] = {}
        by_modes = defaultdict(list)

        def check(row: int) -> None:
            try:
                self._measurements[row] = self._checked(row)
                by_modes[self._measurements[row].available].append(row)
            except InputError as error:
                self.refused[row] = str(error)

        self._for_each(range(self._spectra.cases.size), check, "skipped")
        return map(np.array, by_modes.values())

    def _add(self, rows: Integers) -> None:
        members = [self._measurements[row] for row in rows.tolist()]
        spectra = tuple(
            own[0]._replace(
                eigenvalues=np.array([each.eigenvalues for each in own]),
                uncertainty=np.array([each.uncertainty for each in own])
                if members[0].uncertain
                else None,
            )
            for own in zip(*(each.spectra for each in members), strict=True)
        )
        self._append(rows, Measurement(members[0].boundary, spectra), np.zeros(rows.size, bool))

    def _has_modes(self, table: Table, numbers: Array) -> bool:
        return table.modes is not None
