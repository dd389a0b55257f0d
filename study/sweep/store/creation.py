"""Create a spec's store, or take over the one that is there.

A marker file is written first and the root metadata last. So a creation that was killed is
recognised and redone, and no reader ever sees half a store.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from study.errors import InputError
from study.sweep.progress import step
from study.sweep.spec.document import Spec
from study.sweep.spec.grid import Grid
from study.sweep.store.format import store_files
from study.sweep.store.layout import Layout
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive
from study.sweep.store.metadata import LostMetadataError
from study.sweep.store.paths import CREATING, OLD_LOCK, ROOT, STATUS_CHUNKS
from study.sweep.store.restoration import restored_store
from study.sweep.store.resume import Resumption, resumption
from study.sweep.store.store import Store
from study.sweep.variables import STATUS

ConfirmData = Callable[[Store, Grid], None]
_FILE_SUFFIXES = {
    *(".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf", ".hdf5", ".npy", ".npz", ".mat", ".pkl"),
    *(".csv", ".tsv", ".txt", ".json", ".toml", ".xls", ".xlsx", ".parquet", ".feather"),
    *(".html", ".htm", ".pdf", ".png", ".svg", ".zip", ".tar", ".gz"),
}


class Claim(NamedTuple):
    """A store that is open for writing, and the grid whose cases belong in it."""

    store: Store
    grid: Grid


@contextmanager
def claimed_store(
    spec: Spec, layout: Layout, location: StoreLocation, confirm: ConfirmData | None = None
) -> Iterator[Claim]:
    """Hold the spec's store at `location`, and mend its metadata and coordinates.

    If there is none, create it with this layout. One whose metadata are lost is taken only if
    `confirm` finds that its data are this spec's.
    """
    with location.failing_clearly("write to"):
        # Before the lock, whose file must not appear in a folder that is refused.
        found = _existing(spec, layout, location, confirm)
        if found is None:
            _check_suffix(location)
            location.write(CREATING, b"")
    with exclusive(location):
        with location.failing_clearly("write to"):
            found = found or _existing(spec, layout, location, confirm)  # another run may be first
            if found is None:
                _create(spec, layout, location)
                found = Store(location, writable=True), Resumption(spec.grid, [])
            store, resumed = found
            store.mend_metadata()
            for coordinate in resumed.lost_coordinates:
                store.rewrite_coordinate(coordinate.name, coordinate.values)
            if location.exists(CREATING):
                location.remove(CREATING)
        yield Claim(store, resumed.grid)
        with suppress(OSError):
            location.remove(CREATING)  # a second run may have left it before it was refused


@step("Comparing the spec with the store")
def _existing(
    spec: Spec, layout: Layout, location: StoreLocation, confirm: ConfirmData | None
) -> tuple[Store, Resumption] | None:
    """Return None where a store can be created. Refuse anything there but the spec's store."""
    names = set(location.names())
    is_unfinished = CREATING in names and ROOT not in names and not location.exists(STATUS_CHUNKS)
    if is_unfinished or names <= {OLD_LOCK}:
        return None
    try:
        store = Store(location, writable=True)
    except LostMetadataError:
        if confirm is None:
            raise
    else:
        return store, resumption(spec, store)
    store = restored_store(spec, layout, location)
    resumed = resumption(spec, store)
    confirm(store, resumed.grid)
    return store, resumed


def _check_suffix(location: StoreLocation) -> None:
    if (suffix := PurePosixPath(location.address).suffix.lower()) in _FILE_SUFFIXES:
        raise InputError(
            f"{location}: a store is a zarr folder, not a {suffix} file. End its name in .zarr; "
            "study export then writes it as CSV or netCDF."
        )


@step("Creating the store")
def _create(spec: Spec, layout: Layout, location: StoreLocation) -> None:
    files = store_files(spec, layout)
    if location.is_local:
        for leftover in Path(location.address).glob(f"*/{ROOT}"):
            if leftover.parent.name != STATUS:  # which holds the lock, and no chunk yet
                shutil.rmtree(leftover.parent)
    for key in sorted(files, key=lambda key: key == ROOT):
        location.write(key, files[key])
