"""Results that xarray has saved again: a copy or a selection, as zarr or netCDF.

A copy can have any chunks and any order, and may lack cases, variables and attributes. Nothing says
how to compute a part of it again, so it is only ever read.
"""

import json
import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from study.arrays import Integers, Mask
from study.errors import InputError
from study.status import STATUSES, Status
from study.sweep.spec.grid import REPLICATE
from study.sweep.spec.methods import METHODS
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.spec.vocabulary import METHOD, built_in_methods
from study.sweep.store.blocks import Blocks, split
from study.sweep.store.chunks import DamagedChunkError
from study.sweep.store.location import StoreLocation
from study.sweep.store.metadata import LostMetadataError, NotOriginalError, key_of, parsed
from study.sweep.store.paths import ROOT
from study.sweep.store.results import StoredResults, has_truth
from study.sweep.store.store import Store
from study.sweep.store.upgrade import SOFTWARE, equation_of, upgraded
from study.sweep.variables import INNER_DIMENSIONS, MESSAGE, SAMPLES, STATUS, Variable, variables_of

if TYPE_CHECKING:
    import xarray as xr

_MOST_CASES_PER_BLOCK = 50_000
_SIGNS_OF_ZARR = (".zgroup", key_of(STATUS))
_NETCDF_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}


class DamagedCopyError(DamagedChunkError):
    """A part of a copy cannot be read, or is blank where a result should be."""

    def __str__(self) -> str:
        return f"{self.fault} It is a copy, so copy it again from its store, once that is verified."


def open_results(given: str | os.PathLike[str] | StoreLocation) -> StoredResults:
    """Open a store for reading, or else a copy of one."""
    location = given if isinstance(given, StoreLocation) else StoreLocation.of(given)
    if location.is_local and os.path.isfile(location.address):
        return StoreCopy(location)
    try:
        return Store(location)
    except LostMetadataError as error:
        if not error.is_readable:
            raise
        return StoreCopy(location, str(error))
    except NotOriginalError:
        if not (parsed(location.read(ROOT)) or any(map(location.exists, _SIGNS_OF_ZARR))):
            raise
        return StoreCopy(location)


class StoreCopy(StoredResults):
    """A copy, read through xarray. A case that a selection has masked counts as pending.

    An original whose metadata are lost is read like this too. `loss` then says so.
    """

    def __init__(self, location: StoreLocation, loss: str = "") -> None:
        self.location, self.loss, self.metadata_faults = location, loss, [loss] if loss else []
        with self._reading():
            dataset = upgraded(_opened(location))
        self.attributes, self.equation = dict(dataset.attrs), equation_of(dataset)
        self.identity = json.loads(self.attributes.get("identity", "{}"))
        self.name = self.identity.get("name") or Path(location.address).stem
        self.definitions = self.identity.get(self.equation.unknown.plural, {})
        declared = variables_of(self.equation)
        self.written = [name for name in declared if name in dataset.data_vars]
        flags = dataset[STATUS].attrs.get("flag_meanings") if STATUS in self.written else None
        is_ours = self.attributes.get("software") == SOFTWARE or flags == " ".join(STATUSES)
        if not self.written or not (is_ours or self.equation.unknown.name in dataset.coords):
            raise InputError(
                f"{location} is not a trace-study store, nor a copy of the cases of one. "
                "It is left as it is."
            )
        dims = dict.fromkeys(str(dim) for name in self.written[::-1] for dim in dataset[name].dims)
        outer = [dim for dim in dims if dim not in INNER_DIMENSIONS]
        if REPLICATE not in outer:
            dataset = _with_replicate_dimension(dataset, self.written)
        self.dims = (*(dim for dim in outer if dim != REPLICATE), REPLICATE)
        self.variables = {
            name: self._described(dataset[name], declared[name]) for name in self.written
        }
        self.inner_sizes = {dim: dataset.sizes[dim] for dim in dims if dim in INNER_DIMENSIONS}
        self._dataset = dataset.transpose(*self.dims, ...)
        self.blocks = self._blocks()

    @property
    def metadata_warning(self) -> str:
        return self.loss

    def dataset(self, with_dask: bool = True) -> "xr.Dataset":
        dataset = self._dataset.chunk(dict(zip(self.dims, self.blocks.chunks, strict=True)))
        cases = {dim: dataset.sizes[dim] for dim in self.dims}
        for name, variable in self.variables.items():
            values = dataset[name].variable
            if values.dtype.kind == "f" and variable.dtype is not np.float64:
                values = values.fillna(
                    variable.fill
                )  # `where` has turned the whole numbers to floats
            values = values.set_dims(cases | dict(values.sizes)).astype(variable.dtype)
            dataset[name] = values.dims, values.data, dataset[name].attrs
        return dataset.assign_coords(self._dataset.coords)

    def coordinate(self, name: str) -> NDArray[Any]:
        with self._reading(name):
            values = self._dataset[name].variable
            return np.asarray(values.set_dims({dim: values.sizes.get(dim, 1) for dim in self.dims}))

    def read(self, name: str, block: int) -> NDArray[Any]:
        if name not in self.variables:
            raise InputError(f"{self.location} has no {name}. Select again without dropping it.")
        values = self._values(name, block)
        if name not in (STATUS, MESSAGE) and STATUS in self.variables and self._is_whole(name):
            blank = (
                values != values
                if values.dtype.kind == "f"
                else values == self.variables[name].fill
            )
            blank = blank.reshape(len(values), -1).all(axis=1)
            if blank.any() and (blank & self._with_value_due(name, block)).any():
                raise DamagedCopyError(f"{self.location} has converged cases without their {name}.")
        return values

    def check_block(self, block: int) -> None:
        for name in self.variables:
            self.read(name, block)

    def check_coordinates(self) -> None:
        settings = self.equation.settings
        never_blank = {name for name, setting in settings.items() if setting.default is not None}
        never_blank |= {self.equation.unknown.name, *self.dims, *self.inner_sizes} - settings.keys()
        never_blank -= set(self.identity.get(PARAMETERS, ()))  # which may well be −1
        for name, coordinate in self._dataset.coords.items():
            with self._reading(str(name)):
                values = np.ravel(coordinate.values)
            is_ours = name in never_blank or (name in settings and values.dtype.kind != "f")
            if is_ours and any(value != value or value in ("", -1) for value in values.tolist()):
                raise DamagedCopyError(f"{self.location} has lost values of {name}.")

    def find_replicates(self, wanted: range) -> tuple[Integers, Integers]:
        numbers = self._dataset[REPLICATE].values
        positions = np.flatnonzero((numbers >= wanted.start) & (numbers < wanted.stop))
        return numbers[positions].astype(int), positions

    def _values(self, name: str, block: int) -> NDArray[Any]:
        variable, region = self.variables[name], self.blocks.region(block)
        sizes = dict(zip(self.dims, self.blocks.shape_of(block), strict=True))
        inner = {variable.inner: self.inner_sizes[variable.inner]} if variable.inner else {}
        with self._reading(name):
            part = self._dataset[name].variable.isel(
                dict(zip(self.dims, region, strict=True)), missing_dims="ignore"
            )
            values = np.asarray(part.load().set_dims(sizes | inner)).reshape(-1, *inner.values())
        if values.dtype.kind in "fO" and variable.dtype is not np.float64:
            values = np.where(values != values, variable.fill, values)
        if name == STATUS and not np.isin(values, range(len(STATUSES))).all():
            raise InputError(
                f"{self.location} has a status that is none of the codes, as a mean has. "
                "Give single cases."
            )
        return values.astype(variable.dtype, copy=False)

    def _is_whole(self, name: str) -> bool:
        """Say whether a converged case must have a value here, as it need not for a high mode."""
        inner = variables_of(self.equation)[name].inner
        if name not in json.loads(self.attributes.get("stored_variables", json.dumps([name]))):
            return False
        return inner is None or (
            inner in self._dataset.indexes and list(self._dataset.indexes[inner][:2]) == [1, 2]
        )

    def _with_value_due(self, name: str, block: int) -> Mask:
        due = self._values(STATUS, block) == Status.CONVERGED.code
        if SAMPLES in self.variables or METHODS in self.identity:
            if METHOD not in self._dataset.coords:
                return np.zeros_like(due)
            own = ~np.isin(self.coordinate(METHOD), built_in_methods(self.equation))
            own = np.broadcast_to(own, self.blocks.shape)[self.blocks.region(block)].ravel()
            due &= self.variables[name].is_due(own)
        if setting := self.variables[name].automatic:
            return due & (setting in self._dataset.coords and self.automatic_cases(block, setting))
        if not self.variables[name].needs_truth:
            return np.asarray(due)
        if self.equation.unknown.name not in self._dataset.coords:
            return np.zeros_like(due)
        names = np.broadcast_to(self.coordinate(self.equation.unknown.name), self.blocks.shape)
        known = [
            has_truth(self.definitions, each) for each in names[self.blocks.region(block)].flat
        ]
        return np.asarray(due & known)

    def _described(self, array: "xr.DataArray", declared: Variable) -> Variable:
        inner = [dim for dim in array.dims if dim in INNER_DIMENSIONS]
        if inner not in ([], [declared.inner]):
            raise InputError(
                f"{self.location}: {array.name} has been spread along {inner[0]}. "
                "Select by a condition that has one value for each case."
            )
        return declared._replace(inner=declared.inner if inner else None)

    def _blocks(self) -> Blocks:
        """Follow the copy's own chunks, unless they are too large to hold at once."""
        shape = tuple(self._dataset.sizes[dim] for dim in self.dims)
        if not math.prod(shape):
            raise InputError(f"{self.location} holds no case: its selection was empty.")
        preferred = self._dataset[self.written[-1]].encoding.get("preferred_chunks", {})
        chunks = tuple(
            min(preferred.get(dim, n), n) for dim, n in zip(self.dims, shape, strict=True)
        )
        if 1000 <= math.prod(chunks) <= _MOST_CASES_PER_BLOCK:
            return Blocks(shape, chunks)
        return split(shape, _MOST_CASES_PER_BLOCK, range(len(shape))[::-1])

    @contextmanager
    def _reading(self, name: str = "") -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # each codec and each engine has errors of its own
            what = f"{self.location}: {name}" if name else self.location
            kind = DamagedChunkError if self.loss else DamagedCopyError
            raise kind(f"{what} is damaged ({str(error).rstrip('.')[:200]}).") from None


def _opened(location: StoreLocation) -> "xr.Dataset":
    import xarray as xr

    options: dict[str, Any] = {"engine": "zarr", "consolidated": False}
    source = location.address
    if location.is_local and os.path.isfile(source):
        with open(source, "rb") as file:
            engine = _NETCDF_ENGINES.get(file.read(4))
        if engine is None:
            raise InputError(f"{location} is a file, but not netCDF. A store is a folder.")
        options = {"engine": engine}
    else:
        source = location.zarr_store(read_only=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Object at .* is not recognized")
        return xr.open_dataset(source, cache=False, **options)


def _with_replicate_dimension(dataset: "xr.Dataset", variables: list[str]) -> "xr.Dataset":
    if REPLICATE in dataset.coords and dataset[REPLICATE].ndim:  # stacked, or picked case by case
        dataset = dataset.rename_vars({REPLICATE: f"{REPLICATE}_number"})
    number = [dataset[REPLICATE].item()] if REPLICATE in dataset.coords else 1
    dataset = dataset.drop_vars(REPLICATE, errors="ignore")
    return dataset.assign(dataset[variables].expand_dims({REPLICATE: number}))
