import numpy as np
from numpy.testing import assert_allclose

from study.profiles.curve import Curve
from tests.references import X

LEFT, RIGHT = np.linspace(0, 0.4, 12), 0.4 + 0.6 * np.linspace(0, 1, 15) ** 1.5


def test_polynomials_of_degree_five_are_kept_on_each_side_of_a_break():
    curve = Curve(np.r_[LEFT, RIGHT], np.r_[(1 + LEFT) ** 5, 2 - RIGHT**3])
    assert_allclose(curve(X), np.where(X < 0.4, (1 + X) ** 5, 2 - X**3), rtol=1e-13)
    assert curve.breaks.tolist() == [0.4]
    assert_allclose(curve(np.array([0, 0.4, 1])), [1, 2 - 0.4**3, 1])


def test_a_piece_of_two_knots_is_a_line():
    curve = Curve(np.array([0, 0.5, 0.5, 1]), np.array([1.0, 2, 5, 5]))
    assert_allclose(curve(X), np.where(X < 0.5, 1 + 2 * X, 5))


def test_positive_values_give_a_positive_curve_beside_a_steep_rise():
    knots = np.linspace(0, 1, 21)
    assert Curve(knots, np.where(knots < 0.5, 1e-6, 1.0))(X).min() > 0


def test_bounds_keep_their_distance_from_a_bent_curve():
    knots = np.linspace(0, 1, 21)
    curve = Curve(knots, np.exp(knots))
    assert_allclose(curve.beside(curve.values + 1e-9, X, False) - curve(X), 1e-9, rtol=1e-5)
    assert_allclose(curve.beside(2 * curve.values, X, True), 2 * np.exp(X), rtol=1e-8)


def test_padding_is_left_out():
    curve = Curve.padded(np.array([0, 1, np.nan]), np.array([1, 3, np.nan]))
    assert_allclose(curve(X), 1 + 2 * X)
