"""What a fit and a study's results show of themselves."""

import dataclasses

import dask.array
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import study
from study.analysis.description import description_html, description_text

MARKUP = "<img src=x onerror=alert(1)>"
SPECTRUM = (np.arange(1, 4) * np.pi) ** 2 / 2


def results(status):
    coordinates = {"density": ["rho1", MARKUP], "replicate": np.arange(status.shape[1])}
    return xr.Dataset({"status": (("density", "replicate"), status)}, coordinates, {"name": MARKUP})


def test_a_fit_has_a_short_repr():
    assert repr(study.invert(SPECTRUM)) == (
        "<Fit of a density to 3 eigenvalues, converged: 3 terms of the cosine basis>"
    )


@pytest.mark.slow
def test_a_fit_shows_its_message_as_text_and_leaves_no_figure():
    figures, fit = plt.get_fignums(), dataclasses.replace(study.invert(SPECTRUM), message=MARKUP)
    html = fit._repr_html_()
    assert (html.count("<img"), plt.get_fignums()) == (1, figures)
    assert "Converged.</strong> &lt;img" in html
    assert ">2</td>" in html  # the least density
    lost = dataclasses.replace(fit, coefficients=np.full(3, np.nan))
    assert "<img" not in lost._repr_html_()


def test_results_tell_their_name_axes_and_counts():
    dataset = results(np.array([[1] * 7, [1, 1, 2, 0, 0, 0, 5]]))
    assert description_text(dataset).splitlines() == [
        f"Study “{MARKUP}”: 14 cases of −u″ = λρu",
        f"  density (2)    rho1, {MARKUP}",
        "  replicate (7)  0, 1, …, 6",
        "  status         3 pending, 9 converged, 1 stalled, 1 failed",
        "  try            .study.profile(x), .study.reasons()",
    ]
    assert "<img" not in description_html(dataset)
    assert "1 case of" in description_html(dataset.isel(density=0, replicate=0))
    assert "no status" in description_text(dataset.drop_vars("status"))


def test_a_large_store_is_not_read():
    def read(block):
        pytest.fail("a chunk was read")

    status = dask.array.zeros((2, 1000), chunks=1).map_blocks(read, meta=np.empty((0, 0)))
    assert "too large to count" in description_text(results(status))
