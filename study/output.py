"""Write a user's output file whole, or not at all."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from study.errors import InputError, RunError


def check_output(path: Path, source: Path | None = None, suffixes: Sequence[str] = ()) -> None:
    """Refuse a path that cannot take a file, or that would overwrite the input.

    With `suffixes`, also refuse any other, which would promise a format that is not written.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}.")
    if suffixes and path.suffix.lower() not in ("", *suffixes):
        raise InputError(
            f"{path}: this is written as {suffixes[0][1:].upper()}, not as {path.suffix}. "
            f"End the name in {suffixes[0]}."
        )
    if source is not None and path.resolve().is_relative_to(source.resolve()):
        raise InputError(f"writing {path} would change the input, {source}. Choose another name.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if all goes well."""
    partial = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        if path.exists() and not path.is_file():
            yield path  # a pipe or a device cannot be replaced
            return
        yield partial
        partial.replace(path.resolve())
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
