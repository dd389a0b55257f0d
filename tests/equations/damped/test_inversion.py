"""A damping from its eigenvalues: lists, files, noise, the travel time and sweeps."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import study
from study.equations.registry import equation_named
from study.solver.automatic.medium import Layers
from study.sweep.spec.document import load_spec
from tests.equations.damped import references
from tests.references import X

DAMPED = {"equation": "damped"}
SERIES = np.array([4.0, 1.5, -0.7])


def truth(x, series=SERIES):
    return np.cos(2 * np.pi * np.outer(x, np.arange(len(series)))) @ series


@pytest.fixture(scope="module")
def data():
    """Five pairs from collocation, the first of them real, in no useful order."""
    every = references.collocation(truth)
    return every[np.abs(every.imag) < 16.5]


def recovered(mean, draws, bound=1e-8):
    random, count = np.random.default_rng(mean), 0
    for _ in range(draws):
        a = references.random_series(random, mean)
        fit = study.invert(study.eigenvalues({"cosine": a}, 7, **DAMPED), **DAMPED)
        is_right = np.abs(fit.profile(X) - truth(X, a)).max() < bound
        assert is_right == (fit.status == "converged")
        count += is_right
    return count


@pytest.mark.parametrize("mean", [1, 7])
def test_a_few_random_dampings_come_back(mean):
    assert recovered(mean, 3) == 3


@pytest.mark.slow
@pytest.mark.parametrize(("mean", "bound"), [(1, 1e-8), (3, 1e-8), (7, 1e-8), (12, 1e-5)])
def test_random_dampings_come_back(mean, bound):
    assert recovered(mean, 30, bound) == 30


def test_the_polynomial_example_comes_back():
    def damping(x):
        return (1.25 - np.exp(-((x - 0.5) ** 2)) + 6 * (x - 0.5) ** 2 + 8 * (x - 0.5) ** 4) / 2

    every = references.collocation(damping)
    fit = study.invert(every[abs(every.imag) < 26], basis="legendre", n_coefficients=6, **DAMPED)
    assert fit.modes == (tuple(range(1, 9)),)
    assert np.abs(fit.profile(X) - damping(X)).max() < 1e-8


@pytest.mark.parametrize(("a", "count"), [(0, 2), (0, 4), (np.pi, 4), (2 * np.pi, 4), (30, 4)])
def test_no_damping_and_critical_damping(a, count):
    fit = study.invert(references.constant_pairs(a, count), **DAMPED)
    assert fit.status == "converged"
    assert_allclose(fit.profile(X), a, atol=1e-9)


def test_conjugates_and_order_do_not_matter(data):
    fit = study.invert(data, **DAMPED)
    assert_allclose(fit.profile(X), truth(X), atol=1e-8)
    assert_array_equal(np.sign(fit.eigenvalues.imag), [0, 0, *[1, -1] * 4])
    for listed in (data[data.imag >= 0], data[data.imag <= 0], data[::-1].tolist()):
        assert_array_equal(study.invert(listed, **DAMPED).coefficients, fit.coefficients)


def test_noise_on_every_entry_still_makes_pairs(data):
    errors = 1e-3 * np.random.default_rng(0).standard_normal((data.size, 2)) @ [1, 1j]
    fit = study.invert(data + errors, noise=1e-3, **DAMPED)
    low, high = fit.band(X)
    assert (fit.status, fit.eigenvalues.size) == ("converged", 10)
    assert np.mean((low < truth(X)) & (truth(X) < high)) > 0.9
    assert np.median(high - low) < 0.1


def test_each_part_may_have_its_own_noise():
    upper = references.constant_pairs(1, 3)[::2]
    fit = study.invert(
        upper, noise=[0.1 + 0.001j] * 3, n_coefficients=1, regularization=0, **DAMPED
    )
    assert_array_equal(fit.noise, [0.1, 0.001] * 3)
    # Im λ = √(k²π² − a²) falls by a/Im λ with a, and Re λ by 1.
    information = 3 / 0.1**2 + np.sum((1 / upper.imag / 0.001) ** 2)
    assert fit.covariance[0, 0] == pytest.approx(1 / information, rel=1e-6)


def test_a_missing_pair_is_noticed_and_may_be_numbered():
    upper = np.delete(references.constant_pairs(2, 6)[::2], 2)
    with pytest.warns(study.StudyWarning, match="skipped mode between entry 2 and entry 3"):
        assert study.invert(upper, restarts=0, **DAMPED).status == "stalled"
    fit = study.invert(upper, modes=[1, 2, 4, 5, 6], n_coefficients=2, **DAMPED)
    assert_allclose(fit.coefficients, [2, 0], atol=1e-9)


def test_a_lopsided_damping_is_not_passed_off_as_even():
    lopsided = {
        ends: study.eigenvalues("2 + 3*x", 4, ends, **DAMPED)
        for ends in ("dirichlet", "dirichlet-neumann")
    }
    assert study.invert(lopsided["dirichlet"], restarts=2, **DAMPED).status == "stalled"
    fit = study.invert(lopsided, basis="legendre", n_coefficients=3, **DAMPED)
    assert_allclose(fit.profile(X), 2 + 3 * X, atol=1e-7)


def test_the_travel_time_comes_from_the_data(data):
    fit = study.invert(data / 0.004, travel_time="auto", **DAMPED)
    assert fit.settings.travel_time == pytest.approx(0.004, rel=1e-9)
    assert_allclose(fit.profile(X), truth(X) / 0.004, rtol=1e-7)
    wrong = study.invert(data / 0.004, restarts=0, **DAMPED)
    assert wrong.status == "stalled"
    assert "as if the travel time were 0.004" in wrong.message


def test_the_layers_rates_agree_with_differences():
    breaks, levels = [0.2, 0.8], np.array([1.0, 6, 1])
    found = study.eigenvalues({"breaks": breaks, "values": levels}, 4, **DAMPED)
    problem, widths = equation_named("damped"), np.diff([0, *breaks, 1])
    settings, modes = problem.resolve({"n_eigenvalues": 4})
    medium = problem.model_type.of(settings, modes, found[None], None).medium(0)
    layers = np.array([widths, widths * (levels - medium.zero) / medium.unit])
    assert_allclose(medium.respond(Layers(*layers[:, None]), False).misfit, 0, atol=1e-11)
    half = 1.1 * layers[:, :2] * [1, 0.5]
    _, *rates = medium.respond(Layers(*half[:, None]), True)
    for kind, layer in np.ndindex(half.shape):
        step = 1e-6 * np.eye(4)[2 * kind + layer].reshape(2, 2)
        down, up = medium.respond(Layers(*np.stack([half - step, half + step], 1)), True).misfit
        assert_allclose(rates[kind][0, :, layer], (down - up) / 2e-6, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([-1, -1 + 6j], {}, "real eigenvalues come in pairs.*entry 1"),
        ([-1, -1, -2, -2], {}, "imaginary parts been lost"),
        ([-1 + 3j, -1 + 3j], {}, "entry 2 .* is repeated"),
        ([-1 + 3j, -1 - 3j, -1 + 6j, -1 + 9j], {}, "entry 3 .* has no conjugate"),
        ([-1 + 3j, -1 - 3j], {"modes": [1, 3]}, "one pair, so they need the same mode number"),
        ([-1 + 3j, complex("nan")], {}, "entry 2 of eigenvalues"),
        ([-1 + 3j], {"tail": "none"}, "tail = 'none' makes no sense"),
        ([-1 + 3j], {"scale": 0.5}, "scale = 0.5 makes no sense for a damped string"),
        ([-1 + 3j], {"equation": "string"}, "Complex ones need equation damped"),
        ([-1e6 + 1e7j, -1e6 + 2e7j], {"basis": "auto", "restarts": None}, "Give travel_time"),
    ],
)
def test_refusals(values, settings, message):
    with pytest.raises(study.InputError, match=message):
        study.invert(values, **DAMPED | settings)


def test_the_commands_hand_on_complex_numbers(cli, tmp_path):
    printed = cli("eigenvalues", "4 + cos(2*pi*x)", "-n", 4, "--equation", "damped").stdout
    (tmp_path / "pairs.txt").write_text(printed)
    fit = json.loads(cli("invert", tmp_path / "pairs.txt", "--equation", "damped", "--json").stdout)
    assert_allclose(fit["coefficients"], [4, 1, 0, 0], atol=1e-9)
    assert_allclose(np.array(fit["eigenvalues"]) @ [1, 1j], list(map(complex, printed.split())))
    refused = cli("invert", tmp_path / "pairs.txt")
    assert "They need equation damped" in " ".join(refused.stderr.split())


def test_a_file_in_hertz_gives_the_damping_per_second(cli, tmp_path):
    hertz = 110 * np.arange(1, 5)
    rows = [f"{f},{np.pi * f / 3}" for f in hertz]  # Q = ω/2a
    (tmp_path / "q.csv").write_text("\n".join(["frequency (Hz),Q", *rows]))
    done = cli("invert", tmp_path / "q.csv", "--equation", "damped", "-o", tmp_path / "a.csv")
    assert "damping (1/s)" in done.stdout
    assert done.stdout.count("dirichlet") == 4
    assert f"travel time is estimated at {1 / 220:.8g}" in " ".join(done.stdout.split())
    assert_allclose(np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 1], 3, rtol=1e-6)
    with pytest.raises(study.InputError, match="needs travel_time"):
        load_spec(DAMPED | {"dampings": {"own": {"spectrum": tmp_path / "q.csv"}}})


def test_a_store_has_both_parts_and_noise_on_each(sweep, tmp_path):
    typed = {"eigenvalues": [f"-1 + {np.sqrt(np.pi**2 - 1)}i", [-1, np.sqrt(4 * np.pi**2 - 1)]]}
    grid = {"n_eigenvalues": 2, "noise": [0, 0.01], "n_coefficients": 1}
    spec = {
        "replicates": 8,
        "parameters": {"level": 4},
        "dampings": {"flat": "level", "typed": typed},
    }
    sweep(DAMPED | spec | {"grid": grid}, tmp_path / "s.zarr")
    results = xr.open_zarr(tmp_path / "s.zarr").load()
    stored = (results.eigenvalues_real + 1j * results.eigenvalues_imag).sel(damping="flat")
    assert_allclose(stored.sel(noise=0, replicate=0), references.constant_pairs(4, 2), rtol=1e-12)
    errors = stored.sel(noise=0.01).values - stored.sel(noise=0).values
    assert_array_equal(errors[:, 3], errors[:, 2].conj())
    assert not errors[:, :2].imag.any()
    parts = np.column_stack([errors[:, :3].real, errors[:, 2].imag])
    assert len(set(parts.round(9).ravel())) == 32
    assert parts.std() == pytest.approx(0.01, rel=0.3)
    assert_allclose(results.coefficients.sel(noise=0).squeeze().T, [[4, 1]] * 8)


def test_invert_many_reads_each_row_as_invert_does(data):
    rows = np.full((3, 10), np.nan, complex)
    rows[0], rows[1, :5], rows[2, :2] = data, references.constant_pairs(1, 5)[::2], [-1, -1 + 6j]
    fits = study.invert_many(rows, **DAMPED)
    assert fits.status.values.tolist() == [1, 1, 4]
    assert_array_equal(fits.coefficients[0], study.invert(data, **DAMPED).coefficients)
    assert_allclose(fits.eigenvalues_imag[1], references.constant_pairs(1, 5).imag)


def test_a_random_damping_varies_by_a_share_of_its_mean():
    problem = equation_named("damped")
    ensemble = problem.ensemble({"random": "cosine", "mean": 7, "contrast": 0.9})
    assert np.abs(ensemble.draw(problem.unknown, 0, 0)(X) - 7).max() == pytest.approx(6.3, rel=1e-4)
