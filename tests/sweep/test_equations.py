"""A sweep serves each equation, in that equation's words."""

import math

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.registry import equation_named
from study.sweep.spec.document import load_spec, parse_spec
from study.sweep.store.layout import layout_of
from study.sweep.store.store import Store

POTENTIAL = 'equation = "potential"\n'
WAVENUMBERS = np.pi * np.arange(1, 4)
# With Dirichlet ends, the constant potential "sunk" has one negative eigenvalue and one of zero.
SPEC = {
    "equation": "potential",
    "replicates": 2,
    "potentials": {"sunk": -4 * math.pi**2, "well": "-30 + 5*cos(2*pi*x)"},
    "grid": {
        "potential": ["0", "sunk", "well"],
        "n_eigenvalues": 3,
        "boundary": ["dirichlet", "neumann", "two-spectra"],
        "noise": [0, 1e-4],
        "noise_model": "relative",
    },
}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[potentials]\nq = "x"',
            r"\[potentials\] belongs to equation potential, but this spec's equation is string. "
            r'Use \[densities\], or put equation = "potential" above',
        ),
        ('[grid]\npotential = "0"', 'grid.potential belongs.*grid.density.*equation = "potential"'),
        (POTENTIAL + '[densities]\nd = "1"', r"\[densities\] belongs to equation string"),
        (POTENTIAL + '[paired.p]\ndensity = ["rho1"]', "Use paired.p.potential"),
        (POTENTIAL + "[grid]\ntail_length = 1", "tail_length is a setting of equation string"),
        (POTENTIAL + "tail_length = 1", "tail_length is a setting of equation string"),
        (POTENTIAL + 'potential = "0"', r"put it under \[grid\]"),
        (POTENTIAL + "[potentails]", "Did you mean potentials"),
        (POTENTIAL, r'grid.potential is missing. Name one, as in potential = "3\*cos'),
        (POTENTIAL + "[grid]\npotential = 0", r"Define it under \[potentials\]"),
        (POTENTIAL + '[grid]\npotential = "rho3"', "not a known potential. Give a formula in x"),
        (POTENTIAL + '[potentials]\nq = "1/x"', "potentials.q: the potential is"),
        (POTENTIAL + '[potentials]\nq = "0"\n[paired.density]\nnoise = [0]', "already uses"),
        ('[grid]\nequation = "potential"', r"grid.equation is not.*above the first \[table\]"),
        ('equation = "potental"', "Did you mean potential"),
        ('equation = ["string", "potential"]', "equation cannot be"),
    ],
)
def test_faults(text, message):
    with pytest.raises(study.InputError, match=message):
        parse_spec(text, None)


@pytest.mark.parametrize("name", ["potential", "equation", "min_potential"])
def test_another_equation_takes_no_name_from_a_strings_spec(name):
    spec = load_spec({"grid": {"density": "rho3"}, "paired": {name: {"noise": [0]}}})
    assert spec.grid.dims == (name, "replicate")


@pytest.mark.parametrize("number", ["0", "-2.5", "1e2", ".5"])
def test_a_number_in_quotes_is_a_formula(number):
    grid = load_spec({"equation": "potential", "grid": {"potential": number}}).grid
    assert grid.sources[number].profile(0.3) == float(number)


def test_an_uneven_potential_warns_in_its_own_words():
    with pytest.warns(study.StudyWarning, match="potential x is not even"):
        load_spec({"equation": "potential", "grid": {"potential": "x"}})


def test_a_dearer_equation_gets_smaller_blocks(monkeypatch):
    spec = load_spec({"replicates": 400_000, "grid": {"density": "rho3"}})
    (usual,) = layout_of(spec).blocks.chunks
    monkeypatch.setattr(type(equation_named("string")), "relative_cost", 4.0)
    assert layout_of(spec).blocks.chunks[0] == pytest.approx(usual / 4, rel=0.1)


@pytest.fixture(scope="module")
def store(sweep, tmp_path_factory):
    path = tmp_path_factory.mktemp("potential") / "store.zarr"
    sweep(SPEC, path)
    return path


@pytest.fixture(scope="module")
def results(store):
    return xr.open_zarr(store).load()


def test_a_potentials_store_speaks_of_potentials(store, results):
    assert results.attrs["equation"] == Store.open(store).equation.name == "potential"
    assert list(Store.open(store).identity["potentials"]) == ["0", "sunk", "well"]
    assert results.error_l2.long_name == "L² error of the potential"
    assert "tail_length" not in results.coords
    assert "densit" not in (store / "zarr.json").read_text()


def test_eigenvalues_may_be_zero_or_negative(results):
    exact = results.sel(noise=0, replicate=0)
    sunk = exact.sel(potential="sunk", boundary="dirichlet").eigenvalues[:3]
    assert_allclose(sunk, WAVENUMBERS**2 - 4 * np.pi**2, atol=1e-12)
    free = exact.sel(potential="0", boundary="neumann").eigenvalues[:3]
    assert_allclose(free, (WAVENUMBERS - np.pi) ** 2, atol=1e-12)
    assert (results.status == 1).all()
    assert exact.error_max.max() < 2e-11
    assert_allclose(exact.min_potential.T, [[0, -4 * np.pi**2, -35]] * 3, rtol=0, atol=1e-11)


def test_relative_noise_is_a_share_of_each_eigenvalues_size(results):
    cases = results.eigenvalues.sel(boundary="dirichlet", index=[1, 3])
    clean = cases.sel(noise=0, drop=True)
    draws = (cases.sel(noise=1e-4) - clean) / (1e-4 * abs(clean))
    assert clean.min() < 0
    assert draws.std("potential").max() < 1e-10 < 0.1 < abs(draws).max() < 4


def test_a_case_is_what_invert_gives_for_its_data(results):
    case = results.sel(potential="well", boundary="neumann", noise=1e-4, replicate=1)
    settings = {"noise": 1e-4, "noise_model": "relative", "regularization": 0}
    data = case.eigenvalues.values[:3]
    fit = study.invert(data, equation="potential", boundary="neumann", **settings)
    assert_array_equal(case.coefficients[:3], fit.coefficients)


def test_a_measured_spectrum_of_a_potential(sweep, tmp_path):
    values = (WAVENUMBERS**2 - 4 * np.pi**2).tolist()
    (tmp_path / "levels.txt").write_text("\n".join(map(repr, values)))
    measured = {"file": {"spectrum": tmp_path / "levels.txt"}, "typed": {"eigenvalues": values}}
    results = sweep({"equation": "potential", "potentials": measured})
    assert_allclose(results.coefficients.squeeze(), [[-4 * np.pi**2, 0, 0]] * 2, atol=1e-10)
    in_hertz = {"file": measured["file"] | {"unit": "hz"}}
    with pytest.raises(study.InputError, match=r"potentials\.file"):
        load_spec({"equation": "potential", "potentials": in_hertz})


def test_one_definition_has_a_spectrum_for_each_equation(sweep):
    grid = {"n_eigenvalues": 3}
    string = sweep({"grid": grid | {"density": "2"}})
    potential = sweep({"equation": "potential", "grid": grid | {"potential": "2"}})
    assert_allclose(string.eigenvalues.squeeze(), WAVENUMBERS**2 / 2, rtol=1e-13)
    assert_allclose(potential.eigenvalues.squeeze(), WAVENUMBERS**2 + 2, rtol=1e-13)


def test_a_store_of_another_equation_is_not_reused(store, sweep, tmp_path):
    with pytest.raises(study.InputError, match=r"holds cases of equation potential.*is string"):
        sweep({"grid": {"density": "rho3"}}, tmp_path / "new.zarr", reuse=store)
    assert not (tmp_path / "new.zarr").exists()
