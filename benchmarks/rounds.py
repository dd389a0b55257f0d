"""Ratios to a baseline, each the median of several rounds in which the two take turns."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import study
from benchmarks import measure
from study.equations.registry import equation_named

ROUNDS, NOISE = 5, 0.05
# The work, what was measured, and the target.
Line = tuple[str, str, str]
Clock = Callable[[], float]


def spectra(profile: str, count: int, equation: str = "string", noise: float = NOISE) -> np.ndarray:
    """Return eight noisy copies of a spectrum."""
    clean = study.eigenvalues(profile, count, equation=equation)
    errors = noise * np.random.default_rng(0).standard_normal((8, clean.size))
    return equation_named(equation).with_noise(clean, errors)


def clock(work: Callable[[Any], object], inputs: Sequence[Any]) -> Clock:
    """Return what times the work, per input."""
    return functools.partial(measure.best_seconds, work, inputs, 2)


def against(name: str, ours: Clock, theirs: Clock, baseline: str, target: str) -> Line:
    """Say how many times as fast as the baseline we are."""
    return name, _ratio(theirs, ours, f"× as fast as {baseline}"), target


def in_units(name: str, ours: Clock, unit: Clock, units: str, target: str) -> Line:
    """Say how many times as long as the unit we take."""
    return name, _ratio(ours, unit, units), target


def _ratio(above: Clock, below: Clock, words: str) -> str:
    rounds = np.array([(above(), below()) for _ in range(ROUNDS)])
    ratios, (first, second) = rounds[:, 0] / rounds[:, 1], 1e3 * np.median(rounds, axis=0)
    span = f"{ratios.min():.3g} to {ratios.max():.3g}; {first:.4g} over {second:.4g} ms"
    return f"{np.median(ratios):.3g} {words} ({span})"
