"""How a spec differs from a store's: in the values that the cases get, not in how they are typed.

Each setting of the spec is evaluated from the values that the store has recorded for the others.
So a default or a formula that only follows a changed setting is no difference of its own.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from study.errors import InputError
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.spec.labels import label
from study.sweep.spec.methods import METHODS, OwnMethod
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.store.coordinates import setting_coordinate
from study.sweep.store.store import Store

_LONGEST_LIST = 60
Labels = str | list[str]


def differences(store: Store, old: Grid, spec: Spec) -> Iterator[str]:
    """Yield each way in which a spec asks for another store. `old` is the store's recorded grid."""
    new, unknown = spec.grid, spec.grid.equation.unknown.name
    for key, was, now in (
        ("name", store.identity["name"], spec.name),
        ("seed", old.seed, new.seed),
        ("replicates", len(old.replicates), len(new.replicates)),
        ("store_residuals", store.identity["store_residuals"], spec.store_residuals),
        ("store_seconds", store.identity.get("store_seconds", False), spec.store_seconds),
    ):
        if was != now:
            yield f"{key} was {was} and is {now}"
    if set(old.parameters) != set(new.parameters):
        yield f"parameters {_contrast(list(old.parameters), list(new.parameters))}"
        return
    changed = _on_changed_axes(old, new) | _changed_values(old, new)
    for name in new.coordinate_names:
        if name in changed:
            yield _described(name, old, new)
    for name, definition in spec.definitions.items():
        if store.definitions.get(name, definition) != definition:
            yield f"the definition or the file of {unknown} {name} has changed"
    for name, method in new.methods.items():
        yield from _changed_method(name, store.identity.get(METHODS, {}).get(name), method)
    old_labels = {axis.name: axis.labels for axis in old.axes}
    for axis in new.axes:
        if (labels := old_labels.get(axis.name, axis.labels)) != axis.labels:
            contrast = _contrast(labels or "absent", axis.labels or "absent")
            yield f"paired.{axis.name}.labels {contrast}"
    if [dim for dim in old.dims if dim in new.dims] != [dim for dim in new.dims if dim in old.dims]:
        yield f"the axes were in the order {', '.join(old.dims[:-1])}"


def _changed_method(name: str, recorded: dict[str, str] | None, method: OwnMethod) -> Iterator[str]:
    now = method.record()
    if recorded is None or recorded["digest"] == now["digest"]:
        return
    if recorded["python"] != now["python"]:
        yield (
            f"method {name} ran on Python {recorded['python']}, and Python {now['python']} cannot "
            "tell whether it is the same function"
        )
    else:
        yield f"the function of method {name} has changed, or a value or a function that it uses"


def _on_changed_axes(old: Grid, new: Grid) -> set[str]:
    """Return the settings that move along an axis that one grid lacks, or has in another size."""
    shared = _sizes(old).items() & _sizes(new).items()
    changed = (axis for axis in (*old.axes, *new.axes) if (axis.name, axis.size) not in shared)
    return {name for axis in changed for name in axis.columns}


def _changed_values(old: Grid, new: Grid) -> set[str]:
    """Return the settings that get other values in the cells that both grids have."""
    old_sizes = _sizes(old)
    shared = new.subgrid([*(slice(old_sizes.get(dim, 1)) for dim in _sizes(new)), slice(None)])
    recorded = {name: _aligned(old.values[name], old, shared) for name in new.equation.settings}
    shared = dataclasses.replace(shared, recorded=recorded)

    def is_changed(name: str) -> bool:
        try:
            differs = shared.specified(name) != _aligned(old.values[name], old, shared)
        except InputError:  # the formula has no legal value for the recorded ones
            return True
        # A default stays as the store's release chose it.
        kept = shared.left_to_default(name) & _aligned(old.left_to_default(name), old, shared)
        return bool(np.any(differs & ~kept))

    return set(filter(is_changed, new.coordinate_names))


def _sizes(grid: Grid) -> dict[str, int]:
    return {axis.name: axis.size for axis in grid.axes}


def _aligned(values: NDArray[Any], old: Grid, new: Grid) -> NDArray[Any]:
    """Cut and turn values of the old grid so that they broadcast against a new, no larger one."""
    old_dims, sizes = list(_sizes(old)), _sizes(new)
    cut = values[*(slice(sizes[dim]) if dim in sizes else 0 for dim in old_dims), ...]
    kept = [dim for dim in old_dims if dim in sizes]
    turned = cut.transpose([kept.index(dim) for dim in sizes if dim in kept])
    return np.expand_dims(turned, [i for i, dim in enumerate(sizes) if dim not in kept])


def _described(name: str, old: Grid, new: Grid) -> str:
    before, after = _table_of(name, old), _table_of(name, new)
    moved = f" under {after}" if after != before else ""
    return f"{before}.{name} {_contrast(_labels(name, old), _labels(name, new))}{moved}"


def _table_of(name: str, grid: Grid) -> str:
    for axis in grid.axes:
        if name in axis.columns and name != axis.name:
            return f"paired.{axis.name}"
    return PARAMETERS if name in grid.parameters else "grid"


def _labels(name: str, grid: Grid) -> Labels:
    values = setting_coordinate(grid, name).values
    labels = list(map(label, values.ravel().tolist()))
    return labels if values.ndim else labels[0]


def _contrast(was: Labels, now: Labels) -> str:
    """Show two values. Of long lists that are equally long, show the first entries that differ."""
    are_lists = isinstance(was, list) and isinstance(now, list)
    if are_lists and len(was) == len(now) and len(", ".join(was)) > _LONGEST_LIST:
        for number, (before, after) in enumerate(zip(was, now, strict=True), 1):
            if before != after:
                return f"was {before} and is {after} in entry {number:,}"
    return f"was {_text(was)} and is {_text(now)}"


def _text(labels: Labels) -> str:
    if isinstance(labels, str):
        return labels
    text = ", ".join(labels)
    if len(text) <= _LONGEST_LIST or len(labels) <= 2:
        return f"[{text}]"
    return f"[{labels[0]}, …, {labels[-1]}] ({len(labels):,} values)"
