"""The roles of a study's axes: which pose the problem, and which choose how it is solved."""

import xarray as xr

from study.analysis.cases import cell_dims, required, unknown_name
from study.sweep.store.upgrade import equation_of, identity_of

STORE = "store"


def parameter_names(dataset: xr.Dataset) -> list[str]:
    """Return the coordinates that are a spec's `[parameters]`, fixed or not."""
    return [name for name in identity_of(dataset).get("parameters", ()) if name in dataset.coords]


def truth_dims(dataset: xr.Dataset) -> list[str]:
    """Return the axes along which the true profile changes."""
    names = [unknown_name(dataset), *parameter_names(dataset)]
    along = {dim for name in names for dim in required(dataset, name).dims}
    return [dim for dim in _grid_dims(dataset) if dim in along or dim == STORE]


def problem_dims(dataset: xr.Dataset) -> list[str]:
    """Return the axes that nobody can choose: those of the truth and of the noise."""
    names = ["noise", "noise_model", "noise_factors"]
    along = {dim for name in names if name in dataset.coords for dim in dataset[name].dims}
    for constant in equation_of(dataset).constants:
        along |= {f"true_{constant}"}
    return [dim for dim in _grid_dims(dataset) if dim in {*along, *truth_dims(dataset)}]


def random_profiles(dataset: xr.Dataset) -> list[str]:
    """Return the names of the profiles that are drawn anew in each replicate."""
    definitions = identity_of(dataset).get(equation_of(dataset).unknown.plural, {})
    return [
        name for name, each in definitions.items() if isinstance(each, dict) and "random" in each
    ]


def own_method_cells(dataset: xr.Dataset) -> xr.DataArray:
    """Return which cells a user's function solved. They have no coefficients and no Jacobian."""
    if "method" not in dataset.coords:
        return xr.DataArray(False)
    return dataset["method"].isin(list(identity_of(dataset).get("methods", ())))


def _grid_dims(dataset: xr.Dataset) -> list[str]:
    """A summary has no status, but a count for each cell."""
    return list(map(str, dataset["n_used"].dims)) if "n_used" in dataset else cell_dims(dataset)
