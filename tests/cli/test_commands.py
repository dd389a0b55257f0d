import json
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.equations.registry import all_settings
from study.sweep.cluster import resources as clusters
from study.sweep.compute import cases
from tests.processes import study_command
from tests.references import RHO1, rho3, spectrum
from tests.stores import cut_short, flip_a_bit


def test_help_imports_no_numerical_library():
    script = """
import sys
from study.cli.main import app
app(["--help"], standalone_mode=False)
assert "pydantic" not in sys.modules  # typer itself loads it for a command's options
app(["invert", "--help"], standalone_mode=False)
app(["eigenvalues", "-h"], standalone_mode=False)
assert not {"numpy", "dask"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_setting_is_a_flag(cli):
    flags = set(re.findall(r"--[\w-]+", cli("invert", "--help").stdout))
    assert {f"--{name.replace('_', '-')}" for name in all_settings()} - flags == {
        "--forward-solver",
        "--true-stiffness",
    }


def test_a_flag_of_some_equations_says_which(cli):
    flags = " ".join(cli("invert", "--help").stdout.split()).split(" --")
    limited = [flag.split()[0] for flag in flags if "Only for equation string." in flag]
    assert limited == ["tail-length", "stiffness"]


def test_eigenvalues_feed_invert(cli, tmp_path):
    (tmp_path / "list.txt").write_text(cli("eigenvalues", "rho1", "-n", 7).stdout)
    found = json.loads(cli("invert", "list.txt", "--json").stdout)
    assert found["status"] == "converged"
    assert_allclose(found["eigenvalues"], spectrum("rho1", 7), rtol=2e-12)
    assert_allclose(found["coefficients"], RHO1, rtol=0, atol=1e-12)
    flags = [
        "--start",
        "multistep",
        "--stages",
        "[{n_eigenvalues = 3}]",
        "--basis",
        "steps",
        "--breaks",
        "0.2,0.4",
    ]
    settings = json.loads(cli("invert", "list.txt", "--json", *flags).stdout)["settings"]
    assert (settings["breaks"], settings["n_coefficients"]) == ([0.2, 0.4], 3)


def test_a_real_string_comes_back_in_kilograms_per_metre(cli, tmp_path):
    mass, length, tension = 0.004, 0.65, 70
    hertz = np.sqrt(spectrum("rho3", 9) / mass * tension) / length / (2 * np.pi)
    rows = [
        f"{mode};{value:.3f};0,001".replace(".", ",")
        for mode, value in enumerate(hertz, 1)
        if mode != 8
    ]
    (tmp_path / "string.csv").write_text(
        "\r\n".join(["Saite", "Mode;Frequency (Hz);Uncertainty", *rows]), "utf-16"
    )
    done = cli(
        "invert",
        "string.csv",
        "--length",
        length,
        "--tension",
        tension,
        "-o",
        "density.csv",
        "--plot",
        "density.png",
    )
    assert done.stdout.startswith("status: converged")
    measured, fitted = re.search(r"dirichlet +9 +(\S+) +(\S+)", done.stdout).groups()
    assert_allclose([float(measured), float(fitted)], hertz[8], atol=0.001)
    x, density, std, low, high = np.loadtxt("density.csv", delimiter=",", skiprows=1, unpack=True)
    assert_allclose(density, mass * rho3(x / length), rtol=1.5e-3)
    assert np.all((low < mass * rho3(x / length)) & (mass * rho3(x / length) < high))
    assert 1e-5 * mass < std.min() < std.max() < 2e-4 * mass
    assert (tmp_path / "density.png").read_bytes().startswith(b"\x89PNG")


def test_a_warning_goes_to_standard_error_and_names_the_lines(tmp_path):
    (tmp_path / "gap.txt").write_text("\n".join(map(str, np.delete(spectrum("rho3", 8), 3))))
    done = study_command("invert", "gap.txt", "--json")
    assert json.loads(done.stdout)["status"]
    assert re.match("warning: .*skipped mode between line 3 and line 4", done.stderr)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run missing.toml", "missing.toml: no such file"),
        (
            "run bad.toml",
            "bad.toml: grid.n_eigenvalue is not a setting. Did you mean n_eigenvalues?",
        ),
        ("run good.toml --workers 0", "workers must be"),
        ("run good.toml --workers 1 --scheduler tcp://127.0.0.1:1", "only one of"),
        ("run good.toml --scheduler tls://127.0.0.1:1", "needs --tls-ca-file"),
        ("run good.toml --reuse nowhere.zarr", "no store here"),
        ("run good.toml -o ftp://127.0.0.1/x", "cannot hold a store"),
        ("status .", "not a trace-study store"),
        ("report nowhere.zarr", "no store here"),
        ("invert data.txt --degree many", "degree must be a whole number"),
        ("invert data.txt --length 1", "length and the tension together"),
        ("invert data.txt -o data.txt", "would change the input"),
        (
            "invert two.csv",
            "dirichlet-neumann eigenvalue 1 (30, line 3) must be below "
            "dirichlet eigenvalue 1 (20, line 2)",
        ),
        (
            "invert well.txt",
            "line 1: -30 is negative. Negative eigenvalues need --equation potential.",
        ),
        ("invert data.txt --unit ev", "rad/s.\n"),
        ("invert well.txt --equation potentail", "Did you mean potential?"),
        ("invert well.txt --equation potential --tail-length 1", "tail_length is a setting of"),
        ("invert well.txt --equation potential --unit hz", "the unit hz does not apply"),
        ("invert well.txt --equation potential --length 1", "the length does not apply"),
        ("invert data.txt --plot fit.jpg", "must end in .png, .pdf or .svg"),
        ("eigenvalues 1-2*x", "negative at x = 1"),
        ("examples quikstart", "Did you mean quickstart?"),
    ],
)
def test_mistakes_exit_with_2_and_write_nothing(cli, tmp_path, words, message):
    files = {
        "bad.toml": "[grid]\nn_eigenvalue = 3",
        "good.toml": '[grid]\ndensity = "rho3"',
        "data.txt": "12\n44",
        "well.txt": "-30\n5",
        "two.csv": "spectrum,eigenvalue\nDD,20\nDN,30",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    done = cli(*words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert {path.name for path in tmp_path.iterdir()} == set(files)


def test_a_dry_run_counts_what_the_run_then_writes(cli, sweep, tmp_path):
    (tmp_path / "s.toml").write_text(
        'replicates = 500\n[grid]\ndensity = "rho3"\nnoise = [0.1, 0.2]\nmatrix_size = [5, 30]'
    )
    printed = cli("run", "s.toml", "--dry-run").stdout.replace(",", "")
    found = {name: int(number) for name, number in re.findall(r"(\w+): +(\d+)", printed)}
    assert not (tmp_path / "s.zarr").exists()
    sweep(tmp_path / "s.toml", "s.zarr")
    sizes = [path.stat().st_size for path in (tmp_path / "s.zarr").rglob("*") if path.is_file()]
    assert (found["cases"], found["invalid"], found["files"]) == (2000, 1000, len(sizes))
    assert found["bytes"] == pytest.approx(sum(sizes), rel=0.3)


def test_failed_cases_exit_with_1_until_they_are_retried(cli, client, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_local", lambda workers: clusters.nullcontext(client))
    (tmp_path / "s.toml").write_text(cli("examples", "paper-example1").stdout)
    with monkeypatch.context() as patch:
        patch.setattr(cases, "solve", lambda *_: 1 / 0)
        assert cli("run", "s.toml").exit_code == 1
    assert "3 failed: ZeroDivisionError" in cli("status", "s.zarr").stdout
    assert cli("run", "s.toml").exit_code == 1
    done = cli("run", "s.toml", "--retry-failed")
    assert done.exit_code == 0
    assert "3 cases: 3 converged" in done.stdout
    assert "median L² error" in done.stdout


@pytest.mark.parametrize("damage", [flip_a_bit, cut_short])
def test_damage_met_by_the_closing_table_has_its_remedy_told_once(cli, sweep, tmp_path, damage):
    (tmp_path / "a.toml").write_text('[grid]\ndensity = "rho3"')
    sweep(tmp_path / "a.toml", tmp_path / "a.zarr")
    damage(tmp_path / "a.zarr/error_l2/c/0")
    done = cli("run", "a.toml")
    assert done.exit_code == 1
    assert f"error: {tmp_path / 'a.zarr'}/error_l2/c/0 is empty or damaged." in done.stderr
    assert done.stderr.count("study status --verify") == 1
