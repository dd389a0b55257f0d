"""Create a spec's store, or check that the store already there is this spec's.

A marker file is written first and the root metadata last. So a creation that was killed is
recognised and redone, and no reader ever sees half a store.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from study.errors import InputError, shown
from study.profiles.unknown import Unknown
from study.sweep.spec.document import Spec
from study.sweep.store.format import store_files
from study.sweep.store.layout import Layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import LOCK, exclusive
from study.sweep.store.store import (
    CREATING,
    ROOT,
    Store,
    attributes_of,
)
from study.sweep.store.upgrade import recorded_equation


@contextmanager
def claimed_store(spec: Spec, layout: Layout, location: StoreLocation) -> Iterator[Store]:
    """Hold the spec's store at `location`, creating it if need be."""
    with location.failing_clearly("write to"):
        if not _has_store(spec, location):
            location.write(CREATING, b"")
    with exclusive(location):
        with location.failing_clearly("write to"):
            if not _has_store(spec, location):
                _create(spec, layout, location)
            if location.exists(CREATING):
                location.remove(CREATING)
            store = Store(location, writable=True)
            _restore_coordinates(spec, layout, store)
        yield store
        with suppress(OSError):
            location.remove(CREATING)  # a second run may have left it before it was refused


def _restore_coordinates(spec: Spec, layout: Layout, store: Store) -> None:
    if damaged := store.damaged_coordinates():
        for key, content in store_files(spec, layout).items():
            name, _, rest = key.partition("/")
            if name in damaged and rest != ROOT:
                store.location.write(key, content)


def _has_store(spec: Spec, location: StoreLocation) -> bool:
    """Say whether the spec's store is there. Refuse a folder that holds anything else."""
    names = set(location.names())
    if ROOT not in names and (CREATING in names or names <= {LOCK}):
        return False
    attributes, equation = attributes_of(location), spec.grid.equation
    if (stored := recorded_equation(attributes)) is not equation:
        raise InputError(
            f"{location} holds a different spec: equation was {stored.name} and is "
            f"{equation.name}. It is left as it is. Run into a new store with -o NEW"
        )
    identity = json.loads(attributes["identity"])
    differences = list(_differences(identity, spec.identity(), equation.unknown))
    if differences:
        raise InputError(
            f"{location} holds a different spec: {'; '.join(differences[:8])}. "
            "It is left as it is. To keep its cases, run into a new store with "
            f"-o NEW --reuse {location}"
        )
    return True


def _differences(old: dict[str, Any], new: dict[str, Any], unknown: Unknown) -> Iterator[str]:
    before, after = _by_key(old), _by_key(new)
    for key in dict.fromkeys([*before, *after]):
        if before.get(key) != after.get(key):
            was, now = (shown(each.get(key, "absent")).replace("'", "") for each in (before, after))
            yield f"{key} was {was} and is {now}"
    for name in sorted(old[unknown.plural].keys() & new[unknown.plural].keys()):
        if old[unknown.plural][name] != new[unknown.plural][name]:
            yield f"the definition or the file of {unknown.name} {name} has changed"
    if set(old["axes"]) == set(new["axes"]) and list(old["axes"]) != list(new["axes"]):
        yield f"the axes were in the order {', '.join(old['axes'])}"


def _by_key(identity: dict[str, Any]) -> dict[str, Any]:
    flat = {key: identity[key] for key in ("name", "seed", "replicates", "store_residuals")}
    flat |= {f"grid.{name}": value for name, value in identity["fixed"].items()}
    for dim, columns in identity["axes"].items():
        table = "grid" if dim in columns else f"paired.{dim}"
        flat |= {f"{table}.{name}": values for name, values in columns.items()}
    return flat | {f"paired.{dim}.labels": labels for dim, labels in identity["labels"].items()}


def _create(spec: Spec, layout: Layout, location: StoreLocation) -> None:
    files = store_files(spec, layout)
    if location.is_local:
        for leftover in Path(location.address).glob(f"*/{ROOT}"):
            shutil.rmtree(leftover.parent)
    for key in sorted(files, key=lambda key: key == ROOT):
        location.write(key, files[key])
