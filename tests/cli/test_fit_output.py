import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import study
from tests.analysis.artists import all_text
from tests.references import spectrum

X = np.linspace(0, 1, 201)
COMMON_KEYS = {
    *("status", "message", "coefficients", "eigenvalues", "eigenvalue_mismatch", "trace_residual"),
    *("condition_number", "iterations", "regularization_weight", "noise", "modes", "settings"),
    *("equation", "unit", "data", "covariance", "x"),
}
WELL = [-33.3775, 4.7442, 56.2337, 125.8053]


@pytest.fixture
def figures(monkeypatch):
    """The figures that a command saves."""
    saved = []

    def save(figure, path):
        saved.append(figure)
        path.touch()

    monkeypatch.setattr(Figure, "savefig", save)
    return saved


def tables(text):
    """Return the header and the columns of the table of modes, and of that of the profile."""
    found = []
    for block in text.split("\n\n")[1:]:
        header, *rows = (re.split(r"  +", line.strip()) for line in block.splitlines())
        found.append(dict(zip(header, zip(*rows, strict=True), strict=True)))
    return found


def numbers(column):
    return np.array(column, float)


def test_a_potential_in_every_form(cli, figures):
    np.savetxt("well.txt", WELL)
    words = ["invert", "well.txt", "--equation", "potential", "--uncertainty", 0.2]
    fit = study.invert(WELL, equation="potential", noise=0.2)
    profile, std, mismatch = fit.profile(X), fit.profile_std(X), fit.eigenvalue_mismatch

    text = cli(*words, "-o", "out.csv", "--plot", "out.png").stdout
    modes, values = tables(text)
    assert list(values) == ["x", "potential", "std"]
    assert_allclose(numbers([*values.values()]), np.array([X, profile, std])[:, ::20], rtol=5e-6)
    assert_allclose(numbers(modes["measured (λ)"]), WELL)
    assert_allclose(numbers(modes["fitted (λ)"]), WELL - mismatch, rtol=5e-8)
    assert_allclose(numbers(modes["difference"]), mismatch, rtol=0.05)
    assert_allclose(numbers(modes["in σ"]), mismatch / 0.2, atol=0.05)
    assert f"regularization {fit.regularization_weight:.3g}\n" in text
    assert "gives the potential only if it is symmetric" in text

    header, *rows = Path("out.csv").read_text().splitlines()
    assert header == "x,potential,potential_std"
    assert_allclose(np.loadtxt(rows, delimiter=",").T, [X, profile, std], rtol=1e-10)

    printed = cli(*words, "--json").stdout
    found = json.loads(printed)
    assert set(found) == COMMON_KEYS | {"potential", "potential_std", "min_potential"}
    assert_allclose([found["x"], found["potential"], found["potential_std"]], [X, profile, std])
    assert_allclose(found["covariance"], fit.covariance)
    assert found["min_potential"] == pytest.approx(profile.min(), rel=1e-4)
    assert found["equation"] == "potential"
    assert re.findall("densit|string|ρ", text + printed + all_text(figures[0])) == []


def test_with_free_ends_a_potentials_first_mode_is_its_ground_state(cli):
    np.savetxt("free.txt", (np.pi * np.arange(3)) ** 2)
    text = cli("invert", "free.txt", "--equation", "potential", "--boundary", "neumann").stdout
    modes, values = tables(text)
    assert (modes["mode"], modes["measured (λ)"][0]) == (("1", "2", "3"), "0")
    assert_allclose(numbers(values["potential"]), 0, atol=1e-10)
    assert [*modes, *values][-3:] == ["difference", "x", "potential"]


def test_two_spectra_are_listed_in_turn(cli):
    rows = [f"DD,{(k * np.pi) ** 2}" for k in (1, 2)] + [
        f"DN,{(k * np.pi / 2) ** 2}" for k in (1, 3)
    ]
    Path("two.csv").write_text("\n".join(["spectrum,eigenvalue", *rows]))
    text = cli("invert", "two.csv").stdout
    modes = tables(text)[0]
    assert modes["spectrum"] == ("dirichlet",) * 2 + ("dirichlet-neumann",) * 2
    assert modes["mode"] == ("1", "2") * 2
    assert "symmetric" not in text


def test_a_real_string_is_shown_in_its_own_units(cli, figures):
    hertz = np.sqrt(spectrum("rho3", 4) / 0.004 * 70) / 0.65 / (2 * np.pi)
    np.savetxt("hz.txt", hertz)
    words = ["invert", "hz.txt", "--unit", "hz", "--length", 0.65, "--tension", 70]
    words += ["--uncertainty", 0.01]
    modes, values = tables(cli(*words, "--csv", "out.csv", "--plot", "out.svg").stdout)
    assert_allclose(numbers(modes["measured (Hz)"]), hertz, rtol=5e-8)
    assert list(values) == ["x (m)", "density (kg/m)", "std (kg/m)"]
    assert Path("out.csv").read_text().startswith("x_m,density_kg_per_m,density_std_kg_per_m\n")
    assert figures[0].axes[0].get_xlim() == (0, 0.65)
    found = json.loads(cli(*words, "--json").stdout)
    own_keys = {"density", "density_std", "min_density", "length", "density_unit"}
    assert set(found) == COMMON_KEYS | own_keys
    assert (found["unit"], found["length"], found["density_unit"]) == ("hz", 0.65, "kg/m")
    assert found["min_density"] == pytest.approx(min(found["density"]), rel=1e-12)
    assert_allclose(found["x"], 0.65 * X)
