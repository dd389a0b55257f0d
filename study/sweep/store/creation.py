"""Create a spec's store, or take over the one that is there.

A marker file is written first and the root metadata last. So a creation that was killed is
recognised and redone, and no reader ever sees half a store.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.format import store_files
from study.sweep.store.layout import Layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import LOCK, exclusive
from study.sweep.store.resume import Resumption, resumption
from study.sweep.store.store import CREATING, ROOT, Store


class Claim(NamedTuple):
    """A store that is open for writing, and the grid whose cases belong in it."""

    store: Store
    grid: Grid


@contextmanager
def claimed_store(spec: Spec, layout: Layout, location: StoreLocation) -> Iterator[Claim]:
    """Hold the spec's store at `location`. If there is none, create it with this layout."""
    with location.failing_clearly("write to"):
        # Before the lock, whose file must not appear in a folder that is refused.
        resumed = _resumption_at(spec, location)
        if resumed is None:
            location.write(CREATING, b"")
    with exclusive(location):
        with location.failing_clearly("write to"):
            resumed = resumed or _resumption_at(spec, location)  # another run may have come first
            if resumed is None:
                _create(spec, layout, location)
            if location.exists(CREATING):
                location.remove(CREATING)
            store = Store(location, writable=True)
            for coordinate in resumed.lost_coordinates if resumed else ():
                store.rewrite_coordinate(coordinate.name, coordinate.values)
        yield Claim(store, resumed.grid if resumed else spec.grid)
        with suppress(OSError):
            location.remove(CREATING)  # a second run may have left it before it was refused


def _resumption_at(spec: Spec, location: StoreLocation) -> Resumption | None:
    """Return None where a store can be created. Refuse anything there but the spec's store."""
    names = set(location.names())
    if ROOT not in names and (CREATING in names or names <= {LOCK}):
        return None
    return resumption(spec, Store(location))


def _create(spec: Spec, layout: Layout, location: StoreLocation) -> None:
    files = store_files(spec, layout)
    if location.is_local:
        for leftover in Path(location.address).glob(f"*/{ROOT}"):
            shutil.rmtree(leftover.parent)
    for key in sorted(files, key=lambda key: key == ROOT):
        location.write(key, files[key])
