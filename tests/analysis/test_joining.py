"""`study.open`, and truths after `xarray.concat`."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.analysis.report import report_html
from study.sweep.store.copies import open_results
from tests.stores import copy_of, empty_store, flip_a_bit, unpacked

GRID = {"noise": [0, 0.01], "n_eigenvalues": 3}
WILD = {"random": "cosine", "terms": 3}
SPECS = {
    "low": {"densities": {"wave": "1 + 0.1*cos(2*pi*x)", "wild": WILD}, "grid": GRID},
    "high": {"densities": {"wave": "1 + 0.11*cos(2*pi*x)", "wild": WILD}, "grid": GRID},
    "reseeded": {
        "densities": {"wave": "1 + 0.1*cos(2*pi*x)", "wild": WILD},
        "grid": GRID,
        "seed": 1,
    },
    "other": {
        "replicates": 3,
        "parameters": {"h": [0.2, 0.3]},
        "densities": {"wave": {"cosine": [1, "h"]}},
        "methods": {"flat": lambda *_: [1, 1]},
        "grid": {"noise": 0.005, "n_eigenvalues": [2, 4], "regularization": [0, "auto"]},
    },
}


@pytest.fixture(scope="module")
def stores(sweep, tmp_path_factory):
    folder = tmp_path_factory.mktemp("joined")
    for name, spec in SPECS.items():
        sweep({"replicates": 2} | spec, folder / f"{name}.zarr")
    return {name: folder / f"{name}.zarr" for name in SPECS}


def test_one_store_opens_with_what_its_release_lacked(stores, tmp_path):
    xr.testing.assert_identical(
        study.open(stores["low"]).load(), xr.open_zarr(stores["low"]).load()
    )
    assert study.open(unpacked("format-1", tmp_path)[1]).stiffness == 0
    damaged = copy_of(stores["low"], tmp_path)
    flip_a_bit(damaged / "error_l2/c/0/0/0")
    with pytest.raises(study.RunError, match="error_l2/c/0/0/0"):
        study.open(damaged).error_l2.load()


def test_each_store_keeps_its_truths_and_its_seed(stores):
    joined = study.open([stores[name] for name in ("low", "high", "reseeded")]).load()
    assert joined.error_l2.dims == ("store", "density", "noise", "replicate")
    truth = joined.study.true_density()
    assert_allclose(truth.sel(density="wave", x=0, replicate=0), [1.1, 1.11, 1.1])
    assert_allclose(joined.study.sel(noise=0).study.density(), truth, atol=1e-8)
    assert abs(truth[0, 1] - truth[2, 1]).max() > 0.1
    assert_array_equal(joined.study.sel(store="high").study.true_density(), truth[1])
    with pytest.raises(study.InputError, match="no 'store'"):
        joined.isel(store=1, drop=True).study.true_density()


def test_different_grids_join_on_the_union_of_their_axes(stores):
    joined = study.open({"a": stores["low"], "b": stores["other"]}).load()
    assert joined.noise.values.tolist() == [0, 0.005, 0.01]
    assert joined.n_eigenvalues.values.tolist() == [2, 3, 4]
    assert joined.n_coefficients.dims == ("n_eigenvalues",)
    assert (joined.status.dtype, joined.iterations.dtype) == (np.int8, np.int32)
    assert (joined.status > 0).sum(joined.status.dims[1:]).values.tolist() == [2 * 8, 48]
    low = study.open(stores["low"])
    fixed = {"h": 0.3, "n_eigenvalues": 3, "regularization": 0, "method": "trace"}
    part = joined.study.sel(store="a", noise=[0, 0.01], replicate=[0, 1], **fixed)
    assert_array_equal(part.study.density(), low.study.density())
    truth = joined.study.true_density(0).sel(store="b", replicate=0)
    assert_allclose(truth.transpose("density", "h"), [[1.2, 1.3], [np.nan] * 2])


@pytest.mark.slow
def test_a_saved_join_reports_but_is_not_reused(stores, sweep, tmp_path):
    study.open([stores["low"], stores["other"]]).to_netcdf(tmp_path / "both.nc")
    assert "low and other" in report_html(open_results(tmp_path / "both.nc"))
    again = study.open(tmp_path / "both.nc").study.sel(density="wave", h=0.2, replicate=0)
    assert_allclose(again.study.true_density(0), [1.1, 1.2])
    with pytest.raises(study.InputError, match="a join of several stores"):
        sweep(SPECS["low"], reuse=tmp_path / "both.nc")


def test_what_cannot_be_joined_is_refused(stores, tmp_path):
    def store(name, **spec):
        return empty_store({"grid": {"density": "rho1"}} | spec, tmp_path / f"{name}.zarr")

    terms = store("terms", grid={"density": "rho1", "n_coefficients": [1, 2]})
    for given, complaint in (
        ([], "is empty"),
        ([stores["low"]] * 2, "listed twice"),
        ([stores["low"], tmp_path / "none"], "no store here"),
        ([study.open(stores["low"])], "not by a Dataset"),
        ([terms, store("q", equation="potential", grid={"potential": "0"})], "of equation string"),
        ([terms, stores["other"]], "in other it follows n_eigenvalues"),
        ([terms, store("p", paired={"pair": {"noise": [0, 1]}})], "p has the paired axis pair"),
    ):
        with pytest.raises(study.InputError, match=complaint):
            study.open(given)
    twins = study.open([stores["low"], copy_of(stores["low"], tmp_path)])
    assert twins.store.values[1] == f"{tmp_path.name}/low"


@pytest.mark.slow
def test_the_report_of_a_saved_concatenation_draws_no_truth(stores, tmp_path):
    both = xr.concat([xr.open_zarr(stores[name]) for name in ("low", "high")], "run")
    both.load().drop_encoding().to_zarr(tmp_path / "both.zarr", consolidated=False)
    assert "No true density is drawn" in report_html(open_results(tmp_path / "both.zarr"))


CONCATENATIONS = {
    "a new dimension": lambda a, b: xr.concat([a, b], "run"),
    "one of them again": lambda a, b: xr.concat([a, b], "run").isel(run=1),
    "replicates": lambda a, b: xr.concat([a, b], "replicate"),
    "parts of an axis": lambda a, b: xr.concat([a.isel(noise=[0]), b.isel(noise=[1])], "noise"),
    "the middle one": lambda a, b: xr.concat([*[a] * 5, b, *[a] * 5], "run"),
}


@pytest.mark.parametrize("concatenate", CONCATENATIONS.values(), ids=CONCATENATIONS)
def test_after_concat_a_truth_is_given_only_if_it_is_right(stores, concatenate):
    low, high, reseeded = (xr.open_zarr(stores[n]).load() for n in ("low", "high", "reseeded"))
    for other in (high, reseeded):
        with pytest.raises(study.InputError, match=r"from another store.*study.open"):
            concatenate(low, other).study.true_density()
    same = concatenate(*(each.isel(density=[0]) for each in (low, reseeded)))
    assert_allclose(same.study.true_density(0), 1.1)


def test_without_the_errors_only_a_plain_selection_has_truths(stores):
    low = xr.open_zarr(stores["low"]).load().isel(density=[0])[["coefficients", "status"]]
    for plain in (low, low.median("replicate"), low.stack(cell=["noise", "replicate"])):
        assert_allclose(plain.study.true_density(0), 1.1)
    with pytest.raises(study.InputError, match="along run may be from several stores"):
        xr.concat([low, low], "run").study.true_density()
    with pytest.raises(study.InputError, match="define no density 'new'"):
        low.assign_coords(density=["new"]).study.true_density()
