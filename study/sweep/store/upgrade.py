"""What a store of an earlier release lacks, and how it is filled in as the store is read.

A store lists its settings and its variables. A setting that it lacks has the value that its
declaration implies, and so has a variable. Nothing is written, and no other module knows
of older formats.

Format 1 has no attributes `equation`, `stored_variables`, `releases` and `chosen_defaults`.
"""

import functools
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from study.equations.equation import Equation
from study.equations.registry import DEFAULT_EQUATION, EQUATION_NAMES, equation_named
from study.errors import InputError, shown
from study.sweep.spec.labels import as_stored
from study.sweep.variables import RESIDUALS, STATUS, Variable, variables_of, with_result

if TYPE_CHECKING:
    import xarray as xr

SOFTWARE = "trace-study"
FORMAT_VERSION = 2
Attributes = Mapping[Any, Any]

_FORMAT_1_VARIABLES = (
    "coefficients",
    "eigenvalues",
    "eigenvalue_mismatch",
    "trace_residual_vector",
    "trace_residual",
    "condition_number",
    "error_l2",
    "error_max",
    "best_error_l2",
    "min_density",
    "regularization_weight",
    "iterations",
    "message",
    "status",
)
_NEEDED_TO_UPGRADE = {"format_version", "identity", "versions"}


def upgraded_attributes(attributes: Attributes, store: object = "the store") -> dict[str, Any]:
    """Return root attributes with all that a new store has. Refuse those of a later format."""
    if attributes["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{store} has format version {attributes['format_version']}, and this release reads "
            f"versions up to {FORMAT_VERSION}. Upgrade {SOFTWARE}."
        )
    _equation_in(attributes, store)
    if attributes["format_version"] > 1:
        return dict(attributes)
    has_residuals = _identity(attributes["identity"])["store_residuals"]
    variables = [name for name in _FORMAT_1_VARIABLES if has_residuals or name != RESIDUALS]
    implied = {
        "equation": DEFAULT_EQUATION,
        "stored_variables": json.dumps(variables),
        "releases": json.dumps([json.loads(attributes["versions"])[SOFTWARE]]),
        "chosen_defaults": "{}",
    }
    return {**implied, **attributes}


def recorded_settings(attributes: Attributes) -> list[str]:
    """Return the names of the settings that a store has coordinates for, and of its unknown."""
    identity = _identity(attributes["identity"])
    return [*identity["fixed"], *(name for axis in identity["axes"].values() for name in axis)]


def implied_coordinates(attributes: Attributes) -> dict[str, NDArray[Any]]:
    """Return the one value of each setting that a store lacks, typed as a new store holds it."""
    recorded = recorded_settings(attributes)
    return {
        name: as_stored(np.fromiter([setting.value_in_older_stores], object, 1).reshape(()))
        for name, setting in _equation_in(attributes).settings.items()
        if name not in recorded
    }


def implied_values(variable: Variable, status: NDArray[Any]) -> NDArray[Any]:
    """Return a variable that a store lacks, for cases with this status."""
    values = np.full(np.shape(status), variable.fill, variable.dtype)
    if variable.implied is not None:
        values[with_result(status)] = variable.implied
    return values


def equation_of(dataset: "xr.Dataset") -> Equation:
    """Return a dataset's equation. Where its attributes were dropped, its coordinates tell."""
    if "equation" not in dataset.attrs:
        fitting = [
            equation
            for equation in map(equation_named, EQUATION_NAMES)
            if equation.unknown.name in dataset.coords
        ]
        if fitting:  # two that share their unknown's name differ in their settings
            return max(fitting, key=lambda each: sum(n in dataset.coords for n in each.settings))
    return _equation_in(dataset.attrs)


def identity_of(dataset: "xr.Dataset") -> Mapping[str, Any]:
    """Return the spec that a dataset was made for, or nothing if its attributes were dropped."""
    return _identity(dataset.attrs.get("identity", "{}"))


def upgraded(dataset: "xr.Dataset") -> "xr.Dataset":
    """Return a store's dataset, or a selection from it, with what its release did not yet write.

    The attributes tell what the store lacks, so nothing comes back that a selection dropped.
    """
    if not dataset.attrs.keys() >= _NEEDED_TO_UPGRADE:
        return dataset
    attributes = upgraded_attributes(dataset.attrs)
    equation, stored = _equation_in(attributes), json.loads(attributes["stored_variables"])
    coordinates = {
        name: ((), value, {"long_name": equation.settings[name].help})
        for name, value in implied_coordinates(attributes).items()
        if name not in dataset.variables
    }
    variables = {
        name: _implied_variable(dataset, variable)
        for name, variable in variables_of(equation).items()
        if name not in stored and name not in dataset.variables and _can_imply(dataset, variable)
    }
    if not (coordinates or variables) and attributes.keys() == dataset.attrs.keys():
        return dataset
    return dataset.assign(variables).assign_coords(coordinates).assign_attrs(attributes)


def _equation_in(attributes: Attributes, store: object = "the store") -> Equation:
    name = attributes.get("equation", DEFAULT_EQUATION)
    if name not in EQUATION_NAMES:
        raise InputError(
            f"{store} is of equation {shown(name)}, which this release lacks. Upgrade {SOFTWARE}."
        )
    return equation_named(name)


# An identity holds every profile's numbers, and the accessor asks anew for each selection.
_identity = functools.lru_cache(maxsize=4)(json.loads)


def _can_imply(dataset: "xr.Dataset", variable: Variable) -> bool:
    has_its_dimension = variable.inner in (None, *dataset.coords)
    is_usual = not (variable.automatic or variable.on_request)
    return STATUS in dataset.variables and has_its_dimension and is_usual


def _implied_variable(dataset: "xr.Dataset", variable: Variable) -> "xr.Variable":
    import xarray as xr

    values: xr.Variable = xr.apply_ufunc(
        functools.partial(implied_values, variable),
        dataset[STATUS].variable,
        dask="parallelized",
        output_dtypes=[variable.dtype],
    )
    if variable.inner in dataset.dims:
        values = values.set_dims({**values.sizes, variable.inner: dataset.sizes[variable.inner]})
    values.attrs = {"long_name": variable.long_name}
    return values
