"""Measure the figures of docs/accuracy.md.

python -m benchmarks.accuracy [NAME ...]
"""

import itertools
import sys
import warnings
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import study
from benchmarks import automatic, potentials, shapes, stiffness, unlabelled
from study.equations.string.unknown import DENSITY
from study.profiles.profile import as_profile

X = (np.arange(4000) + 0.5) / 4000
TRIALS = 400
SEEDS = range(5)


def error(fit: study.Fit, density: str) -> float:
    return float(np.sqrt(np.mean((fit.density(X) - as_profile(density, DENSITY)(X)) ** 2)))


def both_spectra(density: str, count: int) -> dict[str, NDArray[np.floating]]:
    return {
        ends: study.eigenvalues(density, count, ends) for ends in ("dirichlet", "dirichlet-neumann")
    }


def exact_data() -> None:
    for density, data, settings in (
        ("rho1", study.eigenvalues("rho1", 7), {}),
        ("rho2", study.eigenvalues("rho2", 5), {"basis": "legendre"}),
        ("rho4", study.eigenvalues("rho4", 5), {"basis": "steps", "breaks": [0.3, 0.7]}),
        ("(1 + x)**-2", both_spectra("(1 + x)**-2", 5), {"basis": "legendre"}),
        ("rho3", study.eigenvalues("rho3", 7, "neumann"), {"boundary": "neumann"}),
    ):
        fit = study.invert(data, **settings)
        print(f"{density} {settings}: {fit.status}, L² error {error(fit, density):.1e}")


def random_densities() -> None:
    for terms, lowest in itertools.product((7, 12, 20), (0.1, 0.9)):
        outcomes = [_random_outcomes(terms, lowest, seed) for seed in SEEDS]
        recovered = sorted(each["recovered"] for each in outcomes)
        total = dict(sum(outcomes, Counter[str]()))
        print(f"{terms} terms, contrast {lowest} to 0.9, of {TRIALS}: {recovered}; in all {total}")


def _random_outcomes(terms: int, lowest: float, seed: int) -> Counter[str]:
    random, outcomes = np.random.default_rng([terms, seed]), Counter[str]()
    cosines = np.cos(2 * np.pi * np.outer(X, np.arange(terms)))
    for _ in range(TRIALS):
        a = np.r_[0, random.standard_normal(terms - 1) / np.arange(1, terms)]
        a = np.eye(terms)[0] + a * random.uniform(lowest, 0.9) / np.abs(cosines @ a).max()
        fit = study.invert(study.eigenvalues({"cosine": a}, terms))
        other = "another density" if fit.status == "converged" else "not converged"
        outcomes["recovered" if np.abs(fit.coefficients - a).max() < 1e-6 else other] += 1
    return outcomes


def regularization() -> None:
    for density, count, noise in (
        ("rho3", 15, 0.01),
        ("rho4", 15, 0.01),
        ("rho3", 7, 0.01),
        ("rho1", 7, 0.01),
        ("rho1", 7, 0.001),
    ):
        draws = np.random.default_rng(0).standard_normal((TRIALS, count))
        noisy = study.eigenvalues(density, count) * (1 + noise * draws)
        settings = {"noise": noise, "noise_model": "relative"}
        none, auto = (
            np.median(
                [error(study.invert(d, regularization=w, **settings), density) for d in noisy]
            )
            for w in (0, "auto")
        )
        print(f"{density}, K = {count}, noise {noise}: {none:.2g} plain, {auto:.2g} auto")


def coverage() -> None:
    x, random = np.linspace(0, 0.5, 21), np.random.default_rng(0)
    for (density, count, noise), weight in itertools.product(
        (("rho1", 7, 1e-4), ("rho3", 15, 1e-2)), (0, "auto")
    ):
        noisy = study.eigenvalues(density, count) * (
            1 + noise * random.standard_normal((1000, count))
        )
        settings = {"noise": noise, "noise_model": "relative", "regularization": weight}
        fits = (study.invert(data, **settings) for data in noisy)
        truth = as_profile(density, DENSITY)(x)
        inside = np.mean([abs(fit.density(x) - truth) <= 1.96 * fit.density_std(x) for fit in fits])
        print(f"{density}, K = {count}, {settings}: ± 1.96 std covers {inside:.1%}")


MEASURES = {
    each.__name__: each
    for each in (
        *automatic.MEASURES,
        *shapes.MEASURES,
        *stiffness.MEASURES,
        *(exact_data, random_densities, regularization, coverage),
        *potentials.MEASURES,
        *unlabelled.MEASURES,
    )
}


def main() -> None:
    warnings.simplefilter("ignore", study.StudyWarning)
    with threadpool_limits(1):
        for name in sys.argv[1:] or MEASURES:
            MEASURES[name]()


if __name__ == "__main__":
    main()
