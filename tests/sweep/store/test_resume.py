"""A spec resumes a store if its cases get the same values, however they are typed."""

import re
import shutil

import pytest
import xarray as xr

from study.equations.string.equation import EQUATION as STRING
from study.errors import InputError
from study.sweep.spec.document import load_spec
from study.sweep.store import format as store_format
from study.sweep.store.resume import resumption
from study.sweep.store.store import Store
from tests.stores import contents, copy_of, empty_store

GRID = {"density": ["rho1", "rho3"], "noise": [0, 0.1], "tail_end": "matrix_size + 1"}
PAIRED = {"labels": ["few", "many"], "n_coefficients": [5, "default"], "scale": [0.9, 0.95]}
FIXED_DEFAULTS = {
    name: value for name, value in STRING.fixed_defaults.items() if name not in GRID | PAIRED
}


def spec(grid=(), paired=(), **top):
    """The spec of `store`, changed. None leaves a key out."""

    def table(base, changes):
        return {key: value for key, value in (base | dict(changes)).items() if value is not None}

    return {"grid": table(GRID, grid), "paired": {"size": table(PAIRED, paired)}, **top}


def differences(given, store):
    try:
        resumption(load_spec(given), Store.open(store))
    except InputError as error:
        return re.search(r"different spec: (.*)\. It is left", str(error))[1].split("; ")
    return []


@pytest.fixture(scope="module")
def store(sweep, tmp_path_factory):
    path = tmp_path_factory.mktemp("resume") / "store.zarr"
    sweep(spec(), path)
    return path


@pytest.fixture(scope="module")
def written_out(store):
    """The same spec with no default left, and some of them in paired columns."""
    sizes = xr.open_zarr(store).matrix_size.broadcast_like(xr.open_zarr(store)["size"])
    columns = {"n_coefficients": [5, 7], "matrix_size": sizes.values.tolist(), "degree": [196, 196]}
    grid = FIXED_DEFAULTS | {"n_eigenvalues": 7, "tail_length": "default"}
    return spec(grid, columns, equation="string", seed=0, replicates=1, store_residuals=False)


@pytest.mark.parametrize(
    "same",
    [
        spec({"n_eigenvalues": 7}),
        spec({"degree": "4*n_eigenvalues**2", "tail_end": "1 + matrix_size", "tail": "default"}),
        spec(paired={"n_coefficients": [5, "n_eigenvalues"], "scale": [0.9, "default"]}),
        spec(paired={"basis": ["cosine", "default"], "breaks": [[], []]}),
        spec({"noise": {"start": 0, "stop": 0.1, "count": 2}}, densities={"unused": "2"}),
    ],
)
def test_the_same_values_are_no_difference(store, same):
    assert differences(same, store) == []


def test_defaults_that_were_written_out_can_be_removed(written_out, tmp_path):
    store = empty_store(written_out, tmp_path / "store.zarr")
    assert differences(spec(), store) == []
    # What a spec asked for is not a default to be kept.
    assert differences(spec(paired={"scale": None}), store) == [
        "paired.size.scale was [0.9, 0.95] and is 0.95 under grid"
    ]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (spec({"n_eigenvalues": 9}), ["grid.n_eigenvalues was 7 and is 9"]),
        (spec({"tail": "none"}), ["grid.tail was model and is none"]),
        (spec({"tail_length": 2}), ["grid.tail_length was default and is 2"]),
        (spec({"degree": "n_eigenvalues*20"}), ["grid.degree was 196 and is 140"]),
        (spec({"breaks": [0.5]}), ["grid.breaks was [] and is [0.5]"]),
        (spec({"noise": [0, 0.2]}), ["grid.noise was [0, 0.1] and is [0, 0.2]"]),
        (spec({"noise": [0, 0.1, 1]}), ["grid.noise was [0, 0.1] and is [0, 0.1, 1]"]),
        (spec({"noise": 0}), ["grid.noise was [0, 0.1] and is 0"]),
        (spec({"n_eigenvalues": [7]}), ["grid.n_eigenvalues was 7 and is [7]"]),
        (
            spec({"density": ["rho3", "rho1"]}),
            ["grid.density was [rho1, rho3] and is [rho3, rho1]"],
        ),
        (
            spec({"n_eigenvalues": [8, 9], "degree": "4*n_eigenvalues**2", "method": "eigenvalue"}),
            ["grid.n_eigenvalues was 7 and is [8, 9]", "grid.method was trace and is eigenvalue"],
        ),
        (
            spec({"n_eigenvalues": 8, "degree": "n_eigenvalues/2"}),
            ["grid.n_eigenvalues was 7 and is 8", "grid.degree was 196 and is 4"],
        ),
        (
            spec(paired={"n_coefficients": ["default", "default"]}),
            ["paired.size.n_coefficients was [5, 7] and is [7, 7]"],
        ),
        (
            spec(paired={"labels": None}),
            ["paired.size.labels was [few, many] and is absent"],
        ),
        (
            spec(name="other", replicates=2, store_residuals=True),
            [
                "name was study and is other",
                "replicates was 1 and is 2",
                "store_residuals was False and is True",
            ],
        ),
        (
            spec() | {"grid": dict(reversed(GRID.items()))},
            ["the axes were in the order density, noise, size"],
        ),
        (
            {"equation": "potential", "grid": {"potential": "0"}},
            ["equation was string and is potential"],
        ),
    ],
)
def test_a_refusal_lists_the_root_causes_alone(store, changed, expected):
    assert differences(changed, store) == expected


def test_a_refusal_shows_where_long_axes_differ(tmp_path):
    def long(*last):
        return {"grid": {"density": "rho3", "degree": [*range(100, 140), *last]}}

    store = empty_store(long(200), tmp_path / "store.zarr")
    assert differences(long(201), store) == ["grid.degree was 200 and is 201 in entry 41"]
    assert differences(long(), store) == [
        "grid.degree was [100, …, 200] (41 values) and is [100, …, 139] (40 values)"
    ]


def test_a_measured_spectrums_own_boundary_is_its_default(tmp_path):
    both = {"dirichlet": [10, 40], "dirichlet-neumann": [2.5, 22.5]}
    given = {"densities": {"lab": {"eigenvalues": both, "boundary": "two-spectra"}}}
    store = empty_store(given, tmp_path / "store.zarr")
    assert differences(given | {"grid": {"boundary": "two-spectra"}}, store) == []
    assert differences(given | {"grid": {"boundary": "dirichlet"}}, store) == [
        "grid.boundary was two-spectra and is dirichlet"
    ]


def harm(store, *names):
    for name in names:
        chunks = store / name / "c"
        chunks.unlink() if chunks.is_file() else shutil.rmtree(chunks)


def test_a_spec_typed_otherwise_mends_and_finishes_the_store_as_it_was(
    sweep, store, written_out, tmp_path
):
    copy = copy_of(store, tmp_path)
    harm(copy, "status", "degree", "matrix_size", "tail_end", "breaks", "size", "density", "mode")
    sweep(written_out, copy)
    assert contents(copy) == contents(store)


@pytest.fixture
def other_defaults(monkeypatch):
    """A later release, which chooses another matrix_size and has another tolerance."""
    monkeypatch.setitem(STRING.chosen_defaults, "matrix_size", lambda noise: 20 + (noise > 0))
    monkeypatch.setitem(STRING.fixed_defaults, "tolerance", 1e-3)


@pytest.mark.parametrize("lost", [(), ("matrix_size", "tail_end")])
def test_a_store_keeps_its_defaults_and_formulas_follow_them(
    sweep, store, tmp_path, other_defaults, lost
):
    assert load_spec(spec()).grid.values["tail_end"].ravel().tolist() == [21, 22]
    copy = copy_of(store, tmp_path)
    harm(copy, "status", *lost)
    sweep(spec(), copy)
    assert contents(copy) == contents(store)


def test_a_later_releases_default_written_out_is_a_difference(store, other_defaults):
    assert differences(spec({"tolerance": 1e-3}), store) == [
        "grid.tolerance was 1e-10 and is 0.001"
    ]


def test_a_lost_default_that_cannot_be_chosen_again_is_not_made_up(
    sweep, tmp_path, monkeypatch, request
):
    monkeypatch.setattr(store_format, "_LARGEST_SPARE_COPY", 0)
    store = empty_store(spec(), tmp_path / "store.zarr")
    harm(store, "matrix_size")
    request.getfixturevalue("other_defaults")
    with pytest.raises(InputError, match=r"matrix_size is damaged.*with release \d"):
        sweep(spec(), store)
