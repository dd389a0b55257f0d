"""Select cases by name and value, with an error wherever nothing would be selected."""

import json
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from study.analysis.cases import value_text
from study.arrays import Mask
from study.errors import InputError, shown, suggestion
from study.settings.validators import as_list
from study.sweep.spec.labels import label

_SAME_NUMBER = 1e-9
_MOST_LISTED = 12


def selected(dataset: xr.Dataset, values: Mapping[str, Any]) -> xr.Dataset:
    """Return the cases that have these values of these coordinates."""
    for name in values:
        if name not in dataset.coords:
            known = map(str, dataset.coords)
            raise InputError(
                f"{shown(name)} is not an axis or a setting. {suggestion(name, known)}"
            )
    left = dict(values)
    while left:
        # A setting that follows several axes may follow just one once the others are chosen.
        name = min(left, key=lambda each: dataset[each].ndim)
        dataset = _selected_by(dataset, name, left.pop(name))
    return dataset


def _selected_by(dataset: xr.Dataset, name: str, wanted: Any) -> xr.Dataset:
    coordinate = dataset[name]
    stored = np.asarray(coordinate.values)
    several = None if _is_one_list(stored, wanted) else as_list(wanted)
    if several == []:
        raise InputError(f"the list for {name} is empty.")
    matches = [_matching(name, stored, each) for each in several or [wanted]]
    found = np.logical_or.reduce(matches)
    along = [i for i in range(found.ndim) if np.any(found != found.take([0], i))]
    if len(along) > 1:
        dims = " and ".join(str(coordinate.dims[i]) for i in along)
        raise InputError(f"{name} changes along {dims}, so select along those.")
    if not along and found.ndim != 1:
        return dataset
    axis = along[0] if along else 0
    lines = [np.moveaxis(each, axis, 0).reshape(each.shape[axis], -1).any(1) for each in matches]
    positions = list(dict.fromkeys(i for line in lines for i in np.flatnonzero(line).tolist()))
    is_single = several is None and not isinstance(wanted, slice) and len(positions) == 1
    return dataset.isel({coordinate.dims[axis]: positions[0] if is_single else positions})


def _is_one_list(stored: Any, wanted: Any) -> bool:
    """Say whether a list is one value of a setting that takes lists, as `breaks` does."""
    entries = as_list(wanted)
    takes_lists = all(str(each).startswith("[") for each in stored.ravel()[:3].tolist())
    return (
        takes_lists and entries is not None and all(isinstance(e, Real | Mapping) for e in entries)
    )


def _matching(name: str, stored: Any, wanted: Any) -> Mask:
    if isinstance(wanted, xr.DataArray | np.ndarray) and not wanted.ndim:
        wanted = wanted.item()
    if isinstance(wanted, slice):
        ends = wanted.start, wanted.stop
        if wanted.step is not None or not all(isinstance(end, Real | None) for end in ends):
            raise InputError(f"a slice of {name} takes two numbers, and no step.")
        low, high = (
            -np.inf if ends[0] is None else ends[0],
            np.inf if ends[1] is None else ends[1],
        )
        numbers = _numbers(stored)
        found = (low <= numbers) & (numbers <= high) | _near(numbers, low) | _near(numbers, high)
        asked = f"from {low:g} to {high:g}"
    elif isinstance(wanted, Real):
        found, asked = _near(_numbers(stored), float(wanted)), f"= {value_text(wanted)}"
    elif (entries := as_list(wanted)) is not None:
        found = np.vectorize(lambda each: _parsed(each) == entries, otypes=[bool])(stored)
        asked = f"= {entries}"
    else:
        texts = np.vectorize(label, otypes=[object])(stored.astype(object))
        found, asked = texts == wanted, f"= {shown(wanted)}"
    if not np.any(found):
        known = list(dict.fromkeys(map(value_text, stored.ravel()[:100_000].tolist())))
        if len(known) > _MOST_LISTED:
            known[_MOST_LISTED - 2 : -1] = ["…"]
        raise InputError(f"no case has {name} {asked}. The values are {', '.join(known)}.")
    return np.asarray(found)


def _near(numbers: Any, wanted: float) -> Any:
    return np.isclose(numbers, wanted, rtol=_SAME_NUMBER, atol=0)


def _numbers(stored: Any) -> Any:
    """An axis such as [0, 0.1, "auto"] is stored as text. Its words are NaN here."""
    if stored.dtype.kind in "iufb":
        return stored.astype(float)
    parsed = map(_parsed, stored.ravel().tolist())
    numbers = [each if isinstance(each, Real) else np.nan for each in parsed]
    return np.array(numbers, float).reshape(stored.shape)


def _parsed(text: Any) -> Any:
    with suppress(TypeError, ValueError):
        return json.loads(text)
    return text
