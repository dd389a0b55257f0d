"""The damped string's forward solver, against closed forms and independent solvers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from tests.equations.damped import references


def pairs(damping, count, *ends, **sizes):
    return study.eigenvalues(damping, count, *ends, equation="damped", **sizes)


@pytest.mark.parametrize("a", [0, 1e-4, 1, np.pi, 3.2, 2 * np.pi, 12, 50, -2])
@pytest.mark.parametrize(
    ("ends", "fewer"), [("dirichlet", 0), ("dirichlet-neumann", 0.5), ("neumann", 1)]
)
def test_a_constant_has_the_closed_form(a, ends, fewer):
    expected = references.constant_pairs(a, 8, fewer)
    assert_allclose(pairs(a, 8, ends), expected, rtol=1e-10, atol=1e-13)


def test_the_published_polynomial_example():
    found = pairs("(1.25 - exp(-(x - 0.5)**2) + 6*(x - 0.5)**2 + 8*(x - 0.5)**4)/2", 2)
    assert_allclose(found[::2], [-0.249269 + 3.133529j, -0.399587 + 6.274217j], atol=1e-6)


@pytest.mark.parametrize(
    "damping", [lambda x: 1 + x, lambda x: 7 + 6 * np.sin(5 * x), lambda x: 9 * np.exp(-20 * x * x)]
)
def test_a_smooth_damping_agrees_with_collocation(damping):
    found, every = pairs(damping, 8), references.collocation(damping)
    assert np.abs(found[:, None] / every - 1).min(axis=1).max() < 1e-9
    assert np.sum(np.abs(every.imag) < found.imag.max() + 0.1) == 16


@pytest.mark.parametrize(
    ("breaks", "levels"),
    [([0.3], [0, 20]), ([0.25, 0.6], [1, 9, 0.5]), ([0.3, 0.3004], [0, 1000, 0]), ([0.5], [-1, 2])],
)
def test_jumps_agree_with_transfer_matrices_and_none_is_skipped(breaks, levels):
    found = pairs({"breaks": breaks, "values": levels}, 10)
    assert_allclose(found, references.nearest_roots(found, breaks, levels), rtol=1e-10)
    assert references.roots_inside(-60, found.imag.max() + 0.3, breaks, levels) == 20


def test_a_jump_in_a_formula_or_among_many_is_found():
    assert_allclose(pairs("5*(x > 0.3)", 6), pairs({"breaks": [0.3], "values": [0, 5]}, 6), 1e-10)
    breaks, levels = np.arange(1, 30) / 30, np.random.default_rng(0).uniform(0, 8, 30)
    found = pairs({"breaks": breaks, "values": levels}, 5)
    assert_allclose(found, references.nearest_roots(found, breaks, levels), rtol=1e-10)


def test_the_travel_time_is_a_unit_of_time():
    assert_allclose(pairs(400, 3, travel_time=0.01), 100 * references.constant_pairs(4, 3), 1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": 201}, "limit is 200 pairs"),
        ({"profile": 1000}, "past the limit of 300"),
        ({"forward_solver": "collocation"}, "forward_solver = 'collocation' makes no sense"),
        ({"stiffness": 0.1}, "stiffness is a setting of equation string"),
        ({"aspect": 2}, "aspect is a setting of equation membrane"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(study.InputError, match=message):
        study.eigenvalues(**{"profile": 1, "equation": "damped"} | arguments)


@pytest.mark.slow
def test_the_most_pairs():
    assert_allclose(pairs(7, 200), references.constant_pairs(7, 200), rtol=1e-10)
