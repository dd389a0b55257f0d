"""A membrane's density from its eigenvalues: the search, its verdict, gaps, the band and sweeps."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.registry import equation_named
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.sweep.spec.document import load_spec
from tests.equations.membrane import references

ASPECT = 0.77
DRUM = {"equation": "membrane", "aspect": ASPECT}
TABLE = references.random_table(np.random.default_rng(2), 3)
TRUTH = references.series(TABLE, ASPECT)
X = (np.arange(20)[:, None] + 0.5) / 40
Y = ASPECT * X.T


@pytest.fixture(scope="module")
def data():
    return study.eigenvalues({"cosine": TABLE}, 21, **DRUM)


def outcomes(size, count, aspect, draws, **settings):
    """Return how many come back. Exactly those must be converged."""
    random, right, keywords = np.random.default_rng(size), 0, DRUM | {"aspect": aspect}
    tables = [references.random_table(random, size) for _ in range(draws)]
    spectra = [study.eigenvalues({"cosine": each}, count, **keywords) for each in tables]
    fits = study.invert_many(spectra, **keywords, **settings)
    basis = equation_named("membrane").basis("cosine", size**2, aspect)
    for table, found, status in zip(tables, fits.coefficients.values, fits.status, strict=True):
        twins = [table, table.T][: 1 + (aspect == 1)]
        is_right = min(np.abs(basis.as_table(found) - each).sum() for each in twins) < 1e-8
        assert is_right == (status == study.Status.CONVERGED.code)
        right += is_right
    return right


def test_a_density_comes_back_from_another_solvers_data():
    fit = study.invert(references.collocation(TRUTH, 20, ASPECT, 36), **DRUM)
    assert (fit.status, fit.description) == ("converged", "9 terms of the cosine basis")
    assert_allclose(fit.density(X, Y), TRUTH(X, Y), atol=1e-5)
    fine = np.linspace(0, 0.5, 401)
    assert fit.min_density == pytest.approx(TRUTH(fine[:, None], ASPECT * fine).min(), abs=1e-4)
    assert pickle.loads(pickle.dumps(fit)).profile(0.3, 0.2) == fit.profile(0.3, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize("aspect", [1, 0.77, 0.4])
@pytest.mark.parametrize(("size", "count", "draws"), [(3, 20, 20), (4, 40, 10)])
def test_random_densities_come_back(size, count, draws, aspect):
    assert outcomes(size, count, aspect, draws) >= draws - 1


@pytest.mark.slow
def test_traces_beat_matching_by_rank():
    assert outcomes(3, 20, ASPECT, 20, restarts=0) >= 17
    assert outcomes(3, 20, ASPECT, 20, restarts=0, method="eigenvalue") <= 12


def test_on_the_square_the_transpose_is_named_and_covered():
    square = {"equation": "membrane"}
    fit = study.invert(study.eigenvalues("1 + 0.3*cos(2*pi*y)", 10, **square), **square)
    assert "transpose fits as well" in fit.message
    assert_allclose(fit.coefficients, [1, 0.3, 0, 0], atol=1e-9)
    assert_allclose(fit.band(0, 0.5), [0.7, 1.3], atol=1e-3)


def test_repeated_eigenvalues_are_data_like_any_other():
    fit = study.invert(references.uniform(10, 1) / 3, equation="membrane")
    assert_allclose(fit.coefficients, [3, 0, 0, 0], atol=1e-9)


def test_a_density_outside_the_basis_is_stalled_but_has_a_band():
    def bump(x, y):
        return 1 + 0.5 * np.exp(-30 * ((x - 0.5) ** 2 + (y - ASPECT / 2) ** 2))

    fit = study.invert(study.eigenvalues(bump, 10, **DRUM), restarts=2, **DRUM)
    assert fit.status == "stalled"
    assert "No density in this basis" in fit.message
    assert "missing" not in fit.message
    low, high = fit.band(X, Y)
    assert np.mean((low < bump(X, Y)) & (bump(X, Y) < high)) > 0.85


@pytest.mark.slow
def test_what_the_basis_cannot_follow_does_not_bend_a_noisy_fit_below_zero():
    spectrum = references.central_disc(25, 0.7, 0.17, 2)
    given = {"equation": "membrane", "aspect": 0.7, "noise": 0.003, "noise_model": "relative"}
    fit = study.invert(spectrum, **given)
    assert (fit.status, fit.min_density > 0) == ("stalled", True)
    assert fit.density(0.5, 0.35) > 2


def test_as_many_coefficients_as_eigenvalues_leave_rivals(data):
    fit = study.invert(data[:9], n_coefficients=9, restarts=8, **DRUM)
    assert fit.status == "stalled"
    assert "Another density explains the data as well" in fit.message


@pytest.mark.parametrize("noise", [0, pytest.param(1e-3, marks=pytest.mark.slow)])
def test_a_lost_mode_is_named(data, noise):
    lost = int(np.argmin(np.diff(np.log(data[:20]))))
    left = np.delete(data, lost) * (1 + noise * np.random.default_rng(0).standard_normal(20))
    given = DRUM | {"noise": noise, "noise_model": "relative", "restarts": 1}
    with pytest.warns(
        study.StudyWarning, match=f"seems to be missing.* without ({lost + 1}|{lost + 2})"
    ):
        fit = study.invert(np.sort(left), **given)
    assert fit.status != "converged"
    assert "A mode seems to be missing" in fit.message
    mended = study.invert(np.sort(left), modes=np.delete(np.arange(1, 22), lost), **given)
    assert np.abs(mended.density(X, Y) - TRUTH(X, Y)).max() < 1e-8 + 100 * noise


def test_noise_gives_a_band_a_deviation_and_an_estimate(data):
    noisy = np.sort(data * (1 + 1e-3 * np.random.default_rng(1).standard_normal(21)))
    fit = study.invert(noisy, noise=1e-3, noise_model="relative", **DRUM)
    (low, high), (inner, _) = fit.band(X, Y), fit.band(X, Y, level=0.5)
    assert fit.status == "converged"
    assert np.mean((fit.eigenvalue_mismatch / fit.noise) ** 2) == pytest.approx(1, rel=0.1)
    assert np.mean((low < TRUTH(X, Y)) & (TRUTH(X, Y) < high)) > 0.85
    assert np.median(high - low) < 0.05
    assert (low <= inner).all()
    assert 0 < fit.density_std(0.5, 0.3) < 0.02
    estimated = study.invert(noisy, noise="auto", **DRUM).settings.noise
    assert estimated == pytest.approx(np.sqrt(np.mean((noisy / data - 1) ** 2)), rel=0.35)


@pytest.mark.slow
def test_a_narrow_strip_does_not_claim_terms_that_its_modes_cannot_feel():
    strip = {"equation": "membrane", "aspect": 0.1}
    spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*y/aspect) + 0.1*cos(2*pi*x)", 20, **strip)
    fit = study.invert(spectrum, restarts=2, **strip)
    error = np.abs(fit.coefficients - np.pad([1, 0.1, 0.3], (0, 6))).sum()
    assert error < 1e-3 or fit.status != "converged"


def test_the_jacobians_agree_with_differences(data):
    problem = equation_named("membrane")
    settings, modes = problem.resolve({"aspect": ASPECT, "n_eigenvalues": 8, "n_coefficients": 6})
    model = problem.model_type.of(settings, modes, data[None, :8], None)
    a, direct = np.array([1.1, 0.1, -0.05, 0.02, 0.04, 0.03]), eigenvalue_residual(model)
    for system in (
        lambda a: direct(a[None], np.arange(1))[0],
        lambda a: model.trace_system(np.arange(1), model.linearize(a[None]), 6)[0],
    ):
        differences = [(system(a + h) - system(a - h))[-1] / 2e-6 for h in 1e-6 * np.eye(6)]
        assert_allclose(system(a)[:-1], differences, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"basis": "auto"}, "basis = 'auto' makes no sense for a membrane"),
        ({"boundary": "neumann"}, "boundary = 'neumann' makes no sense for a membrane"),
        ({"breaks": [0.3]}, "breaks = .* makes no sense for a membrane"),
        ({"tail_end": 30}, "tail_end = 30 makes no sense"),
        ({"engine": "recurrence"}, "engine = 'recurrence' makes no sense"),
        ({"stiffness": 1e-3}, "stiffness is a setting of equation string"),
        ({"travel_time": 2}, "travel_time is a setting of equation damped"),
    ],
)
def test_a_senseless_setting_is_refused_by_name(settings, message):
    with pytest.raises(study.InputError, match=message):
        study.invert([20, 50, 50], **DRUM, **settings)
    with pytest.raises(study.InputError, match=f"grid.{message}"):
        load_spec({"equation": "membrane", "grid": {"density": "uniform", **settings}})


def test_points_and_lists_are_checked():
    fit = study.invert([20, 50, 50], equation="membrane", noise=5)
    for call, message in (
        (lambda: fit.profile(0.5), "function of x and y"),
        (lambda: fit.band(0.5, 1.5), r"y must lie in \[0, 1\]"),
        (lambda: fit.density([0, 1], [0, 0.5, 1]), "do not broadcast"),
        (lambda: study.invert([50, 20], **DRUM), "must not decrease"),
        (lambda: study.invert([0, 20], **DRUM), "must be positive"),
        (lambda: study.invert({"neumann": [20]}, **DRUM), "makes no sense for a membrane"),
    ):
        with pytest.raises(study.InputError, match=message):
            call()


def test_frequencies_of_a_real_membrane_give_its_mass_per_area(cli, tmp_path):
    side, tension, mass = 0.3, 2000, 0.26
    hertz = np.sqrt(references.uniform(6, 0.5) * tension / mass) / (2 * np.pi * side)
    (tmp_path / "f.csv").write_text("\n".join(["f (Hz)", *map(str, hertz)]))
    options = ["--equation", "membrane", "--aspect", 0.5, "--length", side, "--tension", tension]
    done = cli("invert", tmp_path / "f.csv", *options, "-o", tmp_path / "map.csv")
    assert "density (kg/m²)" in done.stdout
    again = cli("eigenvalues", tmp_path / "map.csv", "-n", 2, *options[:4]).stdout
    assert_allclose(np.array(again.split(), float), references.uniform(2, 0.5) / mass, rtol=1e-8)


def test_a_sweep_follows_the_aspect_parameters_callables_and_own_methods(sweep):
    spec = {
        "equation": "membrane",
        "parameters": {"height": 0.2},
        "densities": {"waves": "1 + height*cos(2*pi*y/aspect)", "own": lambda x, y: 2 + 0 * x},
        "methods": {"flat": lambda eigenvalues, noise: np.ones((2, 3))},
        "grid": {"aspect": [0.5, 1], "n_eigenvalues": 10},
    }
    results = sweep(spec).squeeze().load()
    traces, flat = (results.isel(method=i) for i in (0, 1))
    assert (results.status == 1).all()
    assert traces.error_max.max() < 1e-9  # on the square, from the transpose
    assert_allclose(flat.error_l2.T, [[0.2 / np.sqrt(2), 1]] * 2)
    for aspect in (0.5, 1):
        own, uniform = flat.sel(density="own", aspect=aspect), references.uniform(10, aspect)
        assert_allclose([own.eigenvalues, own.eigenvalue_mismatch], [uniform / 2, -uniform / 2])
    case = traces.sel(density="waves", aspect=0.5)
    fit = study.invert(case.eigenvalues.values, equation="membrane", aspect=0.5)
    assert_array_equal(case.coefficients, fit.coefficients)


def test_a_spec_is_checked_on_its_own_rectangles():
    spec = {"equation": "membrane", "grid": {"density": "0.7 - y", "aspect": 0.5}}
    with pytest.warns(study.StudyWarning, match="symmetric about both middle lines"):
        load_spec(spec)
    with pytest.raises(study.InputError, match="negative at"):
        load_spec(spec | {"grid": spec["grid"] | {"aspect": [0.5, 1]}})
    with pytest.warns(study.StudyWarning, match="not parallel to a side"):
        load_spec(spec | {"grid": {"density": "1 + ((x - 0.5)**2 + (y - 0.5)**2 < 0.04)"}})
