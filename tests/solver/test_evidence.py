"""The posterior of a linear model, against the textbook's dense formulas."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from study.solver.automatic.evidence import (
    Noise,
    Posterior,
    Priors,
    evenly_chosen,
    log_evidence_bound,
)
from study.solver.automatic.tridiagonal import ShiftedSystems

# A normal prior this wide stands in for the flat one of the free parameter.
FLAT = 3e3


@pytest.fixture(params=[2, 9], ids=["fewer parameters than data", "more"])
def problem(request):
    random = np.random.default_rng(request.param)
    jacobian, data = random.standard_normal((6, 1 + request.param)), random.standard_normal(6)
    variances = random.uniform(0.1, 1, (2, request.param))
    priors = Priors(variances, np.log([0.3, 0.7]), np.array([1.0, 3.0]))
    noise = Noise(random.uniform(0.2, 0.5, 6), np.array([1.0, 2.0]), np.log([0.8, 0.2]))
    return jacobian, data, priors, noise


def dense(jacobian, data, priors, noise):
    """Return the log evidence, and the mean and covariance of the mixture."""
    logs, means, squares = [], [], []
    for row, amplitude, factor in itertools.product(range(2), priors.amplitudes, range(2)):
        prior = np.diag(np.r_[FLAT**2, amplitude**2 * priors.variances[row]])
        errors = np.diag(np.square(noise.factors[factor] * noise.std))
        spread = jacobian @ prior @ jacobian.T + errors
        density = np.linalg.slogdet(2 * np.pi * spread)[1] + data @ np.linalg.solve(spread, data)
        weight = priors.log_weights[row] + noise.log_weights[factor] + np.log(0.5)
        logs.append(weight - density / 2 + np.log(np.sqrt(2 * np.pi) * FLAT))
        covariance = np.linalg.inv(
            jacobian.T @ np.linalg.solve(errors, jacobian) + np.linalg.inv(prior)
        )
        means.append(covariance @ jacobian.T @ np.linalg.solve(errors, data))
        squares.append(covariance + np.outer(means[-1], means[-1]))
    weights = np.exp(logs - logsumexp(logs))
    mean = weights @ means
    return logsumexp(logs), mean, np.tensordot(weights, squares, 1) - np.outer(mean, mean)


def test_the_evidence_and_the_mean(problem):
    posterior, (log_evidence, mean, _) = Posterior(*problem), dense(*problem)
    assert posterior.log_evidence == pytest.approx(log_evidence, abs=1e-5)
    assert_allclose(posterior.mean(), mean, atol=1e-5)
    assert_allclose(posterior.gain() @ problem[1], mean, atol=1e-5)


def test_draws_have_the_posteriors_mean_and_covariance(problem):
    _, mean, covariance = dense(*problem)
    draws = Posterior(*problem).draw(100_000, np.random.default_rng(0))
    stds = np.sqrt(np.diag(covariance))
    assert_allclose((draws.mean(axis=0) - mean) / stds, 0, atol=0.015)
    assert_allclose((np.cov(draws.T) - covariance) / np.outer(stds, stds), 0, atol=0.03)


def test_each_index_is_chosen_as_often_as_its_weight_calls_for():
    assert np.bincount(evenly_chosen(np.array([5.0, 0, 2, 3]), 20)).tolist() == [10, 0, 4, 6]


def test_other_data_are_taken_to_the_mean_by_the_gain(problem):
    posterior, data = Posterior(*problem), np.arange(6.0)
    assert_allclose(posterior.mean_for(data), posterior.gain() @ data, atol=1e-12)


def test_no_evidence_exceeds_the_bound_and_a_prior_that_knows_the_answer_meets_it(problem):
    jacobian, data, priors, noise = problem
    assert Posterior(*problem).log_evidence < log_evidence_bound(jacobian, data, noise)
    known = Priors(1e-12 * priors.variances, priors.log_weights, priors.amplitudes)
    expected = dense(jacobian, data, known, noise)[0]
    assert log_evidence_bound(jacobian[:, :1], data, noise) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("size", "rows"), [(1, 1), (2, 4), (25, 7)])
def test_shifted_systems_agree_with_dense_ones(size, rows):
    random = np.random.default_rng(size)
    seen, data = random.standard_normal((size, 30)), random.standard_normal(size)
    variances, weights = random.random((rows, 30)), random.random((2, rows))
    variances[-1, 3:] = 0  # a singular matrix
    pairs = np.array([[0.01, 1], [50, 0.3]])
    systems = ShiftedSystems(seen, variances, data, pairs, 0)
    matrices = np.array(
        [a * (seen * variances[:, None]) @ seen.T + t * np.eye(size) for a, t in pairs]
    )
    solutions = np.linalg.solve(matrices, data)
    assert_allclose(
        systems.deviances, solutions @ data + np.linalg.slogdet(matrices)[1], rtol=1e-10
    )
    assert_allclose(
        systems.combined(weights).T, (weights[..., None] * solutions).sum(0), atol=1e-10
    )
