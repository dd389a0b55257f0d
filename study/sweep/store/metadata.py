"""A store's metadata as they should be, from the up to three places that hold them.

An array is described by its own `zarr.json`, by the root's, and by a spare copy of the root's with
a checksum. People change the first two on purpose, as when they add a variable, and that is kept. A
file is damaged if it cannot be parsed, or if it differs from its twin in a few bytes alone.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from study.errors import InputError
from study.status import STATUSES
from study.sweep.spec.grid import REPLICATE
from study.sweep.store.location import StoreLocation
from study.sweep.store.paths import CREATING, ROOT, SPARE_METADATA, STATUS_CHUNKS
from study.sweep.store.upgrade import SOFTWARE, recorded_settings, upgraded_attributes
from study.sweep.variables import STATUS

Node = dict[str, Any]
_CONSOLIDATED = "consolidated_metadata"
_MOST_GARBLED_BYTES = 4
_COMPRESSORS = ["zstd", "crc32c"]
_FORMAT_1_ATTRIBUTES = (
    "software",
    "format_version",
    "name",
    "seed",
    "spec",
    "identity",
    "versions",
)
_ATTRIBUTES = (*_FORMAT_1_ATTRIBUTES, "equation", "releases", "stored_variables", "chosen_defaults")


class NotOriginalError(InputError):
    """The place holds no store as a run writes it, though it may hold a copy of one."""


class LostMetadataError(NotOriginalError):
    """The store is an original, but only its spec can restore its metadata.

    It `is_readable` if its arrays are not in doubt.
    """

    is_readable = False


class Metadata(NamedTuple):
    """`root` is the root's metadata as they should be.

    `mends` are the files to write so that they are, and `damaged` those of them that were harmed
    rather than changed on purpose. `has_additions` tells that a person has written to the store.
    """

    root: Node
    mends: dict[str, bytes]
    damaged: list[str]
    has_additions: bool


def encoded(node: Node) -> bytes:
    """Return metadata as zarr writes them."""
    return json.dumps(node, indent=2).encode()


def sealed(content: bytes) -> bytes:
    """Put a line with its checksum in front of the content."""
    return hashlib.sha256(content).hexdigest().encode() + b"\n" + content


def arrays_in(root: Node | None) -> dict[str, Node]:
    """Return the root's copy of each member's metadata."""
    with suppress(KeyError, TypeError, AttributeError):
        listed = (root or {})[_CONSOLIDATED]["metadata"]
        return {name: node for name, node in listed.items() if isinstance(node, dict)}
    return {}


def with_members(root: Node, attributes: dict[str, Any], members: dict[str, Node]) -> Node:
    """Return the root's metadata with these attributes and members."""
    consolidated = {"kind": "inline", "must_understand": False, "metadata": members}
    return root | {"attributes": attributes, _CONSOLIDATED: consolidated}


def parsed(content: bytes | None) -> Node | None:
    """Return a node's metadata, or None if the content is no such thing."""
    with suppress(ValueError, TypeError, KeyError):
        node: Node = json.loads(content or b"")
        if node["zarr_format"] == 3 and isinstance(node.setdefault("attributes", {}), dict):
            return node
    return None


def key_of(name: str) -> str:
    """Return the path in the store of a member's metadata."""
    return f"{name}/{ROOT}"


def structure_of(array: Node) -> Node:
    """Return all of an array's metadata that decides how it is read."""
    return {key: value for key, value in array.items() if key != "attributes"}


def spare_of(location: StoreLocation) -> Node | None:
    """Return the spare copy of the root's metadata, if the store has a sound one."""
    content = location.read(SPARE_METADATA) or b""
    body = content.partition(b"\n")[2]
    return parsed(body) if sealed(body) == content else None


def read_metadata(location: StoreLocation) -> Metadata:
    """Return the metadata of one of our stores, and refuse anything else."""
    content, spare = location.read(ROOT), spare_of(location)
    if content is None and not location.names():
        raise InputError(f"{location}: there is no store here.")
    if content is None and location.exists(CREATING) and not location.exists(STATUS_CHUNKS):
        raise InputError(f"{location} is still being created. If its run was killed, run it again.")
    root = parsed(content)
    ours = spare or _own_part(root, location)
    if ours is None:
        raise _without_attributes(location, root)
    damaged = []
    if root is None or _is_garbled(content, encoded(ours)):
        _refuse_later(location, ours, root, "format_version")
        root, damaged = ours, [ROOT]
    _refuse_later(location, ours, root, "format_version", "equation")
    found = _resolved(location, ours, root, damaged, has_spare=spare is not None)
    if spare is None and ours["attributes"]["format_version"] > 1:
        found.mends[SPARE_METADATA] = sealed(encoded(_own_part(found.root, location) or ours))
        found.damaged.append(SPARE_METADATA)
    return found


def other_members(location: StoreLocation, ours: dict[str, Node], root: Node) -> dict[str, Node]:
    """Return the metadata of the arrays and groups that a person has added."""
    members = {name: node for name, node in arrays_in(root).items() if name not in ours}
    names = [name for name in location.names() if name not in ours and name != ROOT]
    for name, content in zip(names, location.read_all(map(key_of, names)), strict=True):
        node = parsed(content)
        if node and node.get("node_type") == "array":
            members[name] = node
        elif node and name not in members:
            members |= {name: node} | _descendants(location, name)
    return members


def _descendants(location: StoreLocation, group: str) -> dict[str, Node]:
    paths = (path for path in location.files_under(group) if path.endswith(f"/{ROOT}"))
    names = sorted(f"{group}/{path.removesuffix(f'/{ROOT}')}" for path in paths)
    nodes = map(parsed, location.read_all(map(key_of, names)))
    return {name: node for name, node in zip(names, nodes, strict=True) if node}


def _refuse_later(location: StoreLocation, ours: Node, root: Node | None, *keys: str) -> None:
    """Refuse a later format or equation, even if the root alone says so: mending would undo it."""
    said = root["attributes"] if root else {}
    later = {key: said[key] for key in keys if said.get(key)}
    upgraded_attributes(ours["attributes"] | later, location)


def _resolved(
    location: StoreLocation, ours: Node, root: Node, damaged: list[str], has_spare: bool
) -> Metadata:
    expected, listed = arrays_in(ours), arrays_in(root)
    members, mends = {}, {}
    for name, content in zip(expected, location.read_all(map(key_of, expected)), strict=True):
        own, twin = parsed(content), listed.get(name)
        if content is None and listed and twin is None:
            raise _not_original(location, f"its {name} has been removed")
        twins = [each for each in (twin, expected[name]) if each is not None]
        if own is None or (own not in twins and _resembles_any(content, twins)):
            if own is not None and not has_spare:
                raise _lost(location, f"{location}/{key_of(name)} or its copy in {ROOT} is damaged")
            own = twin if twin and structure_of(twin) == structure_of(twins[-1]) else twins[-1]
            mends[key_of(name)] = encoded(own)
            damaged.append(key_of(name))
        elif structure_of(own) != structure_of(expected[name]):
            raise _not_original(location, f"its {name} has been rewritten in another form")
        elif twin and twin != own and _resembles_any(encoded(twin), [own]):
            damaged.append(ROOT)
        members[name] = own
    if not has_spare and (change := next(_signs_of_a_copy(ours["attributes"], members), None)):
        raise _not_original(location, change)
    others = other_members(location, members, root)
    for name, node in others.items():
        if location.exists(name) and not parsed(location.read(key_of(name))):
            mends[key_of(name)] = encoded(node)
            damaged.append(key_of(name))
    attributes = ours["attributes"] | _added_attributes(root["attributes"], ours["attributes"])
    whole = with_members(ours, attributes, members | others)
    if ROOT in damaged or _sorted(whole) != _sorted(root):
        mends[ROOT] = encoded(whole)
    return Metadata(whole, mends, list(dict.fromkeys(damaged)), _sorted(whole) != _sorted(ours))


def _own_part(root: Node | None, location: StoreLocation) -> Node | None:
    """Return the root's metadata without what people have added; None if ours are not whole."""
    if root is None or root["attributes"].get("software") != SOFTWARE:
        return None
    attributes = {key: value for key, value in root["attributes"].items() if key in _ATTRIBUTES}
    try:
        whole = upgraded_attributes(attributes, location)
        variables = json.loads(whole["stored_variables"])
        axes = json.loads(whole["identity"])["axes"]
        names = {*variables, *axes, *recorded_settings(whole), REPLICATE}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        return None
    if not attributes.keys() >= set(_FORMAT_1_ATTRIBUTES):
        return None
    listed = arrays_in(root)
    for name in variables:
        names.update(listed.get(name, {}).get("dimension_names") or ())
    if not names <= listed.keys():
        return None
    return with_members(root, attributes, {name: listed[name] for name in listed if name in names})


def _without_attributes(location: StoreLocation, root: Node | None) -> NotOriginalError:
    """Tell an original that has lost its attributes from a copy, and both from anything else."""
    keys = map(key_of, (STATUS, "condition_number"))
    status, numbers = (parsed(content) for content in location.read_all(keys))
    flags = status["attributes"].get("flag_meanings") if status else None
    if flags == " ".join(STATUSES) and numbers and not _is_from_xarray(numbers):
        state = "has lost the sweep's attributes" if root else "is missing or damaged"
        error = _lost(location, f"{location}/{ROOT} {state}")
        error.is_readable = root is not None
        return error
    if flags == " ".join(STATUSES) or location.exists(f"{STATUS}/.zarray"):
        return _not_original(location, "another program wrote it")
    if root and root["attributes"].get("software") == SOFTWARE:
        return _not_original(location, "it holds only a part of the variables")
    return NotOriginalError(f"{location} is not a trace-study store. It is left as it is.")


def _signs_of_a_copy(attributes: dict[str, Any], members: dict[str, Node]) -> Iterator[str]:
    identity = json.loads(attributes["identity"])
    sizes = {dim: len(next(iter(columns.values()))) for dim, columns in identity["axes"].items()}
    sizes[REPLICATE] = identity["replicates"]
    status = members[STATUS]
    if (status.get("dimension_names"), status.get("shape")) != (list(sizes), list(sizes.values())):
        yield "it holds a selection of the cases, or has them in another order"
    if any(map(_is_from_xarray, members.values())):
        yield "xarray wrote it"
    for name, array in members.items():
        if [codec["name"] for codec in array["codecs"]][1:] != _COMPRESSORS:
            yield f"its {name} is compressed in another way"
    for name in json.loads(upgraded_attributes(attributes)["stored_variables"]):
        if _chunks_of(members[name]) != _chunks_of(status) + members[name]["shape"][len(sizes) :]:
            yield f"its {name} has been rechunked"


def _chunks_of(array: Node) -> list[int]:
    return list(array["chunk_grid"]["configuration"]["chunk_shape"])


def _is_from_xarray(array: Node) -> bool:
    return "_FillValue" in array.get("attributes", {})


def _added_attributes(found: dict[str, Any], ours: dict[str, Any]) -> dict[str, Any]:
    lost = [key.encode() for key in ours if key not in found]
    return {
        key: value
        for key, value in found.items()
        if key not in ours and not any(_is_garbled(key.encode(), each, 1) for each in lost)
    }


def _is_garbled(content: bytes | None, original: bytes, most: int = _MOST_GARBLED_BYTES) -> bool:
    if content is None or len(content) != len(original):
        return False
    changed = np.frombuffer(content, np.uint8) != np.frombuffer(original, np.uint8)
    return 0 < int(np.count_nonzero(changed)) <= most


def _resembles_any(content: bytes | None, twins: list[Node]) -> bool:
    return any(_is_garbled(content, encoded(twin)) for twin in twins)


def _sorted(node: Node) -> str:
    return json.dumps(node, sort_keys=True)


def _lost(location: StoreLocation, fault: str) -> LostMetadataError:
    return LostMetadataError(f"{fault}. Run its spec into {location} again to restore it.")


def _not_original(location: StoreLocation, reason: str) -> NotOriginalError:
    return NotOriginalError(
        f"{location} is a copy of a store, not one that a run can write to: {reason}. It is left "
        f"as it is. To go on from its cases, run into a new store with -o NEW --reuse {location}"
    )
