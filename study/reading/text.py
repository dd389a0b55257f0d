"""Decode a user's text file, whatever program saved it."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from study.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950)]


class Text(NamedTuple):
    """Text with plain newlines. `code_page` names the encoding if it had to be guessed."""

    text: str
    code_page: str | None = None


def read_text(path: Path, most_bytes: int) -> Text:
    return decoded(path, read_bytes(path, most_bytes))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: its size is past the limit of {most_bytes:,} bytes.")
    return raw


def decoded(path: Path, raw: bytes) -> Text:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or an archive, not text. Save it as CSV.")
    try:
        text, code_page = _decode(raw)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not text at byte {error.start}. Save it as UTF-8.") from None
    text = re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: this is a binary file, not text.")
    return Text(text, code_page)


def _decode(raw: bytes) -> Text:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return Text(raw.decode(encoding))
    even, odd = raw[::2].count(0), raw[1::2].count(0)
    if max(even, odd) > len(raw) / 4:
        return Text(raw.decode("utf-16-be" if even > odd else "utf-16-le"))
    try:
        return Text(raw.decode("utf-8"))
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        matches = from_bytes(raw, cp_isolation=_CODE_PAGES)
        # A few accented letters fit many code pages; the Western one is the likeliest of them.
        western = not matches or any("cp1252" in match.could_be_from_charset for match in matches)
        code_page = "cp1252" if western else matches[0].encoding
        return Text(raw.decode(code_page, errors="replace"), code_page)
