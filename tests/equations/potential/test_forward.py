import numpy as np
import pytest
from numpy.polynomial import legendre
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ai_zeros, jv, mathieu_a, mathieu_b, yv

from study.equations.potential.collocation import collocation_eigenvalues
from study.equations.potential.forward import accurate_eigenvalues, series_eigenvalues
from study.equations.potential.shooting import shoot_eigenvalues
from study.equations.potential.unknown import POTENTIAL
from study.equations.sturm_liouville.propagator import sample_steps
from study.errors import InputError
from study.profiles.panels import AccuracyError
from study.profiles.profile import as_profile
from study.settings.boundaries import ENDS
from tests.equations.potential.references import (
    PAINE,
    airy_spectrum,
    galerkin_spectrum,
    step_spectrum,
)

WHOLE = np.array([0.0, 1.0])


def solve(given, count, ends="dirichlet"):
    return accurate_eigenvalues(as_profile(given, POTENTIAL), count, ends)


def assert_close(found, expected, error):
    """Compare on the scale |λ| + 1."""
    assert_allclose(found, expected, rtol=error, atol=error, equal_nan=False)


def free_spectrum(count, ends):
    first = {"dirichlet": 1, "dirichlet-neumann": 0.5, "neumann": 0}[ends]
    return (np.pi * (first + np.arange(count))) ** 2


def exponential(x):
    return np.pi**2 * np.exp(np.pi * x)


@pytest.mark.parametrize("formula", PAINE)
def test_paines_published_values(formula):
    half_a_digit = 5e-9 * np.pi**2
    assert_allclose(solve(formula, 4), PAINE[formula], rtol=0, atol=half_a_digit)
    reference = galerkin_spectrum(as_profile(formula, POTENTIAL), 4)
    assert_allclose(reference, PAINE[formula], rtol=0, atol=half_a_digit)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(
    "function",
    [
        exponential,
        lambda x: np.pi**2 / (np.pi * x + 0.1) ** 2,
        lambda x: 1e4 * (x - 0.37) ** 2,
        lambda x: 1e5 * ((2 * x - 1) ** 2 - 0.4) ** 2,
        lambda x: 30 * np.sin(7 * x) - 1e6,
    ],
    ids=["exponential", "inverse square", "well", "double well", "offset"],
)
def test_smooth_potentials_against_legendre_galerkin(function, ends):
    assert_close(solve(function, 100, ends), galerkin_spectrum(function, 100, ends), 1e-13)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("constant", [0, -(np.pi**2), 1e6, -1e6])
def test_a_constant_shifts_a_thousand_modes(constant, ends):
    expected = free_spectrum(1000, ends) + constant
    assert_allclose(
        solve(constant, 1000, ends), expected, rtol=3e-15, atol=3e-15 * (abs(constant) + 1)
    )


@pytest.mark.parametrize("ends", ENDS)
def test_a_ramp_has_airy_functions(ends):
    assert_close(solve("500*x", 100, ends), airy_spectrum(500, 100, ends), 2e-13)


def test_the_inverse_square_has_bessel_functions():
    def cross_product(k):
        order, near, far = np.sqrt(1.25), 0.1 * k, (np.pi + 0.1) * k
        return jv(order, near) * yv(order, far) - jv(order, far) * yv(order, near)

    roots = np.array([brentq(cross_product, k, k + 0.5, xtol=1e-14) for k in range(1, 101)])
    assert_close(solve("pi**2/(pi*x + 0.1)**2", 100), (np.pi * roots) ** 2, 2e-14)


@pytest.mark.parametrize(
    ("ends", "value", "first"), [("dirichlet", mathieu_b, 1), ("neumann", mathieu_a, 0)]
)
def test_a_cosine_has_mathieus_values(ends, value, first):
    expected = np.pi**2 * value(first + np.arange(100), 5)
    assert_close(solve({"cosine": [0, 10 * np.pi**2]}, 100, ends), expected, 5e-14)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(("frequency", "count"), [(1e3, 20), (1e4, 50), (1e8, 10)])
def test_a_deep_well_off_centre_is_harmonic(frequency, count, ends):
    found = solve(f"{frequency**2}*(x - 0.37)**2", count, ends)
    assert_close(found, frequency * (2 * np.arange(count) + 1), 1e-14)


def test_an_eigenvalue_of_zero_at_the_bottom_of_a_deep_well():
    assert_close(solve("1e8*(x - 0.37)**2 - 1e4", 3), [0, 2e4, 4e4], 1e-11)


def test_an_eigenvalue_that_rounding_hides_is_refused():
    with pytest.raises(AccuracyError, match="cannot be computed to an accuracy of 1e-9"):
        solve("1e24*(x - 0.37)**2 - 1e12", 1)


def test_a_potential_that_needs_too_many_steps_is_refused():
    with pytest.raises(AccuracyError, match="varies too fast near x"):
        solve("1e16 * sin(3000 * x)", 1000)


@pytest.mark.parametrize("distance", ["x", "(1 - x)"])
def test_a_wall_too_steep_to_mesh(distance):
    expected = -1e10 * ai_zeros(3)[0]
    assert_close(solve(f"1e15*{distance}", 3), expected, 2e-11)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(
    ("given", "breaks", "values", "error"),
    [
        ("-200*(x > 0.3137)", [0.3137], [0, -200], 2e-13),
        (lambda x: 900 if x > 0.3137 else -1, [0.3137], [-1, 900], 2e-13),
        ({"breaks": [0.5, 0.51], "values": [1, -1e4, 2]}, [0.5, 0.51], [1, -1e4, 2], 2e-13),
        (lambda x: -5e5 * (abs(x - 0.7) < 1e-5), [0.69999, 0.70001], [0, -5e5, 0], 5e-11),
        # Here the rounding of x itself moves the spike's edges.
        ("1e7*(abs(x - 0.41) < 1e-7)", [0.4099999, 0.4100001], [0, 1e7, 0], 1e-9),
    ],
)
def test_hidden_jumps_against_transfer_matrices(given, breaks, values, error, ends):
    assert_close(solve(given, 100, ends), step_spectrum(breaks, values, 100, ends), error)


@pytest.mark.parametrize("height", [1e8, 1e14, 1e100])
def test_both_eigenvalues_of_twin_wells_are_returned(height):
    def matching(k, mode):
        return 0.4 * k + np.arcsin(k / np.sqrt(height)) - mode * np.pi

    roots = np.array([brentq(matching, 1, 1e3, (mode,), xtol=1e-14) for mode in range(1, 51)])
    assert_close(solve(f"{height}*(0.4 < x < 0.6)", 100), np.repeat(roots**2, 2), 1e-13)


def test_a_distant_well_behind_a_wall_keeps_its_modes():
    found = solve("min(1e12*(x - 0.2)**2, 9e12*(x - 0.8)**2 + 1e6)", 6)
    assert_close(found, 1e6 * np.array([1, 3, 4, 5, 7, 9]), 1e-13)


def test_a_table_of_the_greatest_length():
    x = np.linspace(0, 1, 20_000)
    found = solve({"x": x, "values": 500 * x - 250}, 10)
    assert_close(found + 250, airy_spectrum(500, 10), 2e-13)


def test_the_steps_have_order_eight():
    def wave(x):
        return 400 * np.sin(5 * x)

    expected = galerkin_spectrum(wave, 4)
    coarse, fine = (
        shoot_eigenvalues(
            sample_steps(wave, np.linspace(0, 1, n + 1)).coefficients(), range(1, 5), "dirichlet"
        )
        for n in (24, 48)
    )
    assert np.all(np.abs(coarse - expected) > 200 * np.abs(fine - expected))


def one_series(function, edges, radians, modes, ends, guesses):
    return series_eigenvalues(
        lambda _, x: function(x)[None], edges, radians, modes, ends, guesses[None]
    )[0]


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("amplitude", [1, 300, 1e4])
def test_a_series_on_one_mesh(amplitude, ends):
    coefficients = amplitude * np.random.default_rng(0).standard_normal(20)

    def series(x):
        return legendre.legval(2 * x - 1, coefficients)

    modes = (1, 2, 5, 9, 40)
    expected = galerkin_spectrum(series, 40, ends)[np.array(modes) - 1]
    # A guess on another mode's eigenvalue must not draw the search there.
    for guesses in (expected * 1.001, expected[::-1], expected * np.nan):
        found = one_series(series, WHOLE, 40, modes, ends, guesses)
        assert_allclose(found, expected, rtol=1e-11, atol=1e-10 * amplitude)


@pytest.mark.parametrize("ends", ["dirichlet", "neumann"])
def test_even_series_are_solved_on_a_half_each_on_its_own_mesh(ends):
    amplitudes, modes = np.array([1, 3e3, -40, 1]), (1, 2, 3, 8)
    expected = [
        galerkin_spectrum(lambda x, a=a: a * np.cos(4 * np.pi * x), 8, ends) for a in amplitudes
    ]

    def series(cases, x):
        return np.outer(amplitudes[cases], np.cos(4 * np.pi * x))

    found = series_eigenvalues(series, WHOLE, 13, modes, ends, np.ones((4, 4)), even=True)
    assert_allclose(found, np.array(expected)[:, [0, 1, 2, 7]], rtol=1e-10, atol=1e-9)


def test_a_series_may_jump_at_its_edges():
    expected = step_spectrum([0.3], [0, -80], 3)
    found = one_series(
        lambda x: -80.0 * (x > 0.3), np.array([0, 0.3, 1]), 0, (1, 2, 3), "dirichlet", expected + 1
    )
    assert_close(found, expected, 1e-13)


@pytest.mark.parametrize("factor", [np.nan, np.inf, -1e300, 1e12])
def test_an_absurd_series_gives_nan(factor):
    found = one_series(lambda x: factor * np.sin(9 * x), WHOLE, 9, (1, 3), "neumann", WHOLE)
    assert np.isnan(found).tolist() == [True, True]


@pytest.mark.parametrize("ends", ENDS)
def test_collocation_is_accurate_on_a_smooth_potential(ends):
    potential = as_profile(lambda x: exponential(x) - 100, POTENTIAL)
    found = collocation_eigenvalues(potential, 100, ends)
    assert_close(found, galerkin_spectrum(potential, 100, ends), 1e-9)


def test_collocation_refuses_an_infinite_potential():
    with pytest.raises(InputError, match="infinite at x = 0"):
        collocation_eigenvalues(as_profile("1/x", POTENTIAL), 3, "dirichlet")
