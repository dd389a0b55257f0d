"""From a user's arrays, frames and DataArrays to plain tables (case, column)."""

from collections.abc import Hashable, Mapping
from numbers import Complex, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from study import limits
from study.arrays import Array
from study.errors import InputError, shown
from study.inversion.measurement import by_ends, part_of
from study.settings.boundaries import ENDS, TWO_SPECTRA, ends_of

CASE = "case"
_MODE, _INDEX = "mode", "index"


class Table(NamedTuple):
    """One spectrum of every case. `modes` and `noise` have a single row where all share it."""

    ends: str
    eigenvalues: Array
    modes: Array | None
    noise: Array | None


class Spectra(NamedTuple):
    """`cases` has the dimensions and the coordinates that the tables' rows were flattened from."""

    boundary: str
    tables: list[Table]
    cases: xr.DataArray


def spectra_of(
    given: Any, boundary: str | None, modes: Any, noise: Any, is_complex: bool = False
) -> Spectra:
    """Check the shapes of the spectra, and of the modes and the noise that go with them."""
    if isinstance(given, xr.Dataset) and not set(given) & set(ENDS):
        raise InputError("spectra is a Dataset. Give its variable that holds the eigenvalues.")
    if isinstance(given, xr.DataArray):
        boundary = boundary or _recorded_boundary(given)
        if _recorded_boundary(given) == TWO_SPECTRA and boundary == TWO_SPECTRA:
            count = _count_per_spectrum(given) * (1 + is_complex)
            given, modes, noise = (_halves(each, count) for each in (given, modes, noise))
    boundary, parts = by_ends(given, boundary)
    names, tables = list(parts), []
    arrays = {
        ends: _with_modes_last(
            part, "spectra" if len(parts) == 1 else f"spectra[{ends!r}]", is_complex
        )
        for ends, part in parts.items()
    }
    cases = arrays[names[0]][..., 0].drop_vars(_along_modes(arrays[names[0]]))
    for ends, array in arrays.items():
        array = _with_cases_of(cases, array, parts[ends], ends)
        numbers = _matched(part_of(modes, "modes", ends, names), "modes", array)
        std = _matched(part_of(noise, "noise", ends, names), "noise", array, is_complex)
        values = array.values.reshape(-1, array.shape[-1])
        if numbers is None and not is_complex:  # whose columns count eigenvalues, not modes
            numbers = _mode_numbers(array)
        tables.append(Table(ends, values, numbers, std))
    if len({table.noise is None for table in tables}) > 1:
        raise InputError("give uncertainties for both spectra, or for neither.")
    return Spectra(boundary, tables, cases)


def _recorded_boundary(array: xr.DataArray) -> str | None:
    """Return the boundary of a sweep's eigenvalues, which would go wrong under any other."""
    if _INDEX not in array.dims or "boundary" not in array.coords:
        return None
    found = sorted(set(map(str, array["boundary"].values.flat)))
    if len(found) > 1:
        raise InputError(f"the spectra have the boundaries {', '.join(found)}. Select one.")
    return found[0]


def _count_per_spectrum(array: xr.DataArray) -> int:
    counts = np.unique(array.coords.get("n_eigenvalues", []))
    if counts.size != 1 or array.sizes[_INDEX] < 2 * counts[0]:
        raise InputError(
            "the two spectra along index cannot be told apart. Select one n_eigenvalues, or give "
            'them as {"dirichlet": …, "dirichlet-neumann": …}.'
        )
    return int(counts[0])


def _halves(given: Any, count: int) -> Any:
    """Part the two spectra that a sweep keeps one after the other, or what goes with them."""
    if not isinstance(given, xr.DataArray):
        return given
    return {
        ends: given.isel({_INDEX: slice(i * count, (i + 1) * count)}, missing_dims="ignore")
        for i, ends in enumerate(ends_of(TWO_SPECTRA))
    }


def _numbers(given: Any, name: str, is_complex: bool = False) -> Array:
    """Return floats or complex numbers, with NaN for whatever stands for a missing value."""
    try:
        values = np.asanyarray(given)
    except ValueError:
        raise InputError(
            f"the rows of {name} differ in length. Fill the short ones with NaN."
        ) from None
    if values.dtype.kind not in "fiu" + "c" * is_complex:
        missing = pd.isna(values) | np.ma.getmaskarray(values)
        for place in np.argwhere(~missing):
            value = values[tuple(place)]
            if isinstance(value, bool) or not isinstance(value, Complex if is_complex else Real):
                where = f"{name}{place.tolist() or ''}"
                raise InputError(
                    f"{where} is {shown(value)}, not a {'real ' * (not is_complex)}number."
                )
        values = np.where(missing, np.nan, values)
    try:
        return np.ma.filled(values.astype(complex if is_complex else float, copy=False), np.nan)
    except OverflowError:
        raise InputError(f"{name} has a number past the limit of {limits.MAGNITUDE:g}.") from None


def _with_modes_last(given: Any, name: str, is_complex: bool) -> xr.DataArray:
    if isinstance(given, pd.DataFrame):
        given = _from_frame(given)
    if isinstance(given, xr.DataArray):
        given = given.compute()
    values = _numbers(given, name, is_complex)
    if values.ndim < 2 or not values.size:
        advice = " For a single spectrum use invert." * (values.ndim == 1 and values.size > 0)
        raise InputError(
            f"{name} must have a row for each case and a column for each mode, but has the shape "
            f"{values.shape}.{advice}"
        )
    if isinstance(given, xr.DataArray):
        array = given.copy(data=values).transpose(..., _mode_dimension(given))
    else:
        more = [f"{CASE}_{i}" for i in range(values.ndim - 1)]
        array = xr.DataArray(values, dims=[*([CASE] if values.ndim == 2 else more), _MODE])
    if array.shape[-1] > limits.FORWARD_EIGENVALUES:
        raise InputError(
            f"{name} has {array.shape[-1]:,} modes; the limit is {limits.FORWARD_EIGENVALUES:,}. "
            "Are its rows the cases?"
        )
    return array


def _from_frame(frame: pd.DataFrame) -> xr.DataArray:
    """The rows are the cases, unless their index is called mode."""
    frame = frame.T if frame.index.name == _MODE else frame
    labels = frame.index
    if isinstance(labels, pd.MultiIndex):
        coordinates = {
            name or f"level_{i}": (CASE, labels.get_level_values(i).to_numpy())
            for i, name in enumerate(labels.names)
        }
    else:
        coordinates = {CASE: (CASE, labels.to_numpy())}
        if labels.name is not None:
            coordinates[str(labels.name)] = coordinates[CASE]
    coordinates[_MODE] = _MODE, frame.columns.to_numpy()
    return xr.DataArray(frame.to_numpy(), coordinates, (CASE, _MODE))


def _mode_dimension(array: xr.DataArray) -> Hashable:
    return next((dim for dim in (_MODE, _INDEX) if dim in array.dims), array.dims[-1])


def _along_modes(array: xr.DataArray) -> list[Hashable]:
    return [name for name, each in array.coords.items() if array.dims[-1] in each.dims]


def _mode_numbers(array: xr.DataArray) -> Array | None:
    """Return the labels of the columns, if they are mode numbers and not just a count."""
    dim = array.dims[-1]
    if dim not in (_MODE, _INDEX) or dim not in array.coords:
        return None
    if _recorded_boundary(array) == TWO_SPECTRA:  # its index runs on through the second spectrum
        counts = np.unique(array.coords.get("n_eigenvalues", []))
        if counts.size != 1:
            return None
        labels = (array[dim].values - 1.0) % counts[0] + 1
    else:
        labels = pd.to_numeric(array[dim].values.astype(str), errors="coerce").astype(float)
    if not np.isin(labels, np.arange(limits.MODE_NUMBER + 1)).all():
        return None
    is_count = labels[0] <= 1 and (np.diff(labels) == 1).all()
    return None if is_count else labels[None]


def _with_cases_of(cases: xr.DataArray, array: xr.DataArray, given: Any, ends: str) -> xr.DataArray:
    """Return a spectrum with its dimensions in the order of the first one's."""
    if not isinstance(given, xr.DataArray) and array.shape[:-1] == cases.shape:
        array = array.rename(dict(zip(array.dims[:-1], cases.dims, strict=True)))
    own = {dim: array.sizes[dim] for dim in array.dims[:-1]}
    if own != dict(cases.sizes):
        raise InputError(
            f"the two spectra must have the same cases, but the first has {dict(cases.sizes)} and "
            f"the {ends} one {own}."
        )
    _check_labels(array, cases, f"the {ends} spectra")
    return array.transpose(*cases.dims, ...)


def _check_labels(array: xr.DataArray, reference: xr.DataArray, name: str) -> None:
    """Refuse labels that differ, since going by position would mix up the cases."""
    for dim in array.dims:
        labelled = dim in array.indexes and dim in reference.indexes
        if labelled and not array.indexes[dim].equals(reference.indexes[dim]):
            raise InputError(f"the labels of {name} along {dim} are not those of the spectra.")


def _matched(
    given: Any, name: str, spectra: xr.DataArray, is_complex: bool = False
) -> Array | None:
    """Return a number for each eigenvalue, as one row if it is the same in every case."""
    if given is None:
        return None
    if isinstance(given, pd.DataFrame) and spectra.dims == (CASE, _MODE):
        given = _from_frame(given).drop_vars(_MODE)  # headings such as "σ1" differ from "λ1"
    if isinstance(given, Mapping) or (values := _numbers(given, name, is_complex)).ndim == 0:
        raise InputError(f"{name} must have an entry for each mode, unlike {shown(given)}.")
    shape = values.shape
    if isinstance(given, xr.DataArray):
        if not set(given.dims) <= set(spectra.dims):
            raise InputError(f"{name} has the dimensions {given.dims}, the spectra {spectra.dims}.")
        _check_labels(given, spectra, name)
        absent = [dim for dim in spectra.dims if dim not in given.dims]
        values = given.copy(data=values).variable.set_dims([*absent, *given.dims])
        values = values.transpose(*spectra.dims).values
    fits = values.ndim == spectra.ndim and all(
        size in (1, full) for size, full in zip(values.shape, spectra.shape, strict=True)
    )
    if not (fits or values.shape == spectra.shape[-1:]):
        raise InputError(
            f"{name} has the shape {shape}, and the spectra {spectra.shape}. Give one for each "
            "mode, or for each case and mode."
        )
    width = spectra.shape[-1]
    is_shared = values.size == values.shape[-1]
    return np.broadcast_to(
        values, (*values.shape[:-1], width) if is_shared else spectra.shape
    ).reshape(-1, width)
