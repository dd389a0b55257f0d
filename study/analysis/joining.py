"""Join the results of several stores along a new dimension, on the union of their axes."""

import json
import uuid
from collections.abc import Hashable, Mapping
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from study.analysis.design import STORE
from study.errors import InputError
from study.sweep.spec.grid import REPLICATE
from study.sweep.spec.labels import label
from study.sweep.spec.methods import METHODS
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.store.blocks import split
from study.sweep.store.groups import grouped_dataset
from study.sweep.store.results import JOINED, StoredResults
from study.sweep.store.upgrade import SOFTWARE, identity_of

Datasets = dict[str, xr.Dataset]
# Where a store has each label of each of its dimensions, or −1.
Places = dict[Hashable, Any]
Region = Mapping[Hashable, slice]
_NUMBERS_PER_CHUNK = 1_000_000


def joined(stores: Mapping[str, StoredResults]) -> xr.Dataset:
    """Return the stores, by label, as one lazy dataset."""
    _check_joinable(stores)
    datasets = {name: grouped_dataset(store) for name, store in stores.items()}
    outer = dict.fromkeys(dim for store in stores.values() for dim in store.dims[:-1])
    dims = [*outer, REPLICATE]
    for name, store in stores.items():
        for dim in outer:
            datasets[name] = _with_axis(datasets, name, dim, store)
    indexes = _unions(datasets)
    sizes = {dim: len(indexes[dim]) for dim in (*dims, *indexes)}
    places = {name: _places(dataset, indexes) for name, dataset in datasets.items()}
    fills = {name: each.fill for store in stores.values() for name, each in store.variables.items()}
    variables = {
        name: _joined_variable(name, fills.get(str(name), np.nan), datasets, places, sizes)
        for name in dict.fromkeys(name for each in datasets.values() for name in each.data_vars)
    }
    coordinates: dict[Hashable, Any] = {STORE: (STORE, np.array(list(stores), object))}
    for dataset in datasets.values():
        for key in dataset.coords.keys() - coordinates.keys():
            coordinates[key] = (
                xr.Variable(key, indexes[key], dataset[key].attrs)
                if key in indexes
                else _joined_coordinate(key, datasets, places, sizes)
            )
    order = dict.fromkeys([STORE, *dims, *sorted(coordinates, key=str)])
    result = xr.Dataset(variables, {key: coordinates[key] for key in order})
    return result.assign_attrs(_attributes(stores, indexes, dims))


def _check_joinable(stores: Mapping[str, StoredResults]) -> None:
    first = next(iter(stores.values()))
    for store in stores.values():
        if store.equation is not first.equation:
            raise InputError(
                f"{first.location} is of equation {first.equation.name} and {store.location} of "
                f"{store.equation.name}, so they cannot be joined."
            )
        if STORE in store.dims or JOINED in store.identity:
            raise InputError(f"{store.location} already has a dimension {STORE}.")
        if not store.identity:
            raise InputError(f"{store.location} has lost the attributes that define its truths.")


def _with_axis(datasets: Datasets, name: str, dim: str, store: StoredResults) -> xr.Dataset:
    """Give a dataset an axis that another has, where its own cases have just one value of it."""
    dataset = datasets[name]
    if dim in dataset.dims:
        if dim not in dataset.indexes or not dataset.indexes[dim].is_unique:
            raise InputError(f"{store.location} has no distinct labels along {dim}.")
        return dataset
    if dim in dataset.coords and not dataset[dim].ndim:
        return dataset.expand_dims(dim)
    other = next(each for each in datasets if dim in datasets[each].dims)
    if dim not in dataset.coords:
        if dim in identity_of(datasets[other]).get(PARAMETERS, ()):
            return dataset  # its cases are the same all along that
        raise InputError(
            f"{other} has the paired axis {dim}, and {name} has not. So they cannot be joined: "
            "open each alone."
        )
    raise InputError(
        f"{dim} is an axis of {other}, but in {name} it follows "
        f"{' and '.join(map(str, dataset[dim].dims))}. So they cannot be joined: open each alone."
    )


def _unions(datasets: Datasets) -> dict[Hashable, Any]:
    """Return every dimension's labels: sorted if they are numbers that differ between stores."""
    unions = {}
    for dim in dict.fromkeys(dim for each in datasets.values() for dim in each.dims):
        parts = _alike([each[dim].values for each in datasets.values() if dim in each.dims])
        values = np.concatenate(parts)
        first = np.unique(values, return_index=True)[1]
        keeps_order = values.dtype == object or first.size == parts[0].size
        unions[dim] = values[np.sort(first) if keeps_order else first]
    return unions


def _alike(arrays: list[Any]) -> list[Any]:
    """Return all as numbers, or else all as text: an axis with "auto" holds its numbers so."""
    if all(each.dtype.kind in "iufb" for each in arrays):
        return arrays
    return [np.vectorize(label, otypes=[object])(each.astype(object)) for each in arrays]


def _places(dataset: xr.Dataset, indexes: Mapping[Hashable, Any]) -> Places:
    places = {}
    for dim in dataset.dims:
        own, union = _alike([dataset[dim].values, indexes[dim]])
        at = {value: i for i, value in enumerate(own.tolist())}
        places[dim] = np.array([at.get(value, -1) for value in union.tolist()])
    return places


def _placed(values: xr.Variable, places: Places, region: Region) -> tuple[Any, Any]:
    """Return a store's values in a region of the join, and which of those are its own."""
    wanted = {dim: places[dim][part] for dim, part in region.items() if dim in places}
    shape = {dim: part.stop - part.start for dim, part in region.items()}
    own = xr.Variable((), True)
    for dim, at in wanted.items():
        own = own & xr.Variable(dim, at >= 0)
    wanted = {dim: np.maximum(wanted[dim], 0) for dim in values.dims}
    values = values.isel({dim: slice(at.min(), at.max() + 1) for dim, at in wanted.items()})
    values = values.to_base_variable().compute(scheduler="synchronous")
    values = values.isel({dim: at - at.min() for dim, at in wanted.items()})
    return values.set_dims(shape).values, own.set_dims(shape).values


def _joined_variable(
    name: Hashable, fill: Any, datasets: Datasets, places: Mapping[str, Places], sizes: Any
) -> xr.Variable:
    """Each chunk reads its own part of one store. Dask's alignment would cut them very small."""
    found = {key: each[name].variable for key, each in datasets.items() if name in each.data_vars}
    first = next(iter(found.values()))
    dims = [dim for dim in sizes if any(dim in each.dims for each in found.values())]
    shape, labels = [sizes[dim] for dim in dims], list(datasets)
    dtype = object if first.dtype.kind in "OTU" else np.result_type(first.dtype, fill)

    def read(block_info: Any) -> Any:
        (store, _), *bounds = block_info[None]["array-location"]
        block = np.full(block_info[None]["chunk-shape"], fill, dtype)
        if (key := labels[store]) in found:
            region = {dim: slice(*each) for dim, each in zip(dims, bounds, strict=True)}
            values, own = _placed(found[key], places[key], region)
            block[0, ...][own] = values[own]
        return block

    chunks = split(shape, _NUMBERS_PER_CHUNK, range(len(dims))[::-1]).chunks
    data = dask.array.map_blocks(
        read,
        chunks=dask.array.core.normalize_chunks((1, *chunks), (len(labels), *shape)),
        meta=np.empty((0,) * (len(dims) + 1), dtype),
        name=f"{name}-{uuid.uuid4().hex}",
    )
    return xr.Variable((STORE, *dims), data, first.attrs)


def _joined_coordinate(
    name: Hashable, datasets: Datasets, places: Mapping[str, Places], sizes: Any
) -> xr.Variable:
    """A store that lacks a cell takes another's value. If all then agree, `store` is dropped."""
    missing = xr.Variable((), np.nan)
    found = {key: each.coords.variables.get(name, missing) for key, each in datasets.items()}
    region = {dim: slice(0, sizes[dim]) for each in found.values() for dim in each.dims}
    parts, owned = zip(
        *(_placed(each, places[key], region) for key, each in found.items()), strict=True
    )
    values, own = np.stack(_alike(list(parts))), np.stack(owned)
    shared = np.take_along_axis(values, own.argmax(axis=0)[None], 0)
    values = np.where(own, values, shared)
    attributes = next(each.attrs for each in found.values() if each is not missing)
    if np.all((values == shared) | ((values != values) & (shared != shared))):
        return xr.Variable(list(region), shared[0, ...], attributes)
    return xr.Variable([STORE, *region], values, attributes)


def _attributes(
    stores: Mapping[str, StoredResults], indexes: Mapping[Hashable, Any], dims: list[str]
) -> dict[str, Any]:
    """The identity has each store's own, and around them what is true of the whole."""
    equation, name = next(iter(stores.values())).equation, " and ".join(stores)
    identities = {key: store.identity for key, store in stores.items()}

    def merged(key: str) -> dict[str, Any]:
        return {k: v for each in identities.values() for k, v in each.get(key, {}).items()}

    parameters = (each for identity in identities.values() for each in identity.get(PARAMETERS, ()))
    axes = {dim: {dim: list(map(label, indexes[dim].tolist()))} for dim in dims[:-1]}
    identity = {
        "name": name,
        "replicates": len(indexes[REPLICATE]),
        "axes": {STORE: {STORE: list(stores)}, **axes},
        "fixed": {},
        equation.unknown.plural: merged(equation.unknown.plural),
        PARAMETERS: list(dict.fromkeys(parameters)),
        METHODS: merged(METHODS),
        JOINED: identities,
    }
    return {
        "software": SOFTWARE,
        "equation": equation.name,
        "name": name,
        "identity": json.dumps(identity),
        "stored_variables": "[]",
    }
