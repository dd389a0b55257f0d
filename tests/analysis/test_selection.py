"""`results.study.sel` selects, or says why it cannot."""

import pytest

import study
from tests.stores import empty_store

SPEC = {
    "replicates": 2,
    "grid": {
        "density": ["rho1", "rho3"],
        "method": ["trace", "eigenvalue"],
        "tolerance": [1e-6, 1e-10],
        "regularization": [0, 0.3, "auto"],
        "n_eigenvalues": [3, 5],
        "breaks": [[], [0.3]],
    },
    "paired": {"pair": {"noise": [0, 0.1, 0.1], "degree_step": [1, 1, 2]}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return study.open(empty_store(SPEC, tmp_path_factory.mktemp("sel") / "s.zarr"))


@pytest.mark.parametrize(
    ("values", "positions"),
    [
        ({"method": "eigenvalue", "tolerance": 1e-10}, {"method": 1, "tolerance": 1}),
        ({"density": ["rho3", "rho1"]}, {"density": [1, 0]}),
        ({"regularization": 0.1 + 0.2}, {"regularization": 1}),
        ({"regularization": ["auto", "0"]}, {"regularization": [2, 0]}),
        ({"n_eigenvalues": slice(4, None), "replicate": 1}, {"n_eigenvalues": [1], "replicate": 1}),
        ({"n_coefficients": 5}, {"n_eigenvalues": 1}),
        ({"breaks": [0.3]}, {"breaks": 1}),
        ({"noise": 0.1}, {"pair": [1, 2]}),
        ({"noise": 0.1, "degree_step": 1}, {"pair": 1}),
        ({"tail": "model"}, {}),
    ],
)
def test_names_and_values_select(results, values, positions):
    assert results.study.sel(**values).coords.identical(results.isel(positions).coords)


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"methd": "trace"}, "Did you mean method"),
        ({"method": "nearest"}, "The values are trace, eigenvalue"),
        ({"tail": "none"}, "The values are model"),
        ({"noise": [0, 0.2]}, "no case has noise = 0.2"),
        ({"noise": slice(1, 2)}, "no case has noise from 1 to 2"),
        ({"density": []}, "is empty"),
    ],
)
def test_nothing_is_ever_selected_silently(results, values, complaint):
    with pytest.raises(study.InputError, match=complaint):
        results.study.sel(**values)
