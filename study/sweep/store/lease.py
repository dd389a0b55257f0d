"""A lock for file systems that have none: a file that names its holder, who keeps touching it.

A lease is over when its holder is a dead process of this host, or when it has gone untouched for
a while. Its age is taken from the file system's clock, since those of two hosts can differ.
"""

import json
import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from study.errors import InputError

_RENEWAL_SECONDS = 5.0
_EXPIRY_SECONDS = 90.0  # an NFS client may see a file's time a minute late
_START_TIME_SLACK = 2.0


@contextmanager
def leased(path: Path, store: object) -> Iterator[None]:
    """Hold the lease at `path`, or raise an `InputError` that says how to free the store."""
    holder = {
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
        "id": uuid.uuid4().hex,
    }
    while not _created(path, holder):
        with suppress(FileNotFoundError):  # its holder has just finished
            _end_or_refuse(path, store)
    released = threading.Event()
    threading.Thread(target=_renew, args=(path, released), daemon=True).start()
    try:
        yield
    finally:
        released.set()
        with suppress(OSError):
            if _holder_of(path) == holder:
                path.unlink()


def _created(path: Path, holder: dict[str, Any]) -> bool:
    try:
        with path.open("x", encoding="utf-8") as file:
            json.dump(holder, file)
    except FileExistsError:
        return False
    return True


def _renew(path: Path, released: threading.Event) -> None:
    while not released.wait(_RENEWAL_SECONDS):
        with suppress(OSError):
            os.utime(path)


def _end_or_refuse(path: Path, store: object) -> None:
    holder, age = _holder_of(path), _age_of(path)
    if age < _EXPIRY_SECONDS and not _has_died(holder):
        who = f", process {holder['pid']} on {holder['host']}," if holder else ","
        raise InputError(
            f"{store} is in use by another run{who} last seen {age:.0f} s ago. Wait for it, or "
            f"stop it. If it was killed, the store is free in {_EXPIRY_SECONDS - age:.0f} s, or "
            f"as soon as you remove {path}"
        )
    if _holder_of(path) == holder:  # another run may have taken it over meanwhile
        path.unlink()


def _holder_of(path: Path) -> dict[str, Any] | None:
    with suppress(ValueError, KeyError, TypeError):
        found = json.loads(path.read_bytes())
        return {key: found[key] for key in ("host", "pid", "started", "id")}
    return None


def _age_of(path: Path) -> float:
    clock = path.with_name(f"{uuid.uuid4().hex}.partial")
    clock.touch()
    try:
        return max(clock.stat().st_mtime - path.stat().st_mtime, 0.0)
    finally:
        clock.unlink(missing_ok=True)


def _has_died(holder: dict[str, Any] | None) -> bool:
    if holder is None or holder["host"] != socket.gethostname():
        return False
    try:
        process = psutil.Process(holder["pid"])
        is_another = abs(process.create_time() - holder["started"]) > _START_TIME_SLACK
        return is_another or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except (psutil.Error, TypeError, ValueError):
        return False
