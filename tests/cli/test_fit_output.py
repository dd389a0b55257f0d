import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import study
from tests.analysis.artists import all_text
from tests.reading.binary_files import xlsx
from tests.references import spectrum, step_spectrum

X = np.linspace(0, 1, 201)
COMMON_KEYS = {
    *("status", "message", "coefficients", "eigenvalues", "eigenvalue_mismatch", "trace_residual"),
    *("condition_number", "iterations", "regularization_weight", "noise", "modes", "settings"),
    *("equation", "unit", "data", "covariance", "x", "description", "read"),
}
WELL = [-33.3775, 4.7442, 56.2337, 125.8053]


@pytest.fixture
def figures(monkeypatch):
    """The figures that a command saves."""
    saved = []

    def save(figure, path, **options):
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
    columns = np.array([X, fit.profile(X), fit.profile_std(X), *fit.band(X)])
    names = ["x", "potential", "potential_std", "potential_low", "potential_high"]
    mismatch = fit.eigenvalue_mismatch

    text = cli(*words, "-o", "out.csv", "--plot", "out.png").stdout
    modes, values = tables(text)
    assert list(values) == ["x", "potential", "std", "95% low", "95% high"]
    assert_allclose(numbers([*values.values()]), columns[:, ::20], rtol=5e-6)
    assert_allclose(numbers(modes["measured (λ)"]), WELL)
    assert_allclose(numbers(modes["fitted (λ)"]), WELL - mismatch, rtol=5e-8)
    assert_allclose(numbers(modes["difference"]), mismatch, rtol=0.05)
    assert_allclose(numbers(modes["in σ"]), mismatch / 0.2, atol=0.05)
    assert f"regularization {fit.regularization_weight:.3g}\n" in text
    assert "gives the potential only if it is symmetric" in text

    header, *rows = Path("out.csv").read_text().splitlines()
    assert header == ",".join(names)
    assert_allclose(np.loadtxt(rows, delimiter=",").T, columns, rtol=1e-10)

    printed = cli(*words, "--json").stdout
    found = json.loads(printed)
    assert set(found) == COMMON_KEYS | {*names, "min_potential"}
    assert_allclose([found[name] for name in names], columns)
    assert_allclose(found["covariance"], fit.covariance)
    assert found["min_potential"] == pytest.approx(columns[1].min(), rel=1e-4)
    assert found["equation"] == "potential"
    assert re.findall("densit|string|ρ", text + printed + all_text(figures[0])) == []


def test_with_free_ends_a_potentials_first_mode_is_its_ground_state(cli):
    np.savetxt("free.txt", (np.pi * np.arange(3)) ** 2)
    text = cli("invert", "free.txt", "--equation", "potential", "--boundary", "neumann").stdout
    modes, values = tables(text)
    assert (modes["mode"], modes["measured (λ)"][0]) == (("1", "2", "3"), "0")
    assert_allclose(numbers(values["potential"]), 0, atol=1e-10)
    assert [*modes, *values][-5:] == ["difference", "x", "potential", "95% low", "95% high"]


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
    per_metre = ("density", "std", "95% low", "95% high")
    assert list(values) == ["x (m)", *(f"{name} (kg/m)" for name in per_metre)]
    names = ("density", "density_std", "density_low", "density_high")
    header = Path("out.csv").read_text().splitlines()[0]
    assert header.split(",") == ["x_m", *(f"{name}_kg_per_m" for name in names)]
    assert figures[0].axes[0].get_xlim() == (0, 0.65)
    found = json.loads(cli(*words, "--json").stdout)
    own_keys = {*names, "min_density", "length", "density_unit", "stiffness", "stiffness_std"}
    assert set(found) == COMMON_KEYS | own_keys
    assert (found["unit"], found["length"], found["density_unit"]) == ("hz", 0.65, "kg/m")
    assert found["min_density"] == pytest.approx(min(found["density"]), rel=1e-12)
    assert_allclose(found["x"], 0.65 * X)


def test_the_automatic_estimate_names_its_shape(cli, figures):
    np.savetxt("joint.txt", step_spectrum([0.37], [4, 1], 8))
    text = cli("invert", "joint.txt", "--basis", "auto", "--plot", "out.png").stdout
    words = "2 pieces, with a jump at 0.37, or the mirror image"
    assert f"\nshape: {words}\n" in text
    assert "only if it is symmetric" not in text
    assert words in all_text(figures[0]).replace("\n", " ")
    values = tables(text)[1]
    for column in ("density", "95% low", "95% high"):
        assert_allclose(numbers(values[column]), [4] * 4 + [1] * 7, rtol=1e-5)


@pytest.mark.parametrize("noise", [[], ["--uncertainty", 1e-9]])
def test_the_written_profile_is_read_back_as_a_table(cli, noise):
    np.savetxt("in.txt", spectrum("rho1", 7))
    cli("invert", "in.txt", "-o", "out.csv", *noise)
    assert_allclose(study.eigenvalues({"file": "out.csv"}, 7), spectrum("rho1", 7), rtol=1e-3)


def test_a_real_strings_written_density_is_read_back(cli):
    hertz = np.sqrt(spectrum("rho1", 7) / 0.004 * 70) / 0.65 / (2 * np.pi)
    np.savetxt("in.txt", hertz, header="frequency", comments="")
    cli("invert", "in.txt", "--length", 0.65, "--tension", 70, "--uncertainty", 1e-9, "-o", "o.csv")
    assert_allclose(study.eigenvalues({"file": "o.csv"}, 7), spectrum("rho1", 7) / 0.004, rtol=1e-3)


def test_one_line_says_how_the_file_was_read(cli):
    rows = [["old", "new"], *([100 * n, 110 * n] for n in (1, 2, 3))]
    Path("book.xlsx").write_bytes(xlsx(A=rows, E=rows))
    words = ["invert", "book.xlsx", "--length", 0.65, "--tension", 70, "--sheet", "E"]
    words += ["--column", "new"]
    assert "Give --unit hz" in cli(*words).stderr
    said = "3 modes from column 'new', in Hz; from 'E'. Left out: column 'old', sheet 'A'."
    text = cli(*words, "--unit", "hz").stdout
    assert text.startswith("status: ")
    assert f"\nread: {said}\n\n" in text
    assert json.loads(cli(*words, "--unit", "hz", "--json").stdout)["read"] == said
