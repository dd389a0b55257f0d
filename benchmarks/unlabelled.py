"""The figures of docs/damped.md and docs/membrane.md. `benchmarks.accuracy` runs these."""

import itertools
import re
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

import study
from study.equations.registry import equation_named

X = (np.arange(200) + 0.5) / 200
QUARTER = (np.arange(20) + 0.5) / 40


def drawn(definition: dict[str, Any], draws: int, count: int, **given: Any) -> Iterator[Any]:
    """Yield random profiles with their spectra, by another seed than the shipped sweeps have."""
    equation = equation_named(given["equation"])
    for replicate in range(draws):
        profile = equation.ensemble(definition).draw(equation.unknown, 7, replicate).on(given)
        yield profile, study.eigenvalues(profile, count, **given)


def recovery(label: str, cases: Iterator[Any], bound: float, points: Any, **given: Any) -> None:
    outcomes, errors, seconds = Counter[str](), [], []
    for profile, spectrum in cases:
        start = time.perf_counter()
        fit = study.invert(spectrum, **given)
        seconds.append(time.perf_counter() - start)
        found = fit.profile(*points)
        errors.append(min(np.abs(found - twin(*points)).max() for twin in profile.twins))
        outcomes[f"{'recovered' if errors[-1] < bound else 'missed'} and {fit.status}"] += 1
    typical = f"median error {np.median(errors):.0e}, {np.median(seconds):.2f} s"
    print(f"{label}: {dict(outcomes)}, {typical}, at most {max(seconds):.1f} s", flush=True)


def band(label: str, cases: list[Any], noise: float, points: Any, **given: Any) -> None:
    equation, random, rows = equation_named(given["equation"]), np.random.default_rng(0), []
    for profile, spectrum in cases:
        sizes = noise * (spectrum if given.get("noise_model") == "relative" else 1)
        data = equation.with_noise(spectrum, sizes * random.standard_normal((1, spectrum.size)))
        fit, truth = study.invert(data[0], noise=noise, **given), profile(*points)
        low, high = fit.band(*points)
        sizes = [np.sqrt(np.mean(each**2)) for each in (fit.profile(*points) - truth, high - low)]
        rows.append([np.mean((low <= truth) & (truth <= high)), fit.status == "converged", *sizes])
    (covered, converged), (error, width) = np.mean(rows, 0)[:2], np.nanmedian(rows, 0)[2:]
    print(
        f"{label}, noise {noise}: covers {covered:.0%}, converged {converged:.0%}, "
        f"error {error:.2g}, half-width {width / 2:.2g}",
        flush=True,
    )


def random_dampings() -> None:
    for mean in (1, 3, 7, 12):
        cases = drawn(
            {"random": "cosine", "mean": mean, "contrast": 0.9}, 200, 7, equation="damped"
        )
        recovery(f"mean {mean}", cases, 1e-5, (X,), equation="damped")


def damping_coverage() -> None:
    for kind, mean in itertools.product(("cosine", "field", "steps"), (1, 7)):
        definition = {"random": kind, "mean": mean, "contrast": 0.9}
        cases = list(drawn(definition, 20, 7, equation="damped"))
        for noise in (0.003, 0.03):
            band(f"{kind} of mean {mean}", cases, noise, (X,), equation="damped")


def random_membranes() -> None:
    for (terms, count), aspect in itertools.product(((9, 20), (16, 40)), (1, 0.77, 0.4, 2)):
        given, points = {"equation": "membrane", "aspect": aspect}, np.meshgrid(QUARTER, QUARTER)
        cases = drawn({"random": "cosine", "terms": terms}, 50, count, **given)
        points = points[0], aspect * points[1]
        recovery(f"{terms} terms, aspect {aspect}", cases, 1e-3, points, **given)


def membrane_coverage() -> None:
    given, points = {"equation": "membrane", "aspect": 0.77}, (QUARTER[:, None], 0.77 * QUARTER)
    for kind in ("cosine", "field", "steps"):
        cases = list(drawn({"random": kind}, 20, 20, **given))
        for noise in (0.001, 0.01):
            band(kind, cases, noise, points, noise_model="relative", **given)


def lost_modes() -> None:
    given, random = {"equation": "membrane", "aspect": 0.77}, np.random.default_rng(0)
    spectra = [spectrum for _, spectrum in drawn({"random": "cosine"}, 20, 21, **given)]
    for noise, is_lost in itertools.product((0, 0.001, 0.01), (True, False)):
        outcomes = Counter[str]()
        for spectrum in spectra:
            lost = int(np.diff(np.log(spectrum[:20])).argmin()) if is_lost else 20
            data = np.sort(np.delete(spectrum, lost) * (1 + noise * random.standard_normal(20)))
            fit = study.invert(data, noise=noise, noise_model="relative", **given)
            named = re.search(r"without (\d+)\.", fit.message)
            is_right = named and int(named[1]) - lost in (1, 2)
            outcomes[
                f"{'named' if is_right else 'misplaced' if named else 'silent'}, {fit.status}"
            ] += 1
        print(
            f"noise {noise}, {'one lost' if is_lost else 'none lost'}: {dict(outcomes)}", flush=True
        )


MEASURES = (random_dampings, damping_coverage, random_membranes, membrane_coverage, lost_modes)
