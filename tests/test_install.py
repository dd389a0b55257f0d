"""The package works outside the checkout, installed from a wheel and from a git URL."""

import subprocess
import sys

import pytest

from tests.processes import ROOT

pytestmark = pytest.mark.slow
SCRIPT = "study examples quickstart > q.toml && study run q.toml && study report q.zarr"


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_quickstart_runs(scripts, tmp_path, source):
    requirement = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
        (requirement,) = tmp_path.glob("*.whl")
    subprocess.run([scripts / "pip", "uninstall", "--quiet", "--yes", "trace-study"], check=True)
    subprocess.run([scripts / "pip", "install", "--quiet", requirement], check=True)
    options = {
        "cwd": tmp_path,
        "env": {"PATH": str(scripts), "HOME": str(tmp_path)},
        "capture_output": True,
        "text": True,
    }
    done = subprocess.run(SCRIPT, shell=True, **options)
    assert done.returncode == 0, done.stderr
    assert "4,800 cases: 4,800 converged" in done.stdout
    assert (tmp_path / "q.html").exists()
    without_extra = subprocess.run("study serve", shell=True, timeout=60, **options)
    assert without_extra.returncode == 2
    assert "serve extra" in without_extra.stderr
