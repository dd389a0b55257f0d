"""A data file as text. A workbook's sheet or a saved array becomes lines with tabs."""

import io
import json
import math
import os
import re
import struct
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from study import limits
from study.errors import InputError, located, shown, suggestion
from study.reading.text import decoded, read_bytes

Rows = list[list[Any]]
Sheets = dict[str, Rows | None]

_DAMAGED = "it is damaged, or not a workbook or array that can be read. Save it as CSV."
_COMPRESSED_MATLAB_ELEMENT = 15
# What the parser passes over, by its signs in an xlsx or an ods file.
_UNPARSED = (
    (rb'<c [^<>]{0,80}t="e"|value-type="error"', "the cells with a formula's error"),
    (
        rb'<xf [^<>]{0,80}numFmtId="(9|10)"|formatCode="[^"]{0,40}%|value-type="percentage"',
        "the percent format of some cells, so that 0.1% is read as 0.001",
    ),
)


class Source(NamedTuple):
    """A file's text, the sheet or variable that it is from, and the parts that were passed over."""

    text: str
    sheet: str | None = None
    left_out: tuple[str, ...] = ()


def read_source(
    path: Path, sheet: str | None, names_column: Callable[[str], bool], complex_values: bool = False
) -> Source:
    """Read a file of any known format. Its first bytes tell the format, not its name."""
    raw = read_bytes(path, limits.DATA_FILE_BYTES)
    with located(path):
        if raw.startswith(b"PK\x03\x04"):
            return _from_archive(raw, sheet, names_column)
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            return _chosen(_unpacked("workbook", raw), sheet, "sheet")
        if raw.startswith(b"MATLAB ") and raw[126:128] in (b"IM", b"MI"):
            _check_matlab(raw)
            kind = "complex matlab" if complex_values else "matlab"
            return _from_variables(_unpacked(kind, raw), sheet, names_column)
        if sheet is not None:
            raise InputError("it has no sheets. Leave out --sheet.")
        if raw.startswith(b"\x93NUMPY"):
            return Source(_as_text(_array_rows(raw)))
    return Source(decoded(path, raw).text)


def _from_archive(raw: bytes, sheet: str | None, names_column: Callable[[str], bool]) -> Source:
    members = _members(raw)
    if members and all(name.endswith(".npy") for name in members):
        arrays: Sheets = {name[:-4]: _array_rows(data) for name, data in members.items()}
        return _from_variables(arrays, sheet, names_column)
    source = _chosen(_unpacked("workbook", raw), sheet, "sheet")
    lost = [words for sign, words in _UNPARSED if any(re.search(sign, x) for x in members.values())]
    return source._replace(left_out=(*source.left_out, *lost))


def _members(raw: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            entries = archive.infolist()
            _check_unpacked_size(sum(entry.file_size for entry in entries))
            if any(entry.compress_type not in (0, zipfile.ZIP_DEFLATED) for entry in entries):
                raise InputError(_DAMAGED)
            return {each.filename: archive.open(each).read(each.file_size) for each in entries}
    except InputError:
        raise
    except Exception:  # zipfile has no one error for a damaged archive
        raise InputError(_DAMAGED) from None


def _check_unpacked_size(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(f"its unpacked size is past the limit of {limits.UNPACKED_BYTES:,} bytes.")


def _check_matlab(raw: bytes) -> None:
    if raw.startswith(b"MATLAB 7.3"):
        raise InputError("a .mat file of version 7.3 cannot be read. Save it with -v7.")
    tag = struct.Struct("<II" if raw[126:128] == b"IM" else ">II")
    start, unpacked = 128, 0
    while start + tag.size <= len(raw):
        kind, size = tag.unpack_from(raw, start)
        start += tag.size + size
        if kind == _COMPRESSED_MATLAB_ELEMENT:
            packed = raw[start - size : start]
            try:
                unpacked += len(zlib.decompressobj().decompress(packed, limits.UNPACKED_BYTES + 1))
            except zlib.error:
                raise InputError(_DAMAGED) from None
            _check_unpacked_size(unpacked)


def _too_many_cells() -> InputError:
    return InputError(f"its cells are past the limit of {limits.TABLE_CELLS:,}.")


def _unpacked(kind: str, raw: bytes) -> Sheets:
    script = Path(__file__).with_name("unpacking.py")
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(script), kind, str(limits.TABLE_CELLS)],
            input=raw,
            capture_output=True,
            timeout=limits.UNPACKING_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves memory
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"unpacking it is past the limit of {limits.UNPACKING_SECONDS} s. Save it as CSV."
        ) from None
    if done.returncode:
        raise InputError(_DAMAGED)
    if (sheets := json.loads(done.stdout)) is None:
        raise _too_many_cells()
    return dict(sheets)


def _array_rows(raw: bytes) -> Rows:
    """Read a .npy file. Its header is checked first, since NumPy allocates whatever it claims."""
    import numpy as np
    from numpy.lib import format as npy

    file = io.BytesIO(raw)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(file) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
                file
            )
            kinds = {dtype[name].kind for name in dtype.names} if dtype.names else {dtype.kind}
            if not kinds <= set("iufc"):
                raise InputError(f"it holds {shown(str(dtype))}, not numbers. Save a float array.")
            if math.prod(max(n, 1) for n in shape) * len(dtype.names or [0]) > limits.TABLE_CELLS:
                raise _too_many_cells()
            array = np.atleast_1d(np.load(io.BytesIO(raw), allow_pickle=False).squeeze())
    except InputError:
        raise
    except Exception:  # a header is Python text, which can fail to parse in many ways
        raise InputError(_DAMAGED) from None
    if array.ndim > (1 if dtype.names else 2):
        raise InputError(f"an array of shape {shape} is neither a list nor a table.")
    if dtype.names:
        return [list(dtype.names), *map(list, array.tolist())]
    array = array if array.imag.any() else array.real
    return list((array[:, None] if array.ndim == 1 else array).tolist())


def _from_variables(
    variables: Sheets, sheet: str | None, names_column: Callable[[str], bool]
) -> Source:
    """Choose an array. Lists of one length are taken together, as the columns of a table."""
    arrays = {name: rows for name, rows in variables.items() if rows and len(rows) > 1}
    shapes = {(len(rows), len(rows[0])) for rows in arrays.values()}
    if sheet is None and len(arrays) > 1 and len(shapes) == 1 and min(shapes)[1] == 1:
        rows = [[row[0] for row in each] for each in zip(*arrays.values(), strict=True)]
        others = tuple(f"variable {shown(name)}" for name in variables if name not in arrays)
        return Source(_as_text([list(arrays), *rows]), None, others)
    source = _chosen(variables, sheet, "variable")
    name = " ".join(str(source.sheet).split())
    heading = name if "\t" not in source.text and names_column(name) else f"# {name}"
    return source._replace(text=f"{heading}\n{source.text}")


def _chosen(sheets: Sheets, asked: str | None, noun: str) -> Source:
    """Return the sheet that is asked for, or the only one with a column or row of numbers."""
    filled = [name for name, rows in sheets.items() if rows is None or _as_text(rows).strip()]
    if asked is None:
        runs = {name: _longest_run(sheets[name] or []) for name in filled}
        tables = [name for name in filled if runs[name] >= min(3, max(runs.values()))]
        if not any(runs.values()):
            raise InputError("there are no numbers in this file.")
        if len(tables) > 1:
            raise InputError(f"the {noun}s {shown(tables)} hold numbers. Choose one with --sheet.")
        name = tables[0]
    else:
        by_key = {str(i): name for i, name in enumerate(sheets, 1)}
        by_key |= {name.lower(): name for name in sheets} | {name: name for name in sheets}
        if asked not in by_key and asked.lower() not in by_key:
            raise InputError(f"it has no {noun} {shown(asked)}. {suggestion(asked, sheets)}")
        name = by_key[asked if asked in by_key else asked.lower()]
    others = tuple(f"{noun} {shown(other)}" for other in filled if other != name)
    return Source(_as_text(sheets[name] or []), name, others)


def _longest_run(rows: Rows) -> int:
    """Return the most numbers that one row or one column holds."""
    marks = [[bool(re.match(r"\s*\(?[+-]?\d", str(cell))) for cell in row] for row in rows]
    return max(map(sum, [*marks, *zip(*marks, strict=False)]), default=0)


def _as_text(rows: Rows) -> str:
    return "\n".join("\t".join(map(_cell_text, row)).rstrip("\t") for row in rows)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" * bool(re.search(r"\.\d{3}$", text))  # 1.234 could pass for 1234
    return " ".join(str(cell).replace(";", " ").replace('"', "").split())
