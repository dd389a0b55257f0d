"""Whatever state the cache of compiled kernels is in, it costs at most a compilation."""

import importlib
import os
import re
import sys

import numba
import pytest
from numba.core.compiler import CompileResult
from numba.extending import is_jitted

from study.solver.compiled import compiled
from study.solver.kernel_cache import KernelCache, read_sealed, write_sealed
from study.solver.kernel_fingerprint import fingerprint
from study.solver.lane_kernels import LaneKernel
from tests.processes import ROOT
from tests.solver.tiny_kernel import call, forget_modules, imported_anew, write_modules

COMPILED, LOADED = (7.0, "compiled"), (7.0, "loaded")  # 2·3 + 1


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write_modules(tmp_path / "source"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python's own cache misses quick edits
    yield tmp_path / "source"
    forget_modules()


@pytest.fixture
def cache(source, tmp_path, monkeypatch):
    numba.core.config.reload_config()  # or the next compilation may do so, and undo the patch
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def line():
    return call(imported_anew().line)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def flip(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def flip_the_middle(path):
    path.write_bytes(flip(path.read_bytes(), 4 * path.stat().st_size))


def swap_for_another_kernel(path):
    imported_anew().square(3.0)
    next(path.parent.glob("*square*")).replace(path)


def swap_for_another_signature(path):
    imported_anew().line(3)
    (other,) = set(path.parent.iterdir()) - {path}
    other.replace(path)


def make_a_folder(path):
    path.unlink()
    (path / "inner").mkdir(parents=True)


def make_a_pipe(path):
    path.unlink()
    os.mkfifo(path)


DAMAGE = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-1]),
    "one bit": flip_the_middle,
    "another kernel": swap_for_another_kernel,
    "another signature": swap_for_another_signature,
    "a folder": make_a_folder,
    "a pipe": make_a_pipe,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_costs_one_compilation(cache, damage):
    assert line() == COMPILED
    (path,) = cache.iterdir()
    DAMAGE[damage](path)
    assert [line(), line()] == [COMPILED, LOADED]
    assert list(cache.iterdir()) == [path]


def test_every_flipped_bit_and_every_cut_is_noticed(tmp_path):
    path = write_sealed(tmp_path / "file", b"key", b"machine code")
    assert read_sealed(path, b"key") == b"machine code"
    assert read_sealed(path, b"another key") is None
    sound = path.read_bytes()
    flipped = [flip(sound, bit) for bit in range(8 * len(sound))]
    for damaged in [*flipped, *(sound[:size] for size in range(len(sound))), sound + b"\0"]:
        path.write_bytes(damaged)
        assert read_sealed(path, b"key") is None


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FACTOR * x", "FACTOR / x", 2 / 3 + 1),
        ("FACTOR = 2.0", "FACTOR = 5.0", 16.0),
        ("OFFSET = 1.0", "OFFSET = 4.0", 10.0),
        ("np.zeros(2000)", "1.0 * (np.arange(2000) == 1000)", 8.0),
    ],
)
def test_a_change_in_another_file_is_compiled(cache, source, old, new, expected):
    assert line() == COMPILED
    edit(source / "tiny_helper.py", old, new)
    assert line() == (pytest.approx(expected, rel=1e-15), "compiled")


def test_a_process_that_outlives_an_upgrade_keeps_its_code_to_itself(cache, source):
    before = imported_anew()
    edit(source / "tiny_helper.py", "FACTOR * x", "FACTOR + x")
    assert call(before.line) == COMPILED
    assert line() == (6.0, "compiled")


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (numba.config, "CPU_NAME", "another"),
        (numba.config, "BOUNDSCHECK", 1),
        (numba, "__version__", "0.99.0"),
        (sys, "hexversion", sys.hexversion + 0x100),
    ],
    ids=["processor", "setting", "numba", "python"],
)
def test_two_kinds_of_node_compile_once_each(cache, monkeypatch, owner, name, value):
    for expected in (COMPILED, LOADED):
        assert line() == expected
        with monkeypatch.context() as other_node:
            other_node.setattr(owner, name, value)
            assert line() == expected


def test_a_file_in_place_of_the_folder_is_left_alone(cache):
    cache.write_text("mine")
    assert [line(), line()] == [COMPILED, COMPILED]
    assert cache.read_text() == "mine"


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_the_cache_is_beside_the_source_or_else_at_home(cache, source, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    beside = source / "__pycache__"
    assert [line(), line()] == [COMPILED, LOADED]
    (path,) = tmp_path.rglob("*.nbc")
    assert path.parent == beside

    path.unlink()
    beside.rmdir()
    beside.touch()
    assert [line(), line()] == [COMPILED, LOADED]
    assert list(tmp_path.rglob("*.nbc")) == [tmp_path / "home/.cache/numba" / path.name]


def test_a_user_without_a_home_gets_no_folder_named_tilde(cache, source, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    monkeypatch.chdir(tmp_path)
    (source / "__pycache__").touch()
    assert line() == COMPILED
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("internal", ["_reduce", "_rebuild", "NullCache"])
def test_a_numba_with_other_internals_compiles_each_time(cache, monkeypatch, internal):
    monkeypatch.delattr(numba.core.caching if internal == "NullCache" else CompileResult, internal)
    monkeypatch.delitem(sys.modules, KernelCache.__module__)
    assert [line(), line()] == [COMPILED, COMPILED]


def test_a_kernel_that_cannot_be_followed_is_not_kept(cache, source):
    member = 'import enum\nOffset = enum.Enum("Offset", "ONE")\nOFFSET = Offset.ONE'
    edit(source / "tiny_helper.py", "OFFSET = 1.0", member)
    edit(source / "tiny.py", "OFFSET", "OFFSET.value")
    assert line() == COMPILED
    assert not cache.exists()


def test_the_fingerprint_follows_the_variables_of_an_enclosing_function():
    def times(factor):
        return compiled(lambda x: factor * x)

    first, same, other = (fingerprint(times(factor), (), ()) for factor in (2, 2, 3))
    assert first == same != other


def test_every_kernel_of_the_package_can_be_kept():
    decorated = re.compile(r"^@(compiled|bare|as_written|LaneKernel)$", re.MULTILINE)
    paths = [p for p in (ROOT / "study").rglob("*.py") if decorated.search(p.read_text("utf-8"))]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    members = [each for name in names for each in vars(importlib.import_module(name)).values()]
    members = [each.dispatcher if isinstance(each, LaneKernel) else each for each in members]
    kernels = [each for each in members if is_jitted(each) and isinstance(each._cache, KernelCache)]
    assert len({fingerprint(kernel, (), ()) for kernel in kernels}) >= len(paths) > 0
