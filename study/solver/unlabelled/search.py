"""Find the basin in which a profile's eigenvalues match the data's one for one.

Matching by rank has a false minimum for nearly every way in which the eigenvalues can cross. A
trace is a sum over all of them, so it is smooth where they cross or meet, and one of low degree has
a single wide basin. So an attempt raises the degree rung by rung, under a penalty that fades, and
only then matches by rank. While the data are left unexplained, it is repeated from a random
profile.

The cases of a batch make each attempt together. `weights` are their penalties.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.unlabelled.model import Linearized, UnlabelledModel

System = Callable[[Integers, Linearized], Array]

_RUNGS = 6
_FADING = 1e-2
_STEPS_PER_RUNG, _LAST_STEPS = 6, 30
_ROUGH = 1e-3
# A penalty this many times below the noise adds next to nothing to χ², but tames what is left open.
_FAINT = 10


class Minimum(NamedTuple):
    """Scaled coefficients, and the root mean square of the weighted misfits and the penalty."""

    coefficients: Array
    size: Array


def search_weights(model: UnlabelledModel) -> Array:
    """Return the penalties under which minima are compared."""
    asked = model.settings.regularization
    if isinstance(asked, str):
        return model.typical_std / _FAINT
    is_open = model.basis.size > sum(map(len, model.modes))
    return np.full(len(model.data), float(asked) if is_open else 0.0)


def first_attempt(model: UnlabelledModel, start: Array | None, weights: Array) -> Minimum:
    """Return the rough minimum from `start`, or from a constant. `model.steps` starts anew."""
    model.steps[:] = 0
    if start is None:
        settings = model.settings
        by_traces = settings.method == "trace"
        climbs = by_traces and settings.start == "multistep"
        start = climb(model, model.constant_profile(), climbs, weights)
        if by_traces and not climbs:
            start = _descend(model.coarse(), _traces(model, settings.degree), start, weights)
    return settle(model, start, weights)


def restart(
    model: UnlabelledModel, number: int, random: np.random.Generator, weights: Array
) -> Minimum:
    """Return the rough minimum from a random profile. `model.steps` starts anew."""
    model.steps[:] = 0
    by_traces = model.settings.method == "trace"
    a = climb(model, model.random_profile(random), by_traces, weights, skipped=number % 3)
    return settle(model, a, weights)


def attempts(model: UnlabelledModel, weights: Array) -> Iterator[Minimum]:
    """Yield the rough minimum of every attempt that the settings allow."""
    yield first_attempt(model, None, weights)
    random = np.random.default_rng(0)
    for number in range(1, 1 + model.settings.restarts):
        yield restart(model, number, random, weights)


def roughly(model: UnlabelledModel, weights: Array, near: float = 0.03) -> Array:
    """Return the first minimum that is `near` the data of a model's only case, or else the best."""
    best = Minimum(model.constant_profile(), np.full(1, np.inf))
    for found in attempts(model, weights):
        best = min(best, found, key=lambda each: each.size.item())
        if best.size < near * model.largest_unit + 2 * model.typical_std:
            break
    return best.coefficients


def climb(
    model: UnlabelledModel, start: Array, by_traces: bool, weights: Array, skipped: int = 0
) -> Array:
    """Follow the fit from `start` as the degree rises, and the pull towards that start fades."""
    a, coarse = start, model.coarse().as_exact()
    for degree, pull in rungs(model)[skipped:]:
        system = _traces(coarse, degree) if by_traces else coarse.misfit_system
        centres = np.where(pull > weights[:, None], start, 0)
        a = _descend(coarse, system, a, np.maximum(pull, weights), centres)
    return a


def rungs(model: UnlabelledModel) -> list[tuple[int, float]]:
    """Return each rung's degree, and the weight of its pull."""
    top = model.settings.degree
    degrees = np.geomspace(min(model.first_degree, top), top, _RUNGS).round().astype(int)
    pulls = model.first_penalty * np.geomspace(1, _FADING, _RUNGS)
    return list(zip(degrees.tolist(), pulls.tolist(), strict=True))


def settle(model: UnlabelledModel, a: Array, weights: Array) -> Minimum:
    """Match by rank, on the coarse operator."""
    coarse = model.coarse()
    fitted = coarse.minimize(eigenvalue_residual(coarse, weights), a, _ROUGH / 10, _LAST_STEPS)
    size = np.sqrt(fitted.cost / model.data.shape[1])
    return Minimum(fitted.coefficients, np.where(np.isnan(size), np.inf, size))


def _traces(model: UnlabelledModel, degree: int) -> System:
    return lambda cases, found: model.trace_system(cases, found, degree)


def _descend(
    model: UnlabelledModel, system: System, a: Array, weights: Array, centres: Array | None = None
) -> Array:
    """Take a few steps, under a penalty on the roughness of a less its centre."""
    slopes = np.ascontiguousarray(weights[:, None, None] * model.basis.roughness.T)

    def objective(coefficients: Array, cases: Integers) -> Array:
        own, apart = slopes[cases], coefficients - (0 if centres is None else centres[cases])
        penalty = np.concatenate([own, apart[:, None] @ own], axis=1)
        return np.concatenate(
            [system(cases, model.linearized(cases, coefficients)), penalty], axis=2
        )

    return model.minimize(objective, a, _ROUGH, _STEPS_PER_RUNG).coefficients
