"""Restore lost metadata from a spec, for a store that has no spare copy of them.

Only the store's numbers can then show that it is this spec's. Its arrays and coordinates are
compared here. The caller must compare some of its data too, for the seed and the profiles.
"""

import json
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

import study
from study.errors import InputError
from study.sweep.spec.document import Spec
from study.sweep.store.blocks import Blocks
from study.sweep.store.coordinates import coordinates_of
from study.sweep.store.format import store_files
from study.sweep.store.layout import Layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.metadata import (
    Metadata,
    Node,
    arrays_in,
    encoded,
    key_of,
    other_members,
    parsed,
    sealed,
    structure_of,
    with_members,
)
from study.sweep.store.paths import ROOT, SPARE_METADATA
from study.sweep.store.store import Store
from study.sweep.store.upgrade import SOFTWARE, recorded_settings, upgraded_attributes
from study.sweep.variables import variables_of

_UNKNOWN_RELEASE = "unknown"


def restored_store(spec: Spec, layout: Layout, location: StoreLocation) -> Store:
    """Return the store as it would be with this spec's metadata. Nothing is written."""
    content, present = location.read(ROOT), set(location.names())
    root = parsed(content) or {"attributes": _salvaged_attributes(content)}
    names = sorted(present - {ROOT})
    found = dict(zip(names, map(parsed, location.read_all(map(key_of, names))), strict=True))
    blocks = Blocks(spec.grid.shape, _usual_chunks(spec, found, location))
    new = json.loads(store_files(spec, layout._replace(blocks=blocks))[ROOT])
    members = {
        name: _best_of(
            [found[name], arrays_in(root).get(name)], _naming_only(present, node), location, name
        )
        for name, node in arrays_in(new).items()
        if name in present
    }
    is_kept = _fit(root["attributes"], members)
    ours = root["attributes"] if is_kept else _attributes_for(new["attributes"], members)
    others = other_members(location, members, root)
    whole = with_members(new, root["attributes"] | ours, members | others)
    mends = {key_of(name): encoded(node) for name, node in members.items() if node != found[name]}
    mends[ROOT] = encoded(whole)
    if not is_kept:
        mends[SPARE_METADATA] = sealed(encoded(with_members(new, ours, members)))
    store = Store(location, writable=True, metadata=Metadata(whole, mends, [], bool(others)))
    _compare_labels(store, spec)
    return store


def not_this_spec(location: StoreLocation, difference: str) -> InputError:
    """Return the refusal of a spec that cannot be the store's."""
    return InputError(
        f"{location} has lost its metadata, and this spec did not make it: {difference}. "
        "It is left as it is. Run the spec that did."
    )


def _salvaged_attributes(content: bytes | None) -> dict[str, Any]:
    """The attributes come first in the root's file, so they often outlive the rest."""
    text = (content or b"").decode(errors="replace").partition('"attributes": ')[2]
    with suppress(ValueError):
        attributes = json.JSONDecoder().raw_decode(text)[0]
        if isinstance(attributes, dict) and "identity" in attributes:
            return attributes
    return {}


def _fit(attributes: dict[str, Any], members: dict[str, Node]) -> bool:
    """Say whether the root's attributes are whole, and speak of these arrays."""
    with suppress(ValueError, KeyError, TypeError):
        whole = upgraded_attributes(attributes)
        named = {*recorded_settings(whole), *json.loads(whole["stored_variables"])}
        return whole["software"] == SOFTWARE and "spec" in whole and named <= members.keys()
    return False


def _usual_chunks(
    spec: Spec, found: dict[str, Node | None], location: StoreLocation
) -> tuple[int, ...]:
    counts: Counter[tuple[int, ...]] = Counter()
    for name, variable in variables_of(spec.grid.equation).items():
        with suppress(KeyError, TypeError):
            if variable.inner is None:
                counts[tuple(found[name]["chunk_grid"]["configuration"]["chunk_shape"])] += 1  # type: ignore[index]
    chunks = counts.most_common(1)[0][0] if counts else ()
    if len(chunks) != len(spec.grid.shape):
        raise not_this_spec(location, "its cases have other dimensions")
    return chunks


def _naming_only(present: set[str], array: Node) -> Node:
    """Return an array's metadata without the coordinates that an earlier release lacked."""
    attributes = array["attributes"]
    if "coordinates" not in attributes:
        return array
    kept = " ".join(name for name in attributes["coordinates"].split() if name in present)
    return array | {"attributes": attributes | {"coordinates": kept}}


def _best_of(candidates: list[Node | None], new: Node, location: StoreLocation, name: str) -> Node:
    """Choose an array's metadata among its own file's and the root's, by what the spec gives."""
    readable = [each for each in candidates if each is not None]
    if new in readable or not readable:
        return new
    for each in readable:
        if structure_of(each) == structure_of(new):
            return each
    raise not_this_spec(location, f"its {name} has another shape or type")


def _attributes_for(new: dict[str, Any], members: dict[str, Node]) -> dict[str, Any]:
    """Return a new store's attributes, less what an earlier release did not yet write."""
    identity = json.loads(new["identity"])
    identity["fixed"] = {name: each for name, each in identity["fixed"].items() if name in members}
    variables = [name for name in json.loads(new["stored_variables"]) if name in members]
    return new | {
        "identity": json.dumps(identity),
        "versions": json.dumps({SOFTWARE: _UNKNOWN_RELEASE}),
        "releases": json.dumps([_UNKNOWN_RELEASE, study.__version__]),
        "stored_variables": json.dumps(variables),
        "chosen_defaults": "{}",
    }


def _compare_labels(store: Store, spec: Spec) -> None:
    """Compare the coordinates that a resumption takes from the attributes: all but the settings."""
    if missing := set(store.coordinates) - arrays_in(store.metadata.root).keys():
        raise not_this_spec(store.location, f"it has no {min(missing)}")
    skipped = {*spec.grid.equation.settings, *store.damaged_coordinates()}
    for name, _, values, _ in coordinates_of(spec.grid, store.inner_sizes):
        if name not in skipped and not np.array_equal(store.array(name)[...], values):
            raise not_this_spec(store.location, f"its {name} has other values")
