"""Which cases of a dataset hold a result, and what their coordinates say."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from study.errors import InputError, StudyWarning, shown, suggestion
from study.profiles.bases import is_automatic
from study.settings.boundaries import ends_of
from study.sweep.store.upgrade import SOFTWARE, equation_of
from study.sweep.variables import STATUS, with_result

REPLICATE = "replicate"
# What stands in a report for a value that a selection has dropped.
NOT_RECORDED = "not recorded"
ERRORS = ("error_l2", "error_max", "best_error_l2")


def required(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """Return a variable or a coordinate, or say that the selection has dropped it."""
    if name not in dataset.variables:
        if name in (unknown_name(dataset), *ERRORS):
            refuse_measured(dataset)
        advice = suggestion(name, map(str, dataset.variables))
        raise InputError(f"the dataset has no {shown(name)}; select without dropping it. {advice}")
    return dataset[name]


def refuse_measured(dataset: xr.Dataset) -> None:
    """Refuse the results of `invert_many`, where something needs a sweep's."""
    if str(dataset.attrs.get("source")).startswith(SOFTWARE):
        raise InputError(
            "these are results of invert_many, which has no truths and no cells. Evaluate them "
            "with .study.profile(x), or give one row to study.invert and plot its fit."
        )


def has_result(dataset: xr.Dataset) -> xr.DataArray:
    """A run that was killed can leave numbers under a pending status, so ask the status."""
    status = required(dataset, STATUS)
    return labelled_like(status, with_result(status.data))


def labelled_like(template: xr.DataArray, values: Any) -> xr.DataArray:
    """Give bare values an array's dimensions and coordinates.

    A sweep has dozens of coordinates, which xarray would compare and copy in every operation.
    """
    if isinstance(template.variable, xr.IndexVariable):  # its copy would be an index too
        return xr.DataArray(values, template.coords, template.dims)
    labelled = template.copy(deep=False, data=values)
    labelled.attrs, labelled.encoding, labelled.name = {}, {}, None
    return labelled


def automatic_cases(dataset: xr.Dataset, setting: str = "basis") -> xr.DataArray:
    """Return which cells leave a setting to the automatic estimate."""
    given = required(dataset, setting)
    return labelled_like(given, is_automatic(given.values))


def cell_dims(dataset: xr.Dataset) -> list[str]:
    """Return the grid's axes. A cell is one value of each, with all its replicates."""
    return [str(dim) for dim in required(dataset, STATUS).dims if dim != REPLICATE]


def with_replicates(dataset: xr.Dataset) -> xr.Dataset:
    """Give the replicates' dimension back to a selection of a single replicate."""
    if REPLICATE in dataset.dims:
        return dataset
    return dataset.drop_vars(REPLICATE, errors="ignore").expand_dims(REPLICATE)


def each_cell(dataset: xr.Dataset) -> Iterator[dict[str, int]]:
    """Yield every cell's position along the grid's axes, as `isel` takes it."""
    dims = cell_dims(dataset)
    for index in np.ndindex(*(dataset.sizes[dim] for dim in dims)):
        yield dict(zip(dims, index, strict=True))


def position_of(array: xr.DataArray, flat_index: Any) -> dict[str, int]:
    """Turn the result of an argmin into a position, as `isel` takes it."""
    index = np.unravel_index(flat_index, array.shape)
    return {str(dim): int(i) for dim, i in zip(array.dims, index, strict=True)}


def unknown_name(dataset: xr.Dataset) -> str:
    """Return the word for the unknown, which is also the coordinate that names the profiles."""
    return equation_of(dataset).unknown.name


def index_order(dataset: xr.Dataset) -> str:
    """Return a note on how the dimension `index` runs, where it holds more than one spectrum."""
    boundaries = np.unique(required(dataset, "boundary").values)
    ends = max(map(ends_of, boundaries), key=len)
    return f" ({', then '.join(ends)})" if len(ends) > 1 else ""


def value_text(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return f"{value:g}" if isinstance(value, float) else str(value)


def describe_cell(dataset: xr.Dataset, position: Mapping[str, int]) -> str:
    """Name a cell by its dimensions' values, as in "rho3, noise 0.1"."""
    values = {dim: dataset[dim].values[i] for dim, i in position.items()}
    return ", ".join(
        value
        if isinstance(value, str) and dim != "regularization"
        else f"{dim} {value_text(value)}"
        for dim, value in values.items()
    )


def warn_of_gaps(pending: int, failed: int) -> None:
    if pending or failed:
        warnings.warn(
            f"{pending:,} pending and {failed:,} failed cases are left out.",
            StudyWarning,
            stacklevel=5,
        )
