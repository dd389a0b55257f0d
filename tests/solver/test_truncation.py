"""A fit of high contrast is right or is not converged, against exact transfer matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.registry import equation_named
from study.solver import batch, coefficient_fit
from tests.equations.potential.references import step_spectrum as well_spectrum
from tests.references import bead_spectrum

pytestmark = pytest.mark.filterwarnings("ignore:the spacing")


def mirrored(breaks, values):
    return [*breaks, *(1 - x for x in breaks[::-1])], [*values, *values[-2::-1]]


def invert_steps(breaks, values, count, boundary="dirichlet", **settings):
    if boundary == "two-spectra":
        ends = ("dirichlet", "dirichlet-neumann")
        data = {each: bead_spectrum(breaks, values, count, each) for each in ends}
    else:
        data = {boundary: bead_spectrum(*mirrored(breaks, values), count, boundary)}
    return study.invert(data, basis="steps", breaks=breaks, **settings)


@pytest.mark.parametrize("method", ["trace", "eigenvalue"])
@pytest.mark.parametrize(
    ("breaks", "values", "count", "boundary"),
    [
        ([0.15, 0.35], [1, 3000, 1], 3, "dirichlet"),
        ([0.15, 0.35], [1, 3000, 1], 5, "dirichlet"),
        ([0.15, 0.35], [2800, 1.3, 3500], 3, "neumann"),
        ([0.8], [1.8, 15_000], 1, "two-spectra"),
        # Here the uncorrected fit misses no eigenvalue by 5e-7, and the light piece by 4%.
        ([0.15], [1, 2400], 2, "dirichlet"),
    ],
)
def test_light_pieces_beside_heavy_ones_are_recovered(breaks, values, count, boundary, method):
    fit = invert_steps(breaks, values, count, boundary, method=method)
    assert fit.status == "converged"
    assert_allclose(fit.coefficients, values, rtol=1e-5)


@pytest.mark.parametrize("contrast", [30, 1e3, 1e5, 1e7])
@pytest.mark.parametrize("breaks", [[0.1, 0.2], [0.25, 0.45], [0.05, 0.4]])
def test_no_contrast_is_converged_and_wrong(breaks, contrast):
    for values in ([1, contrast, 1], [contrast, 1, contrast]):
        fit = invert_steps(breaks, values, 3)
        assert (fit.status == "converged") == np.allclose(fit.coefficients, values, rtol=1e-3)


def test_a_barrier_is_recovered():
    breaks, values = [0.15, 0.35], [0, 300, 0]
    data = well_spectrum(*mirrored(breaks, values), 4)
    fit = study.invert(data, equation="potential", basis="steps", breaks=breaks)
    assert fit.status == "converged"
    assert_allclose(fit.coefficients, values, atol=0.03)


def test_a_fit_that_stays_moved_is_not_converged(monkeypatch):
    monkeypatch.setattr(coefficient_fit, "_MOST_CORRECTIONS", 0)
    fit = invert_steps([0.15, 0.35], [1, 3000, 1], 3)
    assert np.abs(fit.coefficients / [1, 3000, 1] - 1).max() > 0.01
    assert fit.status == "stalled"
    assert "Raise matrix_size" in fit.message


def test_a_correction_does_not_depend_on_the_batch():
    string, breaks = equation_named("string"), (0.15, 0.35)
    settings, modes = string.resolve({"n_eigenvalues": 3, "basis": "steps", "breaks": breaks})
    data = np.array(
        [bead_spectrum(*mirrored(breaks, [1, c, 1]), 3, "dirichlet") for c in (3000, 1.1, 100)]
    )
    together = batch.solve(string.model_type, settings, batch.Batch(modes, data, None))
    for case in range(3):
        alone = batch.solve(string.model_type, settings, batch.Batch(modes, data[[case]], None))
        for one, whole in zip(alone, together, strict=True):
            assert_array_equal(one[0], whole[case])
