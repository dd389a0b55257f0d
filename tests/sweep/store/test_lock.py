"""One run at a time, also where the file system has no locks."""

import errno
import json
import os
import sys
import time

import filelock
import pytest

import study
from study.sweep.store import lease
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive
from study.sweep.store.paths import LEASE
from tests.processes import running, wait_for

fcntl = pytest.importorskip("fcntl")
HOLDER = """
import errno, fcntl, sys, time
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive

def refuse(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")

fcntl.flock = refuse
with exclusive(StoreLocation.of(sys.argv[1])):
    print("held", flush=True)
    time.sleep(120)
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def place(request, tmp_path, monkeypatch):
    """A folder on a file system without flock."""

    def refuse(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)
    return StoreLocation.of(tmp_path)


def take(place):
    with exclusive(place):
        return place.exists(LEASE)


def test_a_lease_keeps_a_second_run_out_until_it_ends(place):
    with exclusive(place), pytest.raises(study.InputError, match=f"process {os.getpid()} on"):
        take(place)
    assert take(place) and not place.exists(LEASE)


@pytest.mark.parametrize("place", [errno.ENOSYS], indirect=True)
def test_a_killed_run_frees_the_store_at_once(place, tmp_path):
    with running([sys.executable, "-c", HOLDER, tmp_path], tmp_path / "log"):
        wait_for(lambda: "held" in (tmp_path / "log").read_text(), "the lease")
        with pytest.raises(study.InputError, match="in use"):
            take(place)
    assert place.exists(LEASE) and take(place)


@pytest.mark.parametrize(
    "text", [json.dumps({"host": "node7", "pid": 1, "started": 0, "id": ""}), ""]
)
def test_the_lease_of_another_host_expires(place, tmp_path, text):
    place.write(LEASE, text.encode())
    with pytest.raises(study.InputError, match=f"free in .* s, or as soon as you remove .*{LEASE}"):
        take(place)
    os.utime(tmp_path / LEASE, (time.time() - 100,) * 2)
    assert take(place)


def test_a_holder_renews_its_lease(place, tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "_RENEWAL_SECONDS", 0.01)
    with exclusive(place):
        os.utime(tmp_path / LEASE, (0, 0))
        assert wait_for(lambda: (tmp_path / LEASE).stat().st_mtime > 1, "the renewal")


def test_a_run_of_the_first_release_keeps_this_one_out(tmp_path):
    old = filelock.FileLock(tmp_path / ".trace-study.lock")
    with old, pytest.raises(study.InputError, match="in use"):
        take(StoreLocation.of(tmp_path))
