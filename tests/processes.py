"""Real processes for tests: start them, wait for what they do, and end only those."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
STUDY = [sys.executable, "-m", "study"]
# The command, such that even a small sweep goes to worker processes.
STUDY_ON_WORKERS = [
    sys.executable,
    "-c",
    "from study.sweep.cluster import placement; placement.WORKER_START_SECONDS = 0;"
    "from study.cli.main import main; main()",
]


def environment(**extra):
    return {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", **extra}


def study_command(*arguments, command=STUDY, timeout=180, **options):
    words = [*command, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=timeout, **options)


def require(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    if missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return found


def free_port():
    """Return a port that neither the system nor another run of the tests will hand out.

    It lies below the system's range, and this process holds the same number in UDP as a claim.
    """
    for port in range(20_000, 30_000):
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            with socket.socket() as trial:
                trial.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
        else:
            atexit.register(claim.close)
            return port
    raise OSError("no port is free")


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def family(process):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(process.pid).children(recursive=True)
    return []


def listening_hosts(process):
    """Return the addresses on which a process and its children listen."""
    members = [psutil.Process(process.pid), *family(process)]
    sockets = [each for member in members for each in member.net_connections()]
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


@contextmanager
def running(words, log, **options):
    """Run a command with its output in `log`, and kill it and its children afterwards."""
    with Path(log).open("w") as file:
        process = subprocess.Popen(
            list(map(str, words)), stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        children = family(process) if process.poll() is None else []
        process.kill()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.wait()
