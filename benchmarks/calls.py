"""The time of one warm call of `invert`, and how it grows with the number of eigenvalues."""

import functools
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import study
from benchmarks import baselines, measure
from benchmarks.rounds import NOISE, Line, against, clock, in_units, spectra
from study.inversion.estimates import estimate_of

COUNTS = (5, 10, 20, 50, 100, 200)
BASES = ("cosine", "legendre", "spline", "steps", "auto")


def single(_: Any) -> Iterator[Line]:
    ours, theirs = (clock(work, spectra("rho3", 7)) for work in (study.invert, baselines.scipy_fit))
    yield against("one invert call", ours, theirs, "scipy", "3")


def many_modes(_: Any) -> Iterator[Line]:
    unit = clock(baselines.literal, spectra("rho3", 7))
    for name, density, noise in (
        ("K = M = 100", "rho3", 0),
        ("  with noise", "rho3", NOISE),
        ("  rho1", "rho1", 0),
        ("  rho4 with noise", "rho4", NOISE),
    ):
        data = spectra(density, 100, noise=noise)[: 3 if noise else 1]
        ours = clock(functools.partial(_invert, noise=noise), data)
        yield in_units(name, ours, unit, "literal cases", "8")


def automatic(_: Any) -> Iterator[Line]:
    unit = clock(baselines.literal, spectra("rho3", 7))
    estimate = functools.partial(_invert, basis="auto", noise=NOISE)
    every = np.vstack([spectra(f"rho{number}", 10)[:2] for number in (1, 2, 3, 4)])
    for name, work, data, target in (
        ("auto, K = 10", estimate, spectra("rho3", 10), "1"),
        ("  rho1 to rho4", estimate, every, "1"),
        ("  rho3 with its band", lambda each: estimate(each).band(0.5), spectra("rho3", 10), ""),
    ):
        yield in_units(name, clock(work, data), unit, "literal cases", target)


def growth(_: Any) -> Iterator[Line]:
    """Give each basis's cost in `literal` cases, for rho3's exact eigenvalues."""
    unit = measure.best_seconds(baselines.literal, spectra("rho3", 7))
    yield "literal cases at K =", "".join(f"{count:>8}" for count in COUNTS), ""
    for basis in BASES:
        costs = (_median_seconds(study.eigenvalues("rho3", count), basis) for count in COUNTS)
        yield f"  {basis}", "".join(f"{s / unit:>7.3g}{mark}" for s, mark in costs), ""


def _median_seconds(data: np.ndarray, basis: str) -> tuple[float, str]:
    """Return the time of a call after the first, and a star if it does not converge."""
    status, seconds = _invert(data, basis=basis).status, []
    while len(seconds) < 3 or (len(seconds) < 15 and sum(seconds) < 1):
        start = time.perf_counter()
        _invert(data, basis=basis)
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), " " if status == "converged" else "*"


def _invert(data: np.ndarray, **settings: Any) -> study.Fit:
    estimate_of.cache_clear()
    with warnings.catch_warnings(action="ignore"):
        return study.invert(data, **settings)


BENCHMARKS = (single, many_modes, automatic, growth)
