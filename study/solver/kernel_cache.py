"""The kernels' machine code on disk, in place of numba's own cache.

numba's cache runs whatever it reads, and numbers its files in an index that processes overwrite for
each other. Here each compilation is one file, named by its fingerprint and sealed with a checksum.
So there is no index and no lock: writers of one name write equivalent code, and a file that is
damaged, or is another's, counts as missing and is written again.

It leans on numba's internals. Any failure in it costs a compilation.
"""

import hashlib
import logging
import pickle
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.misc.appdirs import user_cache_dir

from study.solver.kernel_fingerprint import fingerprint

_log = logging.getLogger(__name__)
_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """What numba asks before it compiles `kernel`, and tells afterwards."""

    def __init__(self, kernel: Any) -> None:
        super().__init__()
        self._kernel = kernel

    def load_overload(self, *arguments: Any, **keywords: Any) -> CompileResult | None:
        return _attempt(self._load, *arguments, **keywords)

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        _attempt(self._save, *arguments, **keywords)

    def holds(self, argument_types: tuple[Any, ...]) -> bool:
        """Say whether there is code to load for these arguments."""
        return bool(_attempt(self._read, argument_types, self._kernel.targetctx))

    def _load(self, argument_types: tuple[Any, ...], context: Any) -> CompileResult | None:
        context.refresh()
        content = self._read(argument_types, context)
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def _read(self, argument_types: tuple[Any, ...], context: Any) -> bytes | None:
        key = fingerprint(self._kernel, argument_types, context.codegen().magic_tuple())
        return next(filter(None, (_attempt(read_sealed, at, key) for at in self._paths(key))), None)

    def _save(self, argument_types: tuple[Any, ...], result: Any) -> None:
        if result.lifted or result.library.has_dynamic_globals:
            return  # the code holds addresses in this process
        key = fingerprint(self._kernel, argument_types, result.codegen.magic_tuple())
        content = serialize.dumps(result._reduce())
        for path in self._paths(key):
            if _attempt(write_sealed, path, key, content):
                return

    def _paths(self, key: bytes) -> list[Path]:
        """Return where the code may be, in order of preference."""
        function = self._kernel.py_func
        source = Path(function.__code__.co_filename)
        name = f"{source.stem}.{function.__name__}-{key.hex()[:20]}.nbc"
        if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
            return [Path(chosen, name)]
        folders = [source.parent / "__pycache__", Path(user_cache_dir("numba", appauthor=False))]
        # For a user without a home, the second begins with a literal "~".
        return [folder / name for folder in folders if folder.is_absolute()]


def read_sealed(path: Path, key: bytes) -> bytes | None:
    """Return what `write_sealed` wrote under `key`, or None if the file holds anything else."""
    if not path.is_file():
        return None
    stored = path.read_bytes()
    seal, content = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
    return content if seal == _seal(key, content) else None


def write_sealed(path: Path, key: bytes, content: bytes) -> Path:
    """Put `content` at `path` in one step, in place of whatever is there, and return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(_seal(key, content) + content)
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        return partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def _seal(key: bytes, content: bytes) -> bytes:
    return hashlib.sha256(key + content).digest()


def _attempt(step: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    try:
        return step(*arguments, **keywords)
    except Exception:
        _log.debug("The cache of compiled kernels was passed over.", exc_info=True)
        return None
