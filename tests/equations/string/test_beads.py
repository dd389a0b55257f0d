"""Narrow, heavy beads on a light string, against transfer matrices that count their zeros."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import study
from study.settings.boundaries import ENDS
from tests.references import bead_spectrum


def test_one_bead_on_a_massless_string():
    found = study.eigenvalues("500 if abs(x - 0.3) < 0.0004 else 0", 1)
    expected = bead_spectrum([0.2996, 0.3004], [0, 500, 0], 1, "dirichlet")
    assert_allclose(found, expected, rtol=1e-11)
    assert_allclose(found, 1 / (0.4 * 0.3 * 0.7), rtol=1e-3)  # a point of mass 0.4


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(
    ("string", "beads"),
    [
        (0, [(0.25, 1e-5, 1e6), (0.5, 1e-5, 1e6), (0.75, 1e-5, 1e6)]),
        (1e-9, [(2e-5, 1e-5, 1e9), (0.9999, 4e-5, 30)]),
        (1, [(0.37, 5e-6, 1e10)]),
    ],
)
def test_beads_in_every_form(string, beads, ends):
    breaks = [place + side * radius for place, radius, _ in beads for side in (-1, 1)]
    values = [string, *(value for *_, height in beads for value in (string + height, string))]
    terms = [f"{height}*(abs(x - {place}) < {radius})" for place, radius, height in beads]
    expected = bead_spectrum(breaks, values, 30, ends)
    for density in (
        " + ".join([str(string), *terms]),
        {"breaks": breaks, "values": values},
        lambda x: string + sum(height * (abs(x - c) < radius) for c, radius, height in beads),
        {"x": [0, *np.add.outer(breaks, [0, 1e-15]).flat, 1], "values": np.repeat(values, 2)},
    ):
        assert_allclose(study.eigenvalues(density, 30, ends), expected, rtol=1e-9)


def test_a_smooth_bead_tends_to_a_point_mass():
    found = study.eigenvalues("exp(-((x - 0.3)/1e-6)**2)/(1e-6*sqrt(pi))", 1)
    # To first order its width takes E|x − y|/2 off the Green's function x(1 − x).
    assert_allclose(found, 1 / (0.21 - 1e-6 / np.sqrt(2 * np.pi)), rtol=1e-9)


@pytest.mark.parametrize(
    ("formula", "starts", "width"),
    [
        ("1 + 1e4*((200*x + 0.3) % 1 < 2e-5)", (np.arange(200) + 0.7) / 200, 1e-7),
        ("1 + 1e4*(floor(x + 0.7) - floor(x + 0.6999999))", np.array([0.3]), 1e-7),
    ],
)
def test_every_bead_between_the_samples_is_found(formula, starts, width):
    breaks = np.add.outer(starts, [0, width]).ravel()
    expected = bead_spectrum(breaks, [1, *[10_001, 1] * starts.size], 2, "dirichlet")
    assert_allclose(study.eigenvalues(formula, 2), expected, rtol=1e-9)


@pytest.mark.parametrize("equation", ["string", "potential"])
def test_where_the_last_digit_of_x_matters_that_is_said(equation):
    def bead(radius, place=0.7):
        return study.eigenvalues(
            f"{5 / radius}*(abs(x - {place}) < {radius})", 1, equation=equation
        )

    with pytest.warns(study.StudyWarning, match="the last digit of x limits .* accuracy of .e-0"):
        bead(5e-9)
    for radius, place in ((1e-12, 0.7), (1e-20, 0.7), (1e-20, 0.5)):
        with pytest.raises(study.InputError, match=f"near x = {place}: .* the last digit of x"):
            bead(radius, place)


def test_a_wall_does_not_excuse_the_rounding_of_a_bead():
    with pytest.raises(study.InputError, match="the last digit of x"):
        study.eigenvalues("1e14*(x > 0.9) + 1e12*(abs(x - 0.6) < 1e-12)", 1, equation="potential")
