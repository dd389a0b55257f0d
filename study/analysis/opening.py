"""`study.open`: the results in one store, or in several as one dataset."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

import xarray as xr

from study.analysis.joining import joined
from study.errors import InputError, StudyWarning, shown
from study.sweep.store.copies import open_results
from study.sweep.store.results import StoredResults

PathLike = str | os.PathLike[str]


def open(stores: PathLike | Iterable[PathLike] | Mapping[str, PathLike]) -> xr.Dataset:
    """Open the results of a sweep, or join those of several.

    Unlike `xarray.open_zarr`, it fills in what an earlier release did not store, and a damaged
    chunk raises an error as it is read. Unlike `xarray.concat`, a join keeps the true profiles
    and the seed of each store.

    Parameters
    ----------
    stores : path, or list or dict of paths
        A store's folder or ``s3://`` address, or a copy that xarray or ``study export`` has saved
        as zarr or netCDF. Several are joined along a new first dimension ``store``. Its labels are
        a dict's keys, or else the stores' names without their suffix.

    Returns
    -------
    xarray.Dataset
        The results, opened lazily, as `run` returns them. A join has every value that an axis
        has in any of the stores, and a case that a store lacks is ``pending`` there. A setting
        that differs between the stores is a coordinate along ``store``.

    Raises
    ------
    InputError
        If there is no store at a place, or if the stores cannot be joined: they are of different
        equations, or a setting is an axis in one and moves along another axis in the next.

    See Also
    --------
    run : Compute a store.

    Examples
    --------
    Two stores give the same name to different densities:

    >>> import study
    >>> for name, height in ("low", 0.1), ("high", 0.5):
    ...     spec = {"densities": {"wave": f"1 + {height}*cos(2*pi*x)"}}
    ...     results = study.run(spec, f"{name}.zarr")
    >>> both = study.open(["low.zarr", "high.zarr"])
    >>> both.store.values.tolist()
    ['low', 'high']
    >>> both.study.true_density(0).values.ravel()
    array([1.1, 1.5])
    """
    if isinstance(stores, str | os.PathLike):
        return _checked(stores).dataset()
    if not isinstance(stores, Iterable) or isinstance(stores, xr.Dataset):
        raise InputError(f"give a store's path, or a list of them, not {shown(type(stores))}.")
    opened = list(map(_checked, stores.values() if isinstance(stores, Mapping) else stores))
    if not opened:
        raise InputError("the list of stores is empty.")
    labels = list(map(str, stores)) if isinstance(stores, Mapping) else _labels(opened)
    if len(set(labels)) < len(labels):
        raise InputError(f"{max(labels, key=labels.count)} is listed twice.")
    return joined(dict(zip(labels, opened, strict=True)))


def _checked(path: PathLike) -> StoredResults:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a store is given by its path, not by a {type(path).__name__}.")
    store = open_results(path)
    store.check_coordinates()
    if store.metadata_faults:
        warnings.warn(store.metadata_warning, StudyWarning, stacklevel=3)
    return store


def _labels(stores: list[StoredResults]) -> list[str]:
    """Return the stores' names, with as many of their folders as tell them apart."""
    paths = [PurePosixPath(store.location.address.replace(os.sep, "/")) for store in stores]
    bare = [path.with_suffix("") if path.suffix in (".zarr", ".nc") else path for path in paths]
    for depth in range(1, max(len(path.parts) for path in paths)):
        for candidates in (bare, paths):
            labels = ["/".join(path.parts[-depth:]) for path in candidates]
            if len(set(labels)) == len(labels):
                return labels
    return [str(store.location) for store in stores]
