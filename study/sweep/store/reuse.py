"""Copy from an older store every case that it shares with a block.

Two cases are the same if their profile's definition, every setting, the replicate and the seed
are. Names, the order of axes and which settings were axes play no part.
"""

import itertools
from collections import defaultdict
from typing import Any

import numpy as np

from study.arrays import Mask
from study.status import Status
from study.sweep.spec.axes import coordinate_names
from study.sweep.spec.grid import Grid
from study.sweep.spec.labels import label
from study.sweep.spec.sources import digest_of
from study.sweep.store.store import Store
from study.sweep.variables import STATUS, Results


class ReusedStore:
    """An old store, with an index from settings to its cells. It is only read."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._shape = store.blocks.shape[:-1]
        self._names, self._unknown = coordinate_names(store.equation), store.equation.unknown.name
        digests = {name: digest_of(each) for name, each in store.definitions.items()}
        self._labels: dict[str, Any] = {}
        keys: list[list[str]] = [[] for _ in self._shape]
        for name in self._names:
            values = store.coordinate(name)[..., 0]
            spell = digests.__getitem__ if name == self._unknown else label
            labels = np.array(list(map(spell, values.ravel().tolist())), object)
            self._labels[name] = np.broadcast_to(labels.reshape(values.shape), self._shape)
            along = [axis for axis, size in enumerate(values.shape) if size > 1]
            if len(along) == 1:
                keys[along[0]].append(name)
        self._indexes = [self._index(axis, names) for axis, names in enumerate(keys)]

    def copy_into(self, grid: Grid, wanted: Mask, results: Results) -> Mask:
        """Copy what the old store has of the `wanted` cases, and return which those were."""
        copied, store = np.zeros(wanted.size, bool), self._store
        if not results.keys() <= store.variables.keys():
            return copied
        cases, places = self._locate(grid)
        cases, places = cases[wanted[cases]], places[:, wanted[cases]]
        outer, inner = np.divmod(places, np.array(store.blocks.chunks)[:, None])
        blocks = np.ravel_multi_index(tuple(outer), store.blocks.counts)
        for block in np.unique(blocks).tolist():
            old = store.read_block(block)
            if old is None:
                continue
            here = blocks == block
            sources = np.ravel_multi_index(tuple(inner[:, here]), store.blocks.shape_of(block))
            done = ~np.isin(old[STATUS][sources], (Status.PENDING.code, Status.FAILED.code))
            sources, targets = sources[done], cases[here][done]
            for name, values in results.items():
                common = (
                    [slice(min(values.shape[1], old[name].shape[1]))] if values.ndim > 1 else []
                )
                values[targets, *common] = old[name][sources, *common]
            copied[targets] = True
        return copied

    def _index(
        self, axis: int, names: list[str]
    ) -> tuple[list[str], dict[tuple[str, ...], list[int]]]:
        index = defaultdict(list)
        for i in range(self._shape[axis]):
            place = tuple(i if each == axis else 0 for each in range(len(self._shape)))
            index[tuple(self._labels[name][place] for name in names)].append(i)
        return names, dict(index)

    def _locate(self, grid: Grid) -> tuple[Any, Any]:
        """Return the block's cases that the old grid has, and their places (axis, case) in it."""
        same_seed = grid.seed == self._store.identity["seed"]
        replicates = np.arange(
            grid.replicates.start, min(grid.replicates.stop, self._store.blocks.shape[-1])
        )
        cells, places = [], []
        for cell, values in enumerate(grid.cells(self._names)):
            labels = dict(zip(self._names, map(label, values), strict=True))
            labels[self._unknown] = grid.sources[labels[self._unknown]].digest
            if (same_seed or labels["noise"] == "0") and (place := self._find(labels)) is not None:
                cells.append(cell)
                places.append(place)
        cases = (
            np.array(cells, int)[:, None] * len(grid.replicates)
            + replicates
            - grid.replicates.start
        )
        found = np.array(places, int).reshape(len(cells), len(self._shape)).T
        return cases.ravel(), np.vstack(
            [found.repeat(replicates.size, axis=1), np.tile(replicates, len(cells))]
        )

    def _find(self, labels: dict[str, str]) -> tuple[int, ...] | None:
        options = [index.get(tuple(labels[n] for n in names), []) for names, index in self._indexes]
        for place in itertools.product(*options):
            if all(self._labels[name][place] == labels[name] for name in self._names):
                return place
        return None
