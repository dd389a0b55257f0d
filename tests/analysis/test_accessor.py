import doctest
import functools
import inspect
import pydoc
import shutil
import subprocess
import sys

import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import study
from study.analysis.accessor import StudyAccessor
from tests.analysis.datasets import best, made, truth
from tests.processes import ROOT
from tests.references import rho2

X = np.linspace(0, 1, 7)
METHODS = [name for name in vars(StudyAccessor) if not name.startswith("_")]


def run_examples(documented, names):
    """Run a docstring's examples, and return the names that they leave."""
    examples = doctest.DocTestParser().get_doctest(documented.__doc__, names, "example", None, 0)
    outcome = doctest.DocTestRunner().run(examples, clear_globs=False)
    assert outcome.attempted
    assert not outcome.failed
    return examples.globs


@pytest.fixture(scope="module")
def results(client, tmp_path_factory):
    """The sweep of the class's own example."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("example"))
        patch.setattr(study, "run", functools.partial(study.run, client=client))
        return run_examples(StudyAccessor, {"study": study, "np": np})["results"]


@pytest.fixture(scope="module")
def loaded(results):
    return results.compute()


@pytest.mark.parametrize("name", METHODS)
def test_help_shows_every_parameter_the_result_and_an_example_that_holds(loaded, name):
    method = getattr(loaded.study, name)
    text = pydoc.render_doc(method, renderer=pydoc.plaintext)
    listed = [line.partition(" : ")[0].strip() for line in text.splitlines() if " : " in line]
    assert set(inspect.signature(method).parameters) <= set(", ".join(listed).split(", "))
    assert "Returns\n" in text
    run_examples(method, {"study": study, "np": np, "results": loaded})


def test_help_on_the_accessor_shows_its_own_text_and_its_methods():
    text = pydoc.render_doc(xr.Dataset().study)
    assert "A *case* is one inversion" in text
    assert "share_converged" in text


@pytest.mark.parametrize("imports", ["study, xarray", "xarray, study"])
def test_importing_the_package_registers_the_accessor(imports):
    subprocess.run(
        [sys.executable, "-c", f"import {imports}; xarray.Dataset().study.summary"], check=True
    )


def test_densities_in_every_basis(sweep):
    grid = {
        "density": "rho2",
        "basis": ["cosine", "legendre", "spline", "steps"],
        "n_eigenvalues": [3, 5],
        "boundary": ["dirichlet", "two-spectra"],
    }
    results = sweep({"grid": grid})
    found = results.study.density(X).load()
    assert_allclose(results.study.true_density(X), rho2(X))
    assert_allclose(found.sel(basis=["legendre", "spline"]) - rho2(X), 0, atol=3e-9)
    for basis in ("cosine", "steps"):
        fit = study.invert(study.eigenvalues("rho2", 3), basis=basis)
        cell = {"basis": basis, "n_eigenvalues": 3, "boundary": "dirichlet", "replicate": 0}
        assert_allclose(found.sel(cell), fit.density(X), rtol=1e-12)
        assert_allclose(results.sel(cell).study.density(0.4), fit.density(0.4), rtol=1e-12)


def test_it_stays_lazy(results):
    sizes = []

    def scheduler(graph, keys, **options):
        found = dask.get(graph, keys, **options)
        sizes.append(np.size(found[0][0]))
        return found

    with dask.config.set(scheduler=scheduler):
        summary, density = results.study.summary(), results.study.density(X)
    assert summary.error_l2_median.chunks
    assert density.chunks
    assert max(sizes, default=0) <= 4  # small coordinates alone


@pytest.mark.parametrize(("equation", "unknown"), [("string", "density"), ("potential",) * 2])
def test_profiles_are_named_after_the_unknown(equation, unknown):
    results = made({unknown: ["a", "b", "lab"]}, equation=equation)
    found = [results.study.profile(X), results.study.true_profile(X), results.study.best_profile(X)]
    assert {each.name: each.long_name for each in found} == {
        "reconstruction": f"reconstructed {unknown}",
        f"true_{unknown}": f"true {unknown}",
        f"best_{unknown}": f"true {unknown} projected on the basis",
    }
    for values, expected in zip(found[1:], (truth, best), strict=True):
        assert_allclose(values, [expected("a", X), expected("b", X), X * np.nan], rtol=1e-13)


@pytest.mark.parametrize("prefix", ["", "true_", "best_"])
def test_the_density_names_serve_a_density_alone(prefix):
    accessor = made({}).study
    density, profile = (getattr(accessor, prefix + word)(X) for word in ("density", "profile"))
    xr.testing.assert_identical(density, profile)
    with pytest.raises(study.InputError, match=f"no {prefix}density: .* Use {prefix}profile"):
        getattr(made({}, equation="potential").study, f"{prefix}density")()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda results: results.study.profile(1.5), "x must lie in"),
        (lambda results: results.study.profile([[0.5]]), "a number or a flat list"),
        (lambda results: results.isel(mode=0).study.profile(), "needs the dimension mode"),
        (lambda results: results.drop_attrs().study.true_profile(), "lost its attributes"),
    ],
)
def test_profiles_that_cannot_be_had_say_why(ask, message):
    with pytest.raises(study.InputError, match=message):
        ask(made({}))


def test_a_store_of_the_first_release_opened_with_xarray_is_upgraded_on_the_way(tmp_path):
    shutil.unpack_archive(ROOT / "tests/sweep/store/format-1.zarr.zip", tmp_path)
    results = xr.open_zarr(
        min(tmp_path.rglob("zarr.json"), key=lambda path: len(path.parts)).parent
    )
    assert results.study.summary().attrs["equation"] == "string"
    assert "equation" not in results.attrs
    results["doubled"] = 2 * results.error_l2
    summary = results.study.summary(["doubled", "error_l2"])
    assert_allclose(summary.doubled_median, 2 * summary.error_l2_median)


def test_a_real_sweeps_error_is_proportional_to_its_noise(loaded):
    rates = loaded.study.growth_rates().sel(density="rho1")
    assert_allclose(rates.error_l2_vs_noise, 1, atol=0.002)
