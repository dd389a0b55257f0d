"""A command stops when it is told to, and says why whenever it stops."""

import logging
import os
import signal
import subprocess
import sys
import time

import pytest
import tomli_w

import study
from study.sweep import examples, runner
from study.sweep.spec import document
from tests.processes import STUDY, running, wait_for

MANY = {f"d{i}": f"{i + 2} + sin(pi*x)*cos(20*pi*x)" for i in range(10_000)}
EAGER = """
from study.cli import solver_progress
from study.cli.main import main
from study.sweep import progress
progress._QUIET_SECONDS = progress._LOG_SECONDS_FOR_STEPS = solver_progress._LOG_DELAY = 0
main()
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "s.toml").write_text('[grid]\ndensity = "rho3"')


@pytest.mark.parametrize(
    ("number", "flags"),
    [pytest.param(signal.SIGINT, [], marks=pytest.mark.slow), (signal.SIGTERM, ["--dry-run"])],
)
def test_a_long_check_shows_progress_and_stops(tmp_path, number, flags):
    (tmp_path / "s.toml").write_text(tomli_w.dumps({"densities": MANY}))
    log = tmp_path / "log"
    with running([sys.executable, "-c", EAGER, "run", "s.toml", *flags], log) as process:
        wait_for(lambda: "of 10,000" in log.read_text(), "the check's progress")
        os.killpg(process.pid, number)
        assert process.wait(60) == 1
    *progress, last = log.read_text().splitlines()
    assert all(line.startswith("Checking the ") for line in progress)
    assert last.startswith("error: interrupted.")
    assert not (tmp_path / "s.zarr").exists()


def test_an_interrupt_in_a_profile_leaves_the_function_at_once():
    calls = []

    def interrupted(x):
        calls.append(x)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.run({"densities": {"a": interrupted, "b": interrupted}})
    assert len(calls) == 1


def lost_in_a_finalizer(spec):
    class Finalizer:
        def __del__(self):
            signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)

    Finalizer()
    for _ in range(3000):
        time.sleep(0.01)


def turned_into_an_import_error(spec):
    try:
        signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


@pytest.mark.parametrize("load", [lost_in_a_finalizer, turned_into_an_import_error])
def test_an_interrupt_arrives_whatever_a_library_makes_of_it(cli, monkeypatch, load):
    before = signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(document, "load_spec", load)
    done = cli("run", "s.toml")
    assert (done.exit_code, done.stderr[:19]) == (1, "error: interrupted.")
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize(
    ("words", "module", "name"),
    [
        (["invert", "s.toml"], "study.cli.inversion", "equation_named"),
        (["eigenvalues", "rho3"], "study.cli.solver_progress", "shown_solver_progress"),
        (["status", "s.zarr"], "study.sweep.store.copies", "open_results"),
    ],
)
def test_other_commands_lose_no_interrupt_either(cli, monkeypatch, words, module, name):
    monkeypatch.setattr(f"{module}.{name}", lost_in_a_finalizer)
    assert cli(*words).stderr.startswith("error: interrupted.")


def test_a_terminated_export_leaves_no_file(cli, sweep, small, tmp_path, monkeypatch):
    def terminated(store, groups, path):
        path.write_text("half")
        signal.getsignal(signal.SIGTERM)(signal.SIGTERM, None)

    sweep(tmp_path / "s.toml", tmp_path / "s.zarr")
    monkeypatch.setattr("study.analysis.export._write_csv", terminated)
    assert cli("export", "s.zarr", "-o", "s.csv").stderr.startswith("error: interrupted.")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["s.toml", "s.zarr"]


def test_logging_is_off_during_a_run_and_on_again_after_it(cli, small, monkeypatch):
    def execute(job, progress):
        raise study.RunError(f"logging: {logging.getLogger('distributed').isEnabledFor(40)}")

    monkeypatch.setattr(runner, "execute", execute)
    assert cli("run", "s.toml").stderr == "error: logging: False\n"
    assert logging.getLogger("distributed").isEnabledFor(logging.ERROR)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (EOFError("Ran out of input"), "unexpected EOFError('Ran out of input') in "),
        (BrokenPipeError(32, "Broken pipe"), "[Errno 32] Broken pipe"),
        (TimeoutError(), "TimeoutError"),
    ],
)
def test_no_error_is_silent(cli, monkeypatch, error, message):
    def fail():
        raise error

    monkeypatch.setattr(examples, "examples", fail)
    done = cli("examples")
    assert done.exit_code == 1
    assert done.stderr.startswith(f"error: {message}")


def test_a_reader_that_has_had_enough_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing) as pipe:
        done = subprocess.run([*STUDY, "examples"], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (0, b"")
