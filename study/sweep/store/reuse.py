"""Copy from an older store every case that it shares with a block.

Two cases are the same if their profile's definition at the parameters' values, every setting, a
user's function, the replicate and the seed are. Names, the order of axes and which settings were
axes play no part.
"""

import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from study.arrays import Integers, Mask
from study.equations.equation import Equation
from study.errors import InputError
from study.status import Status
from study.sweep.spec.grid import REPLICATE, Grid
from study.sweep.spec.labels import label
from study.sweep.spec.methods import METHODS
from study.sweep.spec.names import coordinate_names
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.spec.sources import stored_source
from study.sweep.spec.vocabulary import METHOD
from study.sweep.store.chunks import DamagedChunkError
from study.sweep.store.copies import StoreCopy, open_results
from study.sweep.store.layout import knot_count, slots_of
from study.sweep.store.location import StoreLocation
from study.sweep.store.results import JOINED, StoredResults
from study.sweep.variables import (
    INNER_DIMENSIONS,
    KNOT,
    RESIDUALS,
    SAMPLE_POINT,
    SECONDS,
    STATUS,
    Results,
    sample_shape,
)

Position = tuple[int, ...]
_SIZES = ("n_coefficients", "modes", "degree", "degree_step", "basis")


def check_reusable(old: StoreLocation, new: StoreLocation, equation: Equation) -> None:
    """Refuse an old store whose cases cannot be matched with those of a new one."""
    if f"{new}/".startswith(f"{old}/"):
        raise InputError(f"--reuse only reads {old}, so the new store must be somewhere else.")
    store = open_results(old)
    if store.equation is not equation:
        raise InputError(
            f"--reuse {old} holds cases of equation {store.equation.name}, and this spec's is "
            f"{equation.name}. They share no case: leave --reuse out."
        )
    if isinstance(store, StoreCopy) and (gap := next(_gaps_of(store), None)):
        raise InputError(f"--reuse {old} cannot be matched with this spec: {gap}")
    if later := store.later_settings:
        raise InputError(
            f"--reuse {old} was made by release {store.releases[0]}, and this release does not "
            f"know {', '.join(later)}. Upgrade trace-study."
        )
    try:
        store.check_coordinates()
    except DamagedChunkError as error:
        raise InputError(str(error)) from None


def _gaps_of(copy: StoreCopy) -> Iterator[str]:
    """Yield what keeps a copy's cases from being known as those of one sweep, each one whole."""
    if not copy.attributes.keys() >= {"identity", "stored_variables"}:
        yield copy.loss or "it has lost the attributes that define its profiles and its seed."
    dataset, identity = copy.dataset(), copy.identity
    if JOINED in identity:
        yield "it is a join of several stores. Give one of those."
    needed = [*json.loads(copy.attributes["stored_variables"]), *coordinate_names(copy.equation)]
    for name in (*needed, *identity.get(PARAMETERS, ()), REPLICATE):
        if name not in dataset.variables:
            yield f"its selection has dropped {name}."
    for dim, long_name in INNER_DIMENSIONS.items():
        if dim in dataset.coords and dataset[dim].values.tolist() != [
            *range(1, dataset[dim].size + 1)
        ]:
            yield f"it has been selected along {dim}, the {long_name}."
    for dim in copy.dims[:-1]:
        if dim not in identity["axes"]:
            yield f"its sweep had no dimension {dim}."
        index, size = dataset.indexes.get(dim), len(next(iter(identity["axes"][dim].values())))
        if dataset.sizes[dim] > size or (index is not None and not index.is_unique):
            yield f"its {dim} has values from another sweep."
    unknown = copy.equation.unknown.name
    if not set(dataset[unknown].values.flat) <= copy.definitions.keys():
        yield f"its {unknown} has values from another sweep."
    numbers = dataset[REPLICATE].values
    if len(set(numbers)) < numbers.size or numbers.max() >= identity["replicates"]:
        yield "it has replicates from another sweep."


class _AxisIndex(NamedTuple):
    """The settings that move along one axis alone, and where each combination of them stands."""

    names: list[str]
    positions: dict[tuple[str, ...], list[int]]


class ReusedStore:
    """An old store, with an index from settings to its cells. It is only read."""

    def __init__(self, store: StoredResults) -> None:
        self._store = store
        self._shape = store.blocks.shape[:-1]
        self._names, self._unknown = coordinate_names(store.equation), store.equation.unknown.name
        methods = {name: each["digest"] for name, each in store.identity.get(METHODS, {}).items()}
        truths = _truth_digests(store)
        self._labels: dict[str, Any] = {}
        names_by_axis: list[list[str]] = [[] for _ in self._shape]
        for name in self._names:
            if name == self._unknown:
                labels = truths
            else:
                values = store.coordinate(name)[..., 0]
                texts = map(label, values.ravel().tolist())
                own = methods if name == METHOD else {}
                labels = np.array([own.get(each, each) for each in texts], object)
                labels = labels.reshape(values.shape)
            self._labels[name] = np.broadcast_to(labels, self._shape)
            along = [axis for axis, size in enumerate(labels.shape) if size > 1]
            if len(along) == 1:
                names_by_axis[along[0]].append(name)
        self._indexes = [self._index(axis, names) for axis, names in enumerate(names_by_axis)]
        self._truth_axes = [axis for axis, size in enumerate(truths.shape) if size > 1]
        self._truth_positions: dict[str, list[Position]] = defaultdict(list)
        for position in np.ndindex(truths.shape):
            self._truth_positions[truths[position]].append(position)

    def copy_into(self, grid: Grid, wanted: Mask, results: Results) -> Mask:
        """Copy what the old store has of the `wanted` cases, and return which those were."""
        copied, blocks = np.zeros(wanted.size, bool), self._store.blocks
        if results.keys() & {RESIDUALS, SECONDS} - self._store.variables.keys():
            return copied
        cases, positions = self._locate(grid)
        cases, positions = cases[wanted[cases]], positions[:, wanted[cases]]
        outer, inner = np.divmod(positions, np.array(blocks.chunks)[:, None])
        owners = np.ravel_multi_index(tuple(outer), blocks.counts)
        for block in np.unique(owners).tolist():
            old = self._store.read_block(block)
            if old is None:
                continue
            here = owners == block
            old_cases = np.ravel_multi_index(tuple(inner[:, here]), blocks.shape_of(block))
            done = ~np.isin(old[STATUS][old_cases], (Status.PENDING.code, Status.FAILED.code))
            _copy(old, old_cases[done], results, cases[here][done])
            copied[cases[here][done]] = True
        return copied

    def _index(self, axis: int, names: list[str]) -> _AxisIndex:
        positions = defaultdict(list)
        for i in range(self._shape[axis]):
            cell = tuple(i if each == axis else 0 for each in range(len(self._shape)))
            positions[tuple(self._labels[name][cell] for name in names)].append(i)
        return _AxisIndex(names, dict(positions))

    def _locate(self, grid: Grid) -> tuple[Integers, Integers]:
        """Return the block's cases that the old grid has, and where: shape (axis, case)."""
        same_seed = grid.seed == self._store.identity["seed"]
        cells, positions = [], []
        fitting = map(self._has_room_for, grid.cells(_SIZES))
        described = zip(grid.cells(self._names), grid.cell_sources(), fitting, strict=True)
        for cell, (values, source, fits) in enumerate(described):
            labels = dict(zip(self._names, map(label, values), strict=True))
            labels[self._unknown] = source.digest
            if method := grid.methods.get(labels[METHOD]):
                labels[METHOD] = method.digest
            same_draws = same_seed or (labels["noise"] == "0" and not source.is_random)
            if fits and same_draws and (position := self._find(labels)) is not None:
                cells.append(cell)
                positions.append(position)
        first = grid.replicates.start
        shared, old_places = self._store.find_replicates(grid.replicates)
        cases = np.array(cells, int)[:, None] * len(grid.replicates) + (shared - first)
        by_axis = np.array(positions, int).reshape(len(cells), len(self._shape)).T
        by_case = np.vstack([by_axis.repeat(shared.size, axis=1), np.tile(old_places, len(cells))])
        return cases.ravel(), by_case

    def _has_room_for(self, sizes: tuple[Any, ...]) -> bool:
        """Say whether a cell's vectors fit into the old store. A selection may have cut them."""
        terms, modes, degree, step, basis = sizes
        equation = self._store.equation
        needed = {
            "mode": terms,
            "index": slots_of(equation, modes)[-1] + 1,
            "polynomial": len(modes) * ((degree - 1) // step + 1),
            KNOT: knot_count(modes, basis),
            SAMPLE_POINT: math.prod(sample_shape(equation.unknown)),
        }
        return all(needed[dim] <= size for dim, size in self._store.inner_sizes.items())

    def _find(self, labels: dict[str, str]) -> Position | None:
        candidates = [
            index.positions.get(tuple(labels[name] for name in index.names), [])
            for index in self._indexes
        ]
        for truth in self._truth_positions.get(labels[self._unknown], ()):
            for axis in self._truth_axes:
                candidates[axis] = [truth[axis]]
            for position in itertools.product(*candidates):
                if all(self._labels[name][position] == labels[name] for name in self._names):
                    return position
        return None


def _truth_digests(store: StoredResults) -> Any:
    """Return what identifies each cell's profile, at its values of the parameters."""
    parameters = store.identity.get(PARAMETERS, [])
    sources = {
        name: stored_source(store.equation, each, parameters)
        for name, each in store.definitions.items()
    }
    used = sorted({name for source in sources.values() for name in source.parameters})

    def digest(name: str, *values: float) -> str:
        return sources[name].at(dict(zip(used, values, strict=True))).digest

    coordinates = (store.coordinate(name)[..., 0] for name in (store.equation.unknown.name, *used))
    return np.vectorize(digest, otypes=[object])(*coordinates)


def _copy(old: Results, old_cases: Integers, new: Results, new_cases: Integers) -> None:
    # A variable along a dimension that the old store lacks stays blank.
    for name in new.keys() & old.keys():
        values = new[name]
        if values.ndim == 1:
            values[new_cases] = old[name][old_cases]
        else:  # past the narrower store's width there is only padding
            width = min(values.shape[1], old[name].shape[1])
            values[new_cases, :width] = old[name][old_cases, :width]
