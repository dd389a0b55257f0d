"""Both solvers of the stiff string, against closed forms, sines and Green's function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.equations.string.stiff_layers import stiff_layered_eigenvalues
from tests.references import rho3, stiff_bead_spectrum, stiff_spectrum

MODES = np.arange(1, 13)


def layered(widths, masses, stiffness, half=False):
    numbers = (MODES + 1) // 2 if half else MODES
    arrays = np.array([widths], float), np.array([masses], float)
    found = stiff_layered_eigenvalues(
        *arrays, stiffness / np.pi**2, half & (MODES % 2 == 1), numbers, 5.0 * MODES**2
    )
    return [each[0] for each in found]


@pytest.mark.parametrize("stiffness", [1e-9, 3.3e-4, 1])
def test_the_uniform_string(stiffness):
    k = np.arange(1, 41)
    expected = (k * np.pi) ** 2 * (1 + stiffness * k**2) / 2
    assert_allclose(study.eigenvalues(2, 40, stiffness=stiffness), expected, rtol=1e-11)
    assert_allclose(layered([0.3, 0.7], [0.6, 1.4], stiffness)[0], expected[:12], rtol=1e-11)


@pytest.mark.parametrize("density", [rho3, lambda x: np.exp(3 * x)])
def test_smooth_densities(density):
    expected = stiff_spectrum(density, 15, 3e-4)
    assert_allclose(study.eigenvalues(density, 15, stiffness=3e-4), expected, rtol=1e-9)


@pytest.mark.parametrize("stiffness", [2e-5, 1e-2])
def test_a_point_mass(stiffness):
    expected, width = stiff_bead_spectrum(0.313, 0.4, 12, stiffness), 2.0**-32
    bead = {"breaks": [0.313, 0.313 + width], "values": [1, 0.4 / width, 1]}
    assert_allclose(study.eigenvalues(bead, 12, stiffness=stiffness), expected, rtol=1e-8)
    found = layered([0.313, 0, 0.687], [0.313, 0.4, 0.687], stiffness)[0]
    assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_two_solvers_agree_on_steps(seed):
    random = np.random.default_rng(seed)
    breaks, values = np.sort(random.uniform(0, 1, 4)), 10 ** random.uniform(-1.5, 1.5, 5)
    stiffness, widths = 10 ** random.uniform(-8, -1), np.diff([0, *breaks, 1])
    found = study.eigenvalues({"breaks": breaks, "values": values}, 12, stiffness=stiffness)
    assert_allclose(layered(widths, widths * values, stiffness)[0], found, rtol=1e-9)


def test_half_a_mirrored_string():
    whole = layered([0.2, 0.3, 0, 0.3, 0.2], [0.6, 0.3, 0.4, 0.3, 0.6], 3e-4)[0]
    assert_allclose(layered([0.2, 0.3, 0], [0.6, 0.3, 0.2], 3e-4, half=True)[0], whole, rtol=1e-11)


def test_the_rates_agree_with_differences():
    layers = np.array([[0.3, 0.004, 0.696], [0.3, 0.2, 1.1]])
    values, squares, slopes = layered(*layers, 3e-4)
    for kind, layer in np.ndindex(layers.shape):
        step = np.zeros(layers.shape)
        step[kind, layer] = 1e-6
        change = layered(*layers + step, 3e-4)[0] - layered(*layers - step, 3e-4)[0]
        rates = values * squares[:, layer] if kind else slopes[:, layer]
        assert_allclose(-rates / values, change / 2e-6 / values, atol=1e-6)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"stiffness": -1e-4}, "stiffness must be a number from 0 to 1"),
        ({"stiffness": "auto"}, "stiffness must be a number"),
        ({"boundary": "neumann"}, "pinned, so it needs boundary dirichlet"),
        ({"forward_solver": "collocation"}, "knows no stiffness"),
        ({"count": 201}, "the limit is 200 eigenvalues"),
        ({"equation": "potential"}, "stiffness is a setting of equation string"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(study.InputError, match=message):
        study.eigenvalues(1, **{"stiffness": 1e-4} | keywords)
