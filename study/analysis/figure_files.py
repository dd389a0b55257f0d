"""Save the report's figures as files, with their captions."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from study.analysis.figures import Picture
from study.errors import RunError
from study.output import replacing

CAPTIONS = "captions.txt"
_LONGEST_WORD, _LONGEST_STEM = 24, 80


def save_figures(
    pictures: Sequence[Picture], contents: Sequence[bytes], folder: Path, kind: str
) -> None:
    """Write each figure as NUMBER-WORDS.`kind` in `folder`, which is made if it is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RunError(f"cannot make the folder {folder}: {error.strerror or error}.") from error
    captions = []
    for number, (picture, content) in enumerate(zip(pictures, contents, strict=True), 1):
        name = f"{number:02}-{_safe_stem(picture.name)}.{kind}"
        with replacing(folder / name) as partial:
            partial.write_bytes(content)
        captions.append(f"{name}\t{' '.join(picture.caption.split())}\n")
    with replacing(folder / CAPTIONS) as partial:
        partial.write_text("".join(captions), encoding="utf-8")


def _safe_stem(words: str) -> str:
    """Keep what every file system and LaTeX's \\includegraphics take. 0.01 becomes 0p01."""
    plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode().lower()
    parts = re.findall("[a-z0-9]+", re.sub(r"(?<=\d)\.(?=\d)", "p", plain))
    stem = "-".join(part[:_LONGEST_WORD] for part in parts)
    half = _LONGEST_STEM // 2
    return stem if len(stem) <= _LONGEST_STEM else f"{stem[:half]}-{stem[-half:]}"
