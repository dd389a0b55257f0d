"""Without noise, the replicates of a cell have the same data: compute one, and copy it.

Draws of a profile differ, and so may the answers of a user's method. A store that keeps `seconds`
asks for each replicate's own time.
"""

import threading
from collections.abc import Hashable, Sequence
from typing import Any

import cachetools
import numpy as np

from study.arrays import Integers, Mask
from study.status import Status
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import PROFILE, Grid
from study.sweep.spec.vocabulary import METHOD
from study.sweep.variables import SECONDS, STATUS, Results

_KEPT_CELLS = 512


class KeptCells:
    """The latest noise-free results of a run, for cells whose replicates span several blocks."""

    def __init__(self) -> None:
        self._cases: cachetools.LRUCache[Hashable, dict[str, Any]] = cachetools.LRUCache(
            _KEPT_CELLS
        )
        self._lock = threading.Lock()

    def copy_to(self, key: Hashable, results: Results, case: int) -> bool:
        """Fill in a case, and say whether its cell was known."""
        with self._lock:
            known = self._cases.get(key, {})
        for name, value in known.items():
            results[name][case] = value
        return bool(known)

    def keep(self, key: Hashable, results: Results, case: int) -> None:
        """Remember a case, unless it failed: that may have been for lack of memory."""
        if results[STATUS][case] != Status.FAILED.code:
            known = {name: values[[case]][0] for name, values in results.items()}
            with self._lock:
                self._cases[key] = known


class Repeats:
    """Splits a block's `wanted` cases into the `distinct` ones and their copies."""

    def __init__(self, grid: Grid, wanted: Mask, results: Results, kept: KeptCells | None) -> None:
        self._results, self._kept = results, kept
        by_cell = wanted.reshape(-1, len(grid.replicates))
        repeating = _repeating_cells(grid, SECONDS in results)
        cells = np.flatnonzero(repeating.ravel() & by_cell.any(axis=1))
        firsts = cells * by_cell.shape[1] + by_cell[cells].argmax(axis=1)
        rows, replicates = np.nonzero(by_cell[cells])
        self._copies, self._originals = cells[rows] * by_cell.shape[1] + replicates, firsts[rows]
        self.distinct = wanted.copy()
        self.distinct[self._copies] = self._copies == self._originals
        self._new: dict[int, Hashable] = {}
        if kept is not None and cells.size:
            for case, key in zip(firsts.tolist(), _keys(grid, cells), strict=True):
                if kept.copy_to(key, results, case):
                    self.distinct[case] = False
                else:
                    self._new[case] = key

    def fill_in(self) -> None:
        """Copy the distinct cases, which have been computed, to their replicates."""
        for values in self._results.values():
            values[self._copies] = values[self._originals]
        if self._kept is not None:
            for case, key in self._new.items():
                self._kept.keep(key, self._results, case)


def repeats_by_cell(spec: Spec, cells: Sequence[int]) -> Mask:
    """Return for each of these cells whether its replicates are one computation."""
    repeating = _repeating_cells(spec.grid, spec.store_seconds)
    return np.array([repeating.flat[cell] for cell in cells])


def _repeating_cells(grid: Grid, store_seconds: bool) -> Mask:
    drawn = [name for name, source in grid.sources.items() if source.is_random]
    repeating = (grid.values["noise"] == 0) & (not store_seconds)
    for name, varying in ((PROFILE, drawn), (METHOD, list(grid.methods))):
        if varying:
            repeating = repeating & ~np.isin(grid.values[name], varying)
    return np.broadcast_to(repeating, grid.shape[:-1])


def _keys(grid: Grid, cells: Integers) -> list[Hashable]:
    settings = list(grid.cells([PROFILE, *grid.equation.settings, *grid.parameters]))
    return [settings[cell] for cell in cells]
