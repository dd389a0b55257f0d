"""The cases that did not converge, and why. Messages are read a chunk at a time."""

import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr

from study.analysis.cases import required
from study.errors import InputError, StudyWarning, shown, suggestion
from study.status import STATUSES, Status
from study.sweep.variables import MESSAGE, STATUS


def reasons(dataset: xr.Dataset) -> pd.DataFrame:
    """Count the finished cases that did not converge, by status and message."""

    def count(status: Any, message: Any, offset: Any) -> Counter[tuple[int, str]]:
        wanted = status > Status.CONVERGED.code
        return Counter(
            zip(status[wanted].astype(int).tolist(), message[wanted].tolist(), strict=True)
        )

    total = sum(_map_chunks(dataset, count), Counter[tuple[int, str]]())
    rows = [(str(STATUSES[code]), text, n) for (code, text), n in total.most_common()]
    return pd.DataFrame(rows, columns=["status", "message", "count"])


def failures(dataset: xr.Dataset, statuses: Sequence[str], most: int) -> pd.DataFrame:
    """Return a row for each of the first `most` cases that have one of the statuses."""
    names = [statuses] if isinstance(statuses, str) else statuses
    for name in names:
        if name not in STATUSES:
            raise InputError(f"{shown(name)} is not a status. {suggestion(name, STATUSES)}")
    codes = [Status(name).code for name in names]

    def find(status: Any, message: Any, offset: Any) -> tuple[Any, Any, Any]:
        wanted = np.isin(status, codes)
        first = slice(most + 1)  # one too many shows that the list is cut
        return np.argwhere(wanted)[first] + offset, status[wanted][first], message[wanted][first]

    positions, found, messages = map(np.concatenate, zip(*_map_chunks(dataset, find), strict=True))
    if len(positions) > most:
        warnings.warn(f"only the first {most:,} cases are listed.", StudyWarning, stacklevel=4)
    dims = dataset[STATUS].dims
    columns: dict[Hashable, Any] = {
        dim: dataset[dim].values[positions[:most, i].astype(int)] for i, dim in enumerate(dims)
    }
    columns["status"] = [str(STATUSES[int(code)]) for code in found[:most]]
    return pd.DataFrame(columns | {"message": messages[:most].tolist()})


def _map_chunks(dataset: xr.Dataset, function: Callable[[Any, Any, Any], Any]) -> list[Any]:
    """Apply a function to each chunk's statuses, messages and offset, never holding them all."""

    def apply(codes: Any, texts: Any, offset: Any) -> Any:
        return function(np.asarray(codes), np.asarray(texts), np.array(offset, int))

    statuses, messages = (required(dataset, name).variable for name in (STATUS, MESSAGE))
    if statuses.chunks is None and messages.chunks is None:
        return [apply(statuses, messages, [0] * statuses.ndim)]
    status = statuses.chunk().data
    message = messages.chunk(status.chunks).data
    starts = [np.cumsum((0, *sizes)) for sizes in status.chunks]
    chunks = zip(
        np.ndindex(status.numblocks),
        status.to_delayed().flat,
        message.to_delayed().flat,
        strict=True,
    )
    tasks = [
        dask.delayed(apply)(
            codes, texts, [int(start[i]) for start, i in zip(starts, index, strict=True)]
        )
        for index, codes, texts in chunks
    ]
    return list(dask.compute(*tasks))
