"""The figures of docs/accuracy.md, from fewer draws."""

import numpy as np
import pytest

from benchmarks.automatic import CORPUS, OTHERS, drawn, geometric_mean, scored

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("formulas", "noise", "bound"),
    [
        (CORPUS, 0, 6e-6),
        (CORPUS, 0.001, 6e-3),
        (CORPUS, 0.01, 4.8e-2),
        (CORPUS, 0.05, 0.17),
        (OTHERS, 0, 8e-5),
        (OTHERS, 0.001, 9e-3),
    ],
)
def test_error_coverage_and_width(formulas, noise, bound):
    automatic, cosine = scored(drawn(formulas.values(), noise, 3), ("auto", "cosine")).swapaxes(
        0, 1
    )
    assert geometric_mean(automatic[:, 0]) < bound
    for errors, half_widths, coverages in (automatic.T, cosine.T):
        assert coverages.mean() > 0.92
        assert geometric_mean(half_widths) < 5 * geometric_mean(errors)


@pytest.mark.parametrize(("missing", "noise"), [(1, 0), (2, 0), (7, 0), (1, 0.001), (4, 0.01)])
def test_coverage_with_a_mode_missing(missing, noise):
    assert np.mean(scored(drawn(CORPUS.values(), noise, 2, missing=missing))[:, 0, 2]) > 0.92
