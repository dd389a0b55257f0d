"""The membrane's forward solver, and the ways to give its density."""

import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.equations.registry import equation_named
from tests.equations.membrane import references

MEMBRANE = equation_named("membrane")


def spectrum(density, count, aspect):
    return study.eigenvalues(density, count, equation="membrane", aspect=aspect)


@pytest.mark.parametrize(("count", "aspect"), [(1, 1), (20, 1), (20, 0.5), (12, 0.05), (12, 7)])
def test_the_uniform_membrane_has_each_eigenvalue_as_often_as_it_occurs(count, aspect):
    assert_allclose(spectrum(2, count, aspect), references.uniform(count, aspect) / 2, rtol=1e-11)


@pytest.mark.parametrize(
    ("slope", "aspect", "root"), [(0.1, 1, 4.335384066), (1, 1, 3.610483882), (1, 0.6, 4.942214300)]
)
def test_a_linear_density_has_the_known_fundamental(slope, aspect, root):
    assert math.sqrt(spectrum(f"1 + {slope}*x", 1, aspect)[0]) == pytest.approx(root, abs=1e-9)


@pytest.mark.parametrize(
    ("density", "aspect"),
    [
        (lambda x, y: 1 + 0.6 * np.sin(3 * x + 2 * y) + x * y, 0.8),
        (lambda x, y: 2 + np.cos(4 * (x - 0.5)) * np.cos(4 * (y - 0.5)), 1),
    ],
    ids=["lopsided", "with repeats"],
)
def test_a_smooth_density_agrees_with_collocation(density, aspect):
    expected = references.collocation(density, 20, aspect)
    assert_allclose(spectrum(density, 20, aspect), expected, rtol=1e-9)


@pytest.mark.parametrize("density", ["where(x < 0.3, 4, 1)", lambda x, y: 1 + 3 * (x < 0.3)])
def test_a_straight_jump_keeps_every_digit(density):
    assert_allclose(spectrum(density, 12, 0.7), references.two_strips(12, 0.7, 0.3, 4, 1), 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("radius", "height"), [(0.2, 3), (0.3, -0.5), (0.1, 1)])
def test_a_curved_jump_gets_the_accuracy_that_its_warning_states(radius, height):
    disc = f"1 + {height}*((x - 0.5)**2 + (y - 0.4)**2 < {radius}**2)"
    with pytest.warns(study.StudyWarning, match="accuracy of only") as caught:
        found = spectrum(disc, 20, 0.8)
    stated = float(re.search(r"only (\S+)\.$", str(caught[0].message))[1])
    error = np.abs(found / references.central_disc(20, 0.8, radius, height, 90) - 1).max()
    assert error < stated < 1e-3


@pytest.mark.slow
def test_a_peak_between_the_points_of_any_grid_is_not_overlooked():
    peak = "1 + 1e6*exp(-1e10*((x - 0.3)**2 + (y - 0.2)**2))"
    mass, mode = 1e6 * np.pi / 1e10, 2 * np.sin(0.3 * np.pi) * np.sin(0.2 * np.pi)
    with pytest.warns(study.StudyWarning, match="accuracy of only"):
        shift = 1 - spectrum(peak, 1, 1)[0] / (2 * np.pi**2)
    assert shift == pytest.approx(mass * mode**2, rel=0.05)


def test_every_way_to_give_a_density_is_the_same_function(tmp_path):
    x, y = np.array([0.1, 0.5, 1]), np.array([0, 0.3, 0.5])

    def values(given):
        return MEMBRANE.profile(given).on({"aspect": 0.5})(x, y)

    waves = 1 + 0.3 * np.cos(2 * np.pi * x) + 0.2 * np.cos(4 * np.pi * y)
    for given in (
        "1 + 0.3*cos(2*pi*x) + 0.2*cos(2*pi*y/aspect)",
        {"cosine": [1, 0.3, 0.2]},
        {"cosine": [[1, 0.2], [0.3, 0]]},
        lambda x, y: 1 + 0.3 * math.cos(2 * math.pi * x) + 0.2 * math.cos(4 * math.pi * y),
    ):
        assert_allclose(values(given), waves)
    (tmp_path / "map.csv").write_text("x (m),y (m),density\n0,0,1\n0,1,3\n2,0,2\n2,1,4\n")
    for given in ({"x": [0, 1], "y": [0, 0.5], "values": [[1, 3], [2, 4]]}, tmp_path / "map.csv"):
        assert_allclose(values(given), 1 + x + 4 * y)


@pytest.mark.parametrize("kind", ["cosine", "field", "steps"])
@pytest.mark.parametrize("even", [True, False])
def test_a_draw_has_its_mean_its_contrast_and_its_symmetry(kind, even):
    ensemble = MEMBRANE.ensemble({"random": kind, "mean": 2, "contrast": 0.4, "even": even})
    drawn, shares = (
        ensemble.draw(MEMBRANE.unknown, 3, 5).on({"aspect": 0.6}),
        np.linspace(0, 1, 801),
    )
    values = drawn(shares[:, None], 0.6 * shares)
    assert np.trapezoid(np.trapezoid(values, shares), shares) == pytest.approx(2, abs=2e-3)
    assert np.abs(values - 2).max() == pytest.approx(0.8, abs=1e-4)
    assert drawn.is_even() == even == np.allclose(values, values[::-1, ::-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"profile": "0.9 - y"}, "negative at x = 0, y = 0.9"),
        ({"profile": "1/x"}, "infinite at x = 0"),
        ({"profile": 0}, "zero everywhere"),
        ({"profile": "rho3"}, "not a known density in x and y"),
        ({"profile": "1 + z"}, "'z' in the formula is unknown"),
        ({"profile": lambda x: x}, "raised TypeError at x = "),
        ({"profile": {"breaks": [0.5], "values": [1, 2]}}, "'breaks' is not a key"),
        ({"profile": {"cosine": [[1, 0], [0.1]]}}, "rows of cosine must have the same length"),
        ({"profile": {"x": [0, 1], "y": [0, 2], "values": [[1, 1]] * 2}}, "the aspect 2, not 1"),
        ({"aspect": 50}, "aspect must be a number from 0.05 to 20"),
        ({"count": 201}, "limit is 200"),
        ({"boundary": "neumann"}, "boundary = 'neumann' makes no sense for a membrane"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(study.InputError, match=message):
        study.eigenvalues(**{"profile": 1, "equation": "membrane"} | arguments)
