"""Tell a chunk that held nothing from one that is lost.

A run writes every chunk, but xarray removes the blank ones when it adds a variable to a store. So a
missing chunk is damage only where its block's statuses say that it held something.
"""

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from study.arrays import Mask
from study.status import Status
from study.sweep.spec.labels import DEFAULT
from study.sweep.spec.methods import METHODS
from study.sweep.spec.vocabulary import METHOD
from study.sweep.store.results import has_truth
from study.sweep.variables import EIGENVALUES, MESSAGE, STATUS, parts_of, with_result

if TYPE_CHECKING:
    from study.sweep.store.store import Store


def counts_as_blank(store: "Store", key: str, is_missing: bool) -> bool:
    """Say whether a chunk that is missing, or else unreadable, holds nothing that counts."""
    name, _, *position = key.split("/")
    if name not in store.written:
        return is_missing and _is_nan_everywhere(store, name)
    if name == STATUS:
        return is_missing
    block = store.blocks.number_at(map(int, position[: len(store.dims)]))
    status = store.read(STATUS, block)
    if not is_missing:
        return not status.any()
    if name == MESSAGE:
        return not (status > Status.CONVERGED.code).any()
    # An invalid case may have data. Had xarray found none, it would have removed both chunks.
    is_data = name in parts_of(store.equation, EIGENVALUES)
    if is_data and store.location.exists(store.chunk_key("coefficients", block)):
        return not status.any()
    variable, due = store.variables[name], with_result(status)
    if variable.needs_truth:
        is_known = functools.partial(has_truth, store.definitions)
        due &= _cases_where(store, block, store.equation.unknown.name, is_known)
    if setting := variable.automatic:
        due = (status == Status.CONVERGED.code) & store.automatic_cases(block, setting)
    methods = store.identity.get(METHODS, {})
    due &= variable.is_due(_cases_where(store, block, METHOD, methods.__contains__))
    return not due.any()


def _is_nan_everywhere(store: "Store", coordinate: str) -> bool:
    chosen = json.loads(store.attributes["chosen_defaults"]).get(coordinate, DEFAULT)
    labels = {*store.given_labels.get(coordinate, ("",)), *np.ravel(chosen).tolist()}
    return labels == {DEFAULT} and store.array(coordinate).dtype.kind == "f"


def _cases_where(store: "Store", block: int, name: str, holds: Callable[[str], bool]) -> Mask:
    """Return the cases of a block whose label of `name` passes, even if its coordinate is lost."""
    shape, passed = store.blocks.shape, np.array(list(map(holds, store.given_labels[name])))
    along = [name in store.identity["axes"].get(dim, ()) for dim in store.dims]
    passed = np.broadcast_to(passed.reshape(np.where(along, shape, 1)), shape)
    return passed[store.blocks.region(block)].ravel()
