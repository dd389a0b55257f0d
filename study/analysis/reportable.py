"""A dataset with all that a report reads, though a selection may have dropped some of it."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from study.analysis.cases import NOT_RECORDED, automatic_cases
from study.analysis.spectra import spectrum_variables
from study.analysis.truth_check import check_truths
from study.errors import InputError
from study.settings.resolution import most_knots
from study.sweep.store.copies import StoreCopy
from study.sweep.store.groups import working_dataset
from study.sweep.store.results import JOINED, StoredResults
from study.sweep.variables import CURVE, KNOT, MESSAGE, STATUS

_STAND_INS: dict[str, Any] = {"error_l2": np.nan, "condition_number": np.nan, MESSAGE: NOT_RECORDED}


class Reportable(NamedTuple):
    """`remarks` tell what the dataset lacks. Without `can_draw` no reconstruction is known."""

    dataset: xr.Dataset
    remarks: list[str]
    can_draw: bool


def reportable(store: StoredResults) -> Reportable:
    """Return the results with a stand-in for each thing that they lack."""
    dataset, unknown = working_dataset(store), store.equation.unknown
    if STATUS not in dataset:
        raise InputError(f"{store.location} has no status. Select again without dropping it.")
    remarks = []
    cases, whole = dataset[STATUS].size, _cases_of_the_sweep(store)
    if whole not in (None, cases):
        remarks.append(f"This copy holds {cases:,} cases, and its sweep had {whole:,}.")
    if not store.identity:
        remarks.append(
            f"The attributes are lost, and with them the spec and the true {unknown.plural}."
        )
    drawn = {"coefficients": "mode"} | dict.fromkeys(spectrum_variables(dataset), "index")
    can_draw = all(name in dataset.coords for name in store.equation.basis_settings) and all(
        name in dataset and _is_uncut(dataset, dim) for name, dim in drawn.items()
    )
    if can_draw and automatic_cases(dataset).any():
        can_draw = all(name in dataset for name in CURVE) and _has_every_knot(dataset)
    if not can_draw:
        remarks.append("The selection lacks what is needed to draw the reconstructions.")
    variables = {
        name: xr.full_like(dataset[STATUS], value, type(value) if name != MESSAGE else object)
        for name, value in _STAND_INS.items()
        if name not in dataset
    }
    coordinates = {
        name: store.identity.get("fixed", {}).get(name, NOT_RECORDED)
        for name in (unknown.name, *store.equation.settings)
        if name not in dataset.coords
    }
    if "noise" in coordinates:
        coordinates["noise"] = np.nan
    if dropped := [name for name in ("noise", unknown.name) if name in coordinates] + [*variables]:
        remarks.append(f"The selection has dropped {', '.join(dropped)}.")
    dataset = dataset.assign(variables).assign_coords(coordinates)
    numbers = {
        dim: np.arange(dataset.sizes[dim]) for dim in store.dims if dim not in dataset.coords
    }
    dataset = dataset.assign_coords(numbers).assign_attrs(stored_variables="[]")  # checked already
    names = set(dataset[unknown.name].values.flat)
    if not names <= store.definitions.keys():
        definitions = dict.fromkeys(names) | store.definitions
        identity = json.dumps(store.identity | {unknown.plural: definitions})
        dataset = dataset.assign_attrs(identity=identity)
    if isinstance(store, StoreCopy) and (doubt := _doubt_of_truths(dataset)):
        remarks.append(f"No true {unknown.name} is drawn: {doubt}")
        identity = json.dumps(store.identity | {unknown.plural: dict.fromkeys(names), JOINED: None})
        dataset = dataset.assign_attrs(identity=identity)
    return Reportable(dataset, remarks, can_draw)


def _doubt_of_truths(dataset: xr.Dataset) -> str:
    try:
        check_truths(dataset)
    except InputError as error:
        return str(error)
    return ""


def _cases_of_the_sweep(store: StoredResults) -> int | None:
    if not store.identity:
        return None
    sizes = (len(next(iter(columns.values()))) for columns in store.identity["axes"].values())
    return int(store.identity["replicates"] * math.prod(sizes))


def _is_uncut(dataset: xr.Dataset, dim: str) -> bool:
    """Say whether a dimension still runs from 1, and as far as the most coefficients."""
    if dim not in dataset.indexes:
        return False
    numbers = dataset.indexes[dim].tolist()
    least = int(dataset["n_coefficients"].max()) if dim == "mode" else 1
    return numbers == [*range(1, max(len(numbers), least) + 1)]


def _has_every_knot(dataset: xr.Dataset) -> bool:
    if not _is_uncut(dataset, KNOT) or "n_eigenvalues" not in dataset.coords:
        return False
    counts = dataset["n_eigenvalues"].where(automatic_cases(dataset))
    return dataset.sizes[KNOT] >= most_knots(int(counts.max()))
