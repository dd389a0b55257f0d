import os
import signal
import subprocess

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"

import filelock
import hypothesis
import pytest
from distributed import Client
from typer.testing import CliRunner

import study
from study.cli.main import app
from study.sweep.compute import cases
from study.sweep.examples import example
from tests.processes import ROOT, STUDY_ON_WORKERS, require, study_command
from tests.stores import LONG_SPEC

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def client():
    """One worker inside the test process, which starts at once and sees its patches."""
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "set_as_default": False}
    with Client(
        protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0", **options
    ) as started:
        yield started


@pytest.fixture(scope="session")
def sweep(client, tmp_path_factory):
    """Run a spec (a dict, or a shipped example's name) and return its lazy dataset."""

    def run(spec, store=None, **options):
        folder = tmp_path_factory.mktemp("sweep")
        if isinstance(spec, str):
            (folder / "spec.toml").write_text(example(spec))
            spec = folder / "spec.toml"
        return study.run(spec, store or folder / "store.zarr", client=client, **options)

    return run


@pytest.fixture
def solved(monkeypatch):
    """The size of each batch that reaches a sweep's solver from now on."""
    sizes, solve = [], cases.solve

    def counting(model_type, settings, batch, keep_residuals):
        sizes.append(len(batch.eigenvalues))
        return solve(model_type, settings, batch, keep_residuals)

    monkeypatch.setattr(cases, "solve", counting)
    return sizes


@pytest.fixture
def cli():
    """Call the command line within this process."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def long_sweep(tmp_path_factory):
    """A spec file, and the store of its undisturbed run on one worker."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    spec, store = folder / "long.toml", folder / "long.zarr"
    with filelock.FileLock(folder / "long.lock"):
        if not spec.exists():
            spec.write_text(LONG_SPEC)
            done = study_command("run", spec, "-o", store, "--workers", 1, command=STUDY_ON_WORKERS)
            assert done.returncode == 0, done.stderr
    return spec, store


@pytest.fixture(scope="session")
def secrets(tmp_path_factory):
    require("openssl")
    folder = tmp_path_factory.mktemp("tls") / "secrets"
    subprocess.run([ROOT / "deploy/make-secrets.sh", folder], check=True, capture_output=True)
    return folder
