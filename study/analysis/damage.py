"""What the accessor can tell of damage to the store under a dataset that xarray has opened."""

import functools
import json
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import xarray as xr

from study.analysis.cases import automatic_cases, required
from study.analysis.design import own_method_cells
from study.errors import InputError, StudyWarning
from study.status import Status
from study.sweep.spec.methods import METHODS
from study.sweep.spec.vocabulary import METHOD
from study.sweep.store.chunks import REMEDY, UNREADABLE, DamagedChunkError
from study.sweep.store.location import StoreLocation
from study.sweep.store.metadata import spare_of
from study.sweep.store.results import has_truth
from study.sweep.store.status import check_whole
from study.sweep.store.store import Store
from study.sweep.store.upgrade import equation_of, identity_of
from study.sweep.variables import CURVE, DESCRIPTION, MESSAGE, SAMPLES, STATUS, variables_of

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Method = Callable[Concatenate[Any, Arguments], Returned]


def with_own_attributes(dataset: xr.Dataset) -> xr.Dataset:
    """Give back the attributes that adding a variable took from the dataset's store."""
    location = None if "identity" in dataset.attrs else _source_of(dataset)
    spare = location and spare_of(location)
    return dataset.assign_attrs(spare["attributes"]) if spare else dataset


def checked(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """Return a variable that warns, as it is computed, if a converged case has lost its value.

    xarray reads a missing chunk as blank, without a word.
    """
    values, unknown = required(dataset, name), equation_of(dataset).unknown
    variable = variables_of(equation_of(dataset)).get(name)
    stored = json.loads(dataset.attrs.get("stored_variables", "[]"))
    if variable is None or name not in stored or name in (STATUS, MESSAGE, DESCRIPTION):
        return values
    due = required(dataset, STATUS) == Status.CONVERGED.code
    if variable.own_method is not None:
        if METHOD not in dataset.coords and METHODS in identity_of(dataset):
            return values
        due = due & variable.is_due(own_method_cells(dataset))
    if variable.inner:
        if name not in ("coefficients", SAMPLES, *CURVE) or variable.inner not in values.coords:
            return values
        due = due & (values[variable.inner] == 1)
    if variable.automatic:
        if variable.automatic not in dataset.coords:
            return values
        due = due & automatic_cases(dataset, variable.automatic)
    if variable.needs_truth:
        if unknown.name not in dataset.coords:
            return values
        definitions = identity_of(dataset)[unknown.plural]
        is_known = np.vectorize(functools.partial(has_truth, definitions), otypes=[bool])
        due = due & dataset[unknown.name].copy(data=is_known(dataset[unknown.name].values))

    def warn_of_blanks(numbers: Any, is_due: Any) -> Any:
        if np.any(is_due & (np.isnan(numbers) | (numbers == variable.fill))):
            message = f"converged cases have no {name}, so a chunk of it is missing. {REMEDY}"
            warnings.warn(message, StudyWarning, stacklevel=2)
        return numbers

    result: xr.DataArray = xr.apply_ufunc(
        warn_of_blanks,
        values,
        due,
        dask="parallelized",
        output_dtypes=[values.dtype],
        keep_attrs=True,
    )
    return result


def naming_damage(method: Method[Arguments, Returned]) -> Method[Arguments, Returned]:
    """Where a method of the accessor meets a torn chunk, say which it is in place of the codec."""

    @functools.wraps(method)
    def guarded(accessor: Any, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        try:
            return method(accessor, *args, **kwargs)
        except (InputError, DamagedChunkError):
            raise
        except UNREADABLE:
            if location := _source_of(accessor._given):
                with suppress(InputError):
                    check_whole(Store(location), warn=False)
            raise

    return guarded


def _source_of(dataset: xr.Dataset) -> StoreLocation | None:
    source = dataset.encoding.get("source")
    return StoreLocation.of(source) if isinstance(source, str) and os.path.isdir(source) else None
