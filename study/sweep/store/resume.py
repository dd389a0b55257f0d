"""Decide whether a spec may go on with an existing store, and with which values."""

import dataclasses
import itertools
from typing import NamedTuple

from study.errors import InputError
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.coordinates import Coordinate, coordinates_of
from study.sweep.store.differences import differences
from study.sweep.store.recorded import recorded_grid
from study.sweep.store.store import Store

_MOST_DIFFERENCES = 8


class Resumption(NamedTuple):
    """The spec's grid with the store's recorded values, and the coordinates to write again."""

    grid: Grid
    lost_coordinates: list[Coordinate]


def resumption(spec: Spec, store: Store) -> Resumption:
    """Return how a spec resumes a store, or raise an `InputError`. The store is only read."""
    location, equation = store.location, spec.grid.equation
    if store.equation is not equation:
        raise InputError(
            f"{location} holds a different spec: equation was {store.equation.name} and is "
            f"{equation.name}. It is left as it is. Run into a new store with -o NEW"
        )
    if later := store.later_settings + store.later_variables:
        raise _from_later_release(store, f"this release does not know {', '.join(later)}.")
    damaged = store.damaged_coordinates()
    try:
        old = recorded_grid(store, spec.grid.sources, damaged)
    except InputError as error:
        raise _from_later_release(store, f"in this release {error}") from None
    lost = _lost_coordinates(store, old, damaged) if damaged else []
    if found := list(itertools.islice(differences(store, old, spec), _MOST_DIFFERENCES)):
        raise InputError(
            f"{location} holds a different spec: {'; '.join(found)}. It is left as it is. "
            f"To keep its cases, run into a new store with -o NEW --reuse {location}"
        )
    recorded = {name: old.values[name] for name in equation.settings}
    return Resumption(dataclasses.replace(spec.grid, recorded=recorded), lost)


def _from_later_release(store: Store, reason: str) -> InputError:
    return InputError(
        f"{store.location} cannot be resumed: it was made by release {store.releases[0]}, and "
        f"{reason} It is left as it is. Upgrade trace-study."
    )


def _lost_coordinates(store: Store, old: Grid, damaged: list[str]) -> list[Coordinate]:
    lost = [each for each in coordinates_of(old, store.inner_sizes) if each.name in damaged]
    for name, dims, _, _ in lost:
        if dims != (store.array(name).metadata.dimension_names or ()):
            raise InputError(
                f"{store.location}/{name} is damaged, and this release would choose other values. "
                f"Mend it by running its spec with release {store.releases[0]}."
            )
    return lost
