"""The roles of a study's axes: which pose the problem, and which choose how it is solved."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from study.analysis.cases import cell_dims, labelled_like, required, unknown_name
from study.equations.equation import AnyBasis, Equation
from study.profiles.ensembles import is_random
from study.sweep.spec.methods import METHODS
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.spec.vocabulary import METHOD, built_in_methods
from study.sweep.store.upgrade import equation_of, identity_of
from study.sweep.variables import SAMPLES

STORE = "store"


def basis_named(equation: Equation, values: Sequence[Any]) -> AnyBasis:
    """Return the basis that a case's coordinates of the `basis_settings` describe."""
    name, size, boundary, breaks, *height = values
    return equation.basis(
        str(name), int(size), str(boundary), tuple(json.loads(breaks)), *map(float, height)
    )


def basis_of(case: xr.Dataset) -> AnyBasis:
    """Return the basis of a single case or cell."""
    equation = equation_of(case)
    return basis_named(equation, [required(case, name).item() for name in equation.basis_settings])


def height_names(dataset: xr.Dataset) -> list[str]:
    """Return the setting at which y ends, or nothing for a function of x alone."""
    return list(filter(None, [equation_of(dataset).unknown.height]))


def is_searched(results: xr.Dataset | Equation) -> bool:
    """Say whether a fit is a search, so that how often it converges is itself a result."""
    equation = results if isinstance(results, Equation) else equation_of(results)
    return "restarts" in equation.settings


def parameter_names(dataset: xr.Dataset) -> list[str]:
    """Return the coordinates that are a spec's `[parameters]`, fixed or not."""
    return [name for name in identity_of(dataset).get(PARAMETERS, ()) if name in dataset.coords]


def truth_dims(dataset: xr.Dataset) -> list[str]:
    """Return the axes along which the true profile changes."""
    names = [unknown_name(dataset), *parameter_names(dataset), *height_names(dataset)]
    along = {dim for name in names for dim in required(dataset, name).dims}
    return [dim for dim in _grid_dims(dataset) if dim in along or dim == STORE]


def problem_dims(dataset: xr.Dataset) -> list[str]:
    """Return the axes that nobody can choose: those of the truth, the body's size and the noise."""
    names = ["noise", "noise_model", "noise_factors", *equation_of(dataset).sizes]
    along = {dim for name in names if name in dataset.coords for dim in dataset[name].dims}
    for constant in equation_of(dataset).constants:
        along |= {f"true_{constant}"}
    return [dim for dim in _grid_dims(dataset) if dim in {*along, *truth_dims(dataset)}]


def random_profiles(dataset: xr.Dataset) -> list[str]:
    """Return the names of the profiles that are drawn anew in each replicate."""
    definitions = identity_of(dataset).get(equation_of(dataset).unknown.plural, {})
    return [name for name, each in definitions.items() if is_random(each)]


def own_method_cells(dataset: xr.Dataset) -> xr.DataArray:
    """Return which cells a user's function solved. They have no coefficients and no Jacobian."""
    if METHOD not in dataset.coords or not (
        identity_of(dataset).get(METHODS) or SAMPLES in dataset
    ):
        return xr.DataArray(False)
    return ~dataset[METHOD].compute().isin(built_in_methods(equation_of(dataset)))


def unique_combinations(
    dataset: xr.Dataset, names: Sequence[str]
) -> tuple[xr.DataArray, list[Any]]:
    """Return the number of each cell's combination of some coordinates, and the combinations."""
    template, *others = arrays = [required(dataset, name) for name in names]
    for other in others:
        if not set(other.dims) <= set(template.dims):
            template = xr.broadcast(template, other.reset_coords(drop=True))[0]
    columns = (each.variable.set_dims(dict(template.sizes)).values for each in arrays)
    seen: dict[Any, int] = {}
    rows = zip(*(column.ravel().tolist() for column in columns), strict=True)
    numbers = np.array([seen.setdefault(row, len(seen)) for row in rows], int)
    return labelled_like(template, numbers.reshape(template.shape)), list(seen)


def _grid_dims(dataset: xr.Dataset) -> list[str]:
    """A summary has no status, but a count for each cell."""
    return list(map(str, dataset["n_used"].dims)) if "n_used" in dataset else cell_dims(dataset)
