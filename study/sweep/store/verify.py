"""Find the damage in a store, and mend what can be mended without its spec."""

from typing import NamedTuple

from study.errors import InputError
from study.sweep.store.chunks import DamagedChunkError
from study.sweep.store.lock import exclusive
from study.sweep.store.status import each_block
from study.sweep.store.store import Store
from study.sweep.variables import STATUS


class Verification(NamedTuple):
    """What was wrong, and whether the store now needs a run of its spec."""

    faults: list[str]
    needs_run: bool


class _BlockDamage(NamedTuple):
    """The faults by variable, and the variables whose missing chunk was a blank one."""

    faults: dict[str, str]
    blanks: list[str]


def verify(store: Store) -> Verification:
    """Read every file. Mend the metadata, and make the blocks with a bad chunk pending."""
    started = store.started_blocks(store.written)
    found = each_block(store, lambda block: _damage_of(store, block), started)
    blocks = {block: damage for block, damage in zip(started, found, strict=True) if any(damage)}
    coordinates = store.damaged_coordinates()
    faults = [*store.metadata_faults]
    for block, (bad, blanks) in blocks.items():
        faults += bad.values()
        faults += [
            f"{store.location}/{store.chunk_key(name, block)} is missing." for name in blanks
        ]
    blank_coordinates = _missing_blank_coordinates(store, coordinates)
    faults += [
        f"{store.location}/{name} is missing or damaged."
        for name in coordinates + blank_coordinates
    ]
    if faults and (later := store.later_settings + store.later_variables):
        raise InputError(
            f"{faults[0]} This release does not know {', '.join(later)}, so it could not compute "
            "the store's cases again. It is left as it is. Upgrade trace-study, and verify it then."
        )
    if faults:
        with exclusive(store.location):
            _mend(Store(store.location, writable=True), blocks, blank_coordinates)
    return Verification(faults, bool(coordinates) or any(each.faults for each in blocks.values()))


def _damage_of(store: Store, block: int) -> _BlockDamage:
    damage, started = _BlockDamage({}, []), False
    for name in reversed(store.written):
        exists = store.location.exists(store.chunk_key(name, block))
        # A pending block may have been cut off between its chunks, which is no damage.
        if not (exists or started):
            continue
        try:
            values = store.read(name, block)
        except DamagedChunkError as error:
            damage.faults[name] = error.fault
            continue
        started = bool(values.any()) if name == STATUS else started
        if not exists and not store.metadata.has_additions:
            damage.blanks.append(name)
    return damage


def _missing_blank_coordinates(store: Store, damaged: list[str]) -> list[str]:
    if store.metadata.has_additions:
        return []
    return [
        name
        for name in store.coordinates
        if name not in damaged and not all(map(store.location.exists, store.coordinate_keys(name)))
    ]


def _mend(store: Store, blocks: dict[int, _BlockDamage], blank_coordinates: list[str]) -> None:
    store.mend_metadata()
    with store.location.failing_clearly("write to"):
        for name in blank_coordinates:
            store.rewrite_coordinate(name, store.array(name)[...])
        for block, (faults, blanks) in blocks.items():
            if faults:
                store.reopen_block(block, list(faults))
                continue
            for name in blanks:
                array = store.array(name)
                array[store.blocks.region(block)] = array.fill_value
