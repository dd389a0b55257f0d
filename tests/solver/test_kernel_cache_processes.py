"""The cache of compiled kernels, between real processes and on folders that refuse them."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.processes import ROOT, environment, require, study_command
from tests.solver.tiny_kernel import write_modules

pytestmark = pytest.mark.slow
COMPILED, LOADED = "7.0 compiled", "7.0 loaded"  # 2·3 + 1


@pytest.fixture
def line(tmp_path):
    """Call the tiny kernel in a new process, which `launcher` starts."""
    source = write_modules(tmp_path / "source")
    usual = {
        "PYTHONPATH": os.pathsep.join(map(str, [source, ROOT])),
        "PYTHONHASHSEED": "random",
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
    }

    def run(*launcher, **variables):
        words = [*launcher, sys.executable, "-B", "-m", "tests.solver.tiny_kernel"]
        env = environment(**usual | variables)
        done = subprocess.run(words, env=env, capture_output=True, text=True, timeout=300)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    return run


@pytest.fixture
def bound_by_permissions():
    """A launcher that takes from root its right to write anywhere."""
    if os.geteuid() != 0:
        return []
    require("setpriv")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def test_two_processors_fill_one_cache_at_once(line, tmp_path):
    nodes = [{}, {"NUMBA_CPU_NAME": "generic"}]
    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(lambda node: line(**node), 3 * nodes)) <= {COMPILED, LOADED}
    assert len(list((tmp_path / "cache").iterdir())) == 2
    assert [line(**node) for node in nodes] == [LOADED, LOADED]


def test_a_read_only_cache_is_read_and_never_needed(line, tmp_path, bound_by_permissions):
    assert line() == COMPILED
    (path,) = (tmp_path / "cache").iterdir()
    path.parent.chmod(0o555)
    assert line(*bound_by_permissions) == LOADED
    path.write_bytes(b"")
    assert line(*bound_by_permissions) == COMPILED
    assert path.read_bytes() == b""


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_a_read_only_install_uses_the_home_if_it_can(line, tmp_path, bound_by_permissions):
    (tmp_path / "source").chmod(0o555)
    (tmp_path / "home").mkdir(0o555)
    assert line(*bound_by_permissions, NUMBA_CACHE_DIR="") == COMPILED
    assert not list(tmp_path.rglob("*.nbc"))
    (tmp_path / "home").chmod(0o755)
    assert [line(*bound_by_permissions, NUMBA_CACHE_DIR="") for _ in range(2)] == [COMPILED, LOADED]


def test_a_write_that_runs_out_of_room_leaves_nothing(line, tmp_path):
    assert line("sh", "-c", 'ulimit -f 1 && exec "$@"', "sh") == COMPILED
    assert not list((tmp_path / "cache").iterdir())


def test_study_invert_heals_a_damaged_cache(tmp_path):
    cache, spectrum = tmp_path / "cache", tmp_path / "spectrum.txt"
    np.savetxt(spectrum, (np.pi * np.arange(1, 6)) ** 2 / 4)

    def invert():
        env = environment(NUMBA_CACHE_DIR=str(cache))
        done = study_command("invert", spectrum, "--json", env=env, timeout=600)
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads(done.stdout)["coefficients"]

    def written():
        return {path: path.stat().st_mtime_ns for path in cache.rglob("*") if path.is_file()}

    sound = invert()
    assert sound == pytest.approx([4, 0, 0, 0, 0], abs=1e-6)
    empty, flipped, *cut = written()
    empty.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[len(content) // 4] ^= 1
    flipped.write_bytes(content)
    for path in cut:
        os.truncate(path, path.stat().st_size // 2)
    damaged = written()

    assert invert() == sound
    healed = written()
    assert healed.keys() == damaged.keys()
    assert all(healed[path] != damaged[path] for path in healed)
    assert invert() == sound
    assert written() == healed
