"""The potential's figures in docs/accuracy.md. `benchmarks.accuracy` runs these."""

from collections import Counter
from typing import Any

import numpy as np

import study
from study.equations.registry import equation_named

X = (np.arange(4000) + 0.5) / 4000
PAINE_1 = "pi**2*exp(pi*x)"
PAINE_2 = "pi**2/(pi*x + 0.1)**2"
WELL = "-150*exp(-30*(x - 0.5)**2)"


def spectra(potential: Any, count: int, two: bool = False) -> dict[str, Any]:
    ends = ("dirichlet", "dirichlet-neumann")[: 1 + two]
    return {each: study.eigenvalues(potential, count, each, equation="potential") for each in ends}


def exact_potentials() -> None:
    for potential, count, two, settings in (
        ("3*cos(2*pi*x)", 7, False, {}),
        (WELL, 10, False, {}),
        (PAINE_1, 8, True, {"basis": "legendre"}),
        (PAINE_2, 8, True, {"basis": "legendre"}),
        (PAINE_2, 20, True, {"basis": "legendre", "n_coefficients": 30}),
        (PAINE_2, 20, True, {"basis": "legendre"}),
    ):
        fit = study.invert(spectra(potential, count, two), equation="potential", **settings)
        truth = equation_named("potential").profile(potential)(X)
        error = np.linalg.norm(fit.profile(X) - truth) / np.linalg.norm(truth)
        print(f"{potential}, K = {count}, {settings}: {fit.status}, relative error {error:.1e}")


def random_potentials() -> None:
    cosines = np.cos(2 * np.pi * np.outer(X, np.arange(10)))
    for amplitude in (20, 100, 300, 1000):
        random, outcomes, worst = np.random.default_rng(amplitude), Counter[str](), 0.0
        for _ in range(1000):
            a = np.r_[0, random.standard_normal(9) / np.arange(1, 10)]
            a *= amplitude / np.abs(cosines @ a).max()
            try:
                fit = study.invert(spectra({"cosine": a}, 10), equation="potential")
            except study.InputError:  # two eigenvalues are equal to rounding error
                outcomes["refused"] += 1
                continue
            error = np.abs(fit.coefficients - a).max() / amplitude
            right, worst = error < 1e-6, max(worst, error * (fit.status == "converged"))
            outcomes[f"{'recovered' if right else 'missed'} and {fit.status}"] += 1
        print(
            f"10 terms, amplitude {amplitude}: {dict(outcomes)}, worst converged {worst:.1e}",
            flush=True,
        )


def potential_coverage() -> None:
    x, series = np.linspace(0, 0.5, 21), np.array([-30, 20, 0, -8.0])
    truth = np.cos(2 * np.pi * np.outer(x, np.arange(4))) @ series
    draws = np.random.default_rng(0).standard_normal((1000, 7))
    noisy = spectra({"cosine": series}, 7)["dirichlet"] + 0.1 * draws
    for weight in (0, "auto"):
        fits = [
            study.invert(d, equation="potential", noise=0.1, regularization=weight) for d in noisy
        ]
        inside = np.mean([abs(f.profile(x) - truth) <= 1.96 * f.profile_std(x) for f in fits])
        error = np.median([np.sqrt(np.mean((f.profile(x) - truth) ** 2)) for f in fits])
        print(
            f"noise 0.1, regularization {weight}: error {error:.2g}, ± 1.96 std covers {inside:.1%}"
        )


MEASURES = (exact_potentials, random_potentials, potential_coverage)
