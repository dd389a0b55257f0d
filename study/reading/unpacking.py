"""A script that turns a workbook or a .mat file on standard input into JSON rows, by sheet.

Their parsers are compiled code that a damaged file can crash, or send after gigabytes of memory.
So `containers` runs this in a process of its own. It imports nothing of the package, to start fast.
"""

import contextlib
import functools
import io
import json
import sys
from collections.abc import Callable
from typing import Any

_MEMORY_BYTES = 2**31


class _TooManyCellsError(Exception):
    pass


def _workbook(file: io.BytesIO, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    _limit_memory()
    book, sheets = CalamineWorkbook.from_filelike(file), {}
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name)
            last_row, last_column = sheet.end or (0, 0)
            most_cells -= (last_row + 1) * (last_column + 1)
            if most_cells < 0:
                raise _TooManyCellsError
            sheets[entry.name] = sheet.to_python(skip_empty_area=False) if sheet.end else []
    return sheets


def _matlab(file: io.BytesIO, most_cells: int, complex_values: bool = False) -> dict[str, Any]:
    """Return each variable, and each field of a struct. What is no matrix of numbers becomes None.

    So does a complex matrix, without `complex_values`.
    """
    import numpy as np
    from scipy.io import loadmat

    _limit_memory()
    waiting = [item for item in loadmat(file).items() if not item[0].startswith("__")]
    sheets: dict[str, Any] = {}
    for name, array in waiting:
        dense = isinstance(array, np.ndarray)
        most_cells -= array.size if dense else 1
        if most_cells < 0:
            raise _TooManyCellsError
        if dense and array.dtype.names and array.size == 1:
            waiting += [(f"{name}.{field}", array[field].item()) for field in array.dtype.names]
        elif dense and array.ndim == 2 and array.dtype.kind in "iufc":
            rows = array.T if len(array) == 1 else array
            if rows.imag.any():
                sheets[name] = rows.tolist() if complex_values else None
            else:
                sheets[name] = rows.real.tolist()
        else:
            sheets[name] = None
    return sheets


def _limit_memory() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))


if __name__ == "__main__":
    unpackers: dict[str, Callable[[io.BytesIO, int], dict[str, Any]]] = {
        "workbook": _workbook,
        "matlab": _matlab,
        "complex matlab": functools.partial(_matlab, complex_values=True),
    }
    unpack = unpackers[sys.argv[1]]
    try:
        content = unpack(io.BytesIO(sys.stdin.buffer.read()), int(sys.argv[2]))
    except _TooManyCellsError:
        print("null")
    else:
        print(json.dumps(content, default=str))
