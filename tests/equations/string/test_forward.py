import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import jv

import study
from study.equations.string.shooting import shot_eigenvalues
from study.equations.string.unknown import DENSITY
from study.profiles.profile import as_profile
from study.settings.boundaries import ENDS
from tests.references import PAPER, SPECTRA, rho3, spectrum, step_spectrum

K = np.arange(1, 101)


@pytest.mark.parametrize(("name", "ends"), [(n, e) for n, each in SPECTRA.items() for e in each])
def test_reference_spectra(name, ends):
    expected = SPECTRA[name][ends]
    assert_allclose(study.eigenvalues(name, len(expected), ends), expected, rtol=1e-10)


@pytest.mark.parametrize("count", [100, 1000])
def test_borgs_string_sounds_uniform(count):
    expected = (np.pi * np.arange(1, count + 1)) ** 2
    assert_allclose(study.eigenvalues("4/(1 + x)**4", count), expected, rtol=1e-10)


@pytest.mark.parametrize(("name", "ends"), [(n, e) for n, each in SPECTRA.items() for e in each])
def test_shooting_gives_the_reference_spectra_too(name, ends):
    expected = SPECTRA[name][ends]
    found = shot_eigenvalues(as_profile(name, DENSITY), len(expected), ends)
    assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(
    ("density", "breaks", "values"),
    [
        ("1 + 3*(x > 0.3137)", [0.3137], [1, 4]),
        (lambda x: 4 if x > 0.3137 else 1, [0.3137], [1, 4]),
        ("where(0.2 < x < 0.500001, 2, 1)", [0.2, 0.500001], [1, 2, 1]),
        ("1 + 1e4*(abs(x - 0.41234) < 1e-7)", [0.4123399, 0.4123401], [1, 10001, 1]),
        (lambda x: 1 + 50 * (abs(x - 0.7) < 1e-5), [0.69999, 0.70001], [1, 51, 1]),
        ({"breaks": [0.5, 0.51], "values": [1, 1e3, 2]}, [0.5, 0.51], [1, 1e3, 2]),
    ],
)
def test_hidden_jumps_against_transfer_matrices(density, breaks, values, ends):
    expected = step_spectrum(breaks, values, 100, ends)
    assert_allclose(study.eigenvalues(density, 100, ends), expected, rtol=1e-9)


def test_a_spike_narrower_than_any_grid_acts_as_a_bead():
    mass, place = 1e4 * 1e-7 * math.sqrt(math.pi), 0.3777

    def bead(w):
        return math.sin(w) - mass * w * math.sin(w * place) * math.sin(w * (1 - place))

    found = study.eigenvalues(f"1 + 1e4*exp(-1e14*(x - {place})**2)", 1)
    assert_allclose(found, brentq(bead, 3, 3.2, xtol=1e-14) ** 2, rtol=1e-9)


@pytest.mark.parametrize("power", [0.5, 2])
@pytest.mark.parametrize("distance", ["x", "(1 - x)"])
def test_a_density_that_vanishes_at_an_end_has_bessel_zeros(distance, power):
    order = 1 / (power + 2)
    guesses = (K + order / 2 - 0.25) * np.pi
    zeros = np.array([brentq(lambda z: jv(order, z), g - 1, g + 1, xtol=1e-14) for g in guesses])
    expected = (zeros * (power + 2) / 2) ** 2
    assert_allclose(study.eigenvalues(f"{distance}**{power}", 100), expected, rtol=1e-9)


def test_a_table_is_a_polyline(tmp_path):
    path = tmp_path / "kink.csv"
    path.write_text("x,density\n0,1.5\n0.5,1\n1,1.5\n")
    for given in (path, str(path), {"x": [0, 0.5, 1], "values": [1.5, 1, 1.5]}):
        assert_allclose(study.eigenvalues(given, 8), spectrum("1+abs(x-0.5)", 8), rtol=1e-10)


def test_a_long_table():
    x = np.linspace(0, 1, 2001)
    found = study.eigenvalues({"x": x, "values": 1 + abs(x - 0.5)}, 8)
    assert_allclose(found, spectrum("1+abs(x-0.5)", 8), rtol=1e-10)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_the_density_divides_the_eigenvalues(factor):
    found = study.eigenvalues(lambda x: factor * rho3(x), 20)
    assert_allclose(found * factor, spectrum("rho3", 20), rtol=1e-10)


@pytest.mark.parametrize(
    ("density", "message"),
    [
        ("x - 0.5", "negative at x = 0 "),
        ("1 - 2*exp(-1e14*(x - 0.123)**2)", "negative at x = 0.123 "),
        ("1/(x - 0.3)**2", "infinite at x = 0.3;"),
        ("sqrt(0.5 - x)", r"NaN\) at x = 0.5"),
        ("0", "zero everywhere"),
        ("1e-101", "the mean of the density is 1e-101, below the limit of 1e-100"),
        ("1e101", r"past the limit of 1e\+100 in size: it is 1e\+101 at x = 0"),
        (1e101, r"the density is 1e\+101, past the limit of 1e\+100"),
        ({"cosine": [1, 1e101]}, r"entry 2 of cosine is 1e\+101, past the limit of 1e\+100"),
        ("2 + sin(1/(x + 1e-9))", "cannot be computed to an accuracy of 1e-9"),
        (lambda x: np.float32(1) + np.float32(x), "cannot be computed to an accuracy"),
        (lambda x: math.log(x), "raised ValueError at x = 0"),
        (lambda x: 1j + x, "one real number"),
        ("rho33", "Did you mean rho3"),
        ({"breaks": [0.5], "values": [1]}, "1 breaks need 2 values"),
        ({"cosin": [1]}, "Did you mean cosine"),
        ({"cosine": [1, math.nan]}, "entry 2 of cosine"),
        ({"cosine": [1, 1.5]}, "negative at x = 0.5"),
    ],
)
def test_bad_densities_are_refused_with_the_place(density, message):
    with pytest.raises(ValueError, match=message):
        study.eigenvalues(density, 5)


@pytest.mark.parametrize("count", [0, 2.5, 10**9, "3"])
def test_bad_counts_are_refused(count):
    with pytest.raises(ValueError, match="number of eigenvalues"):
        study.eigenvalues("uniform", count)


def test_collocation_gives_the_papers_table_2():
    found = study.eigenvalues("rho4", 9, forward_solver="collocation")
    assert_allclose(found, PAPER["table2_true_first9"], atol=6e-5, rtol=0)


@pytest.mark.parametrize("ends", ENDS)
def test_collocation_is_accurate_on_a_smooth_density(ends):
    found = study.eigenvalues("(1+x)**-2", 8, ends, "collocation")
    assert_allclose(found, spectrum("(1+x)**-2", 8, ends), rtol=1e-8)
