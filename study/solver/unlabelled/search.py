"""Find the basin in which a profile's eigenvalues match the data's one for one.

Matching by rank has a false minimum for nearly every way in which the eigenvalues can cross. A
trace is a sum over all of them, so it is smooth where they cross or meet, and one of low degree has
a single wide basin. So an attempt raises the degree rung by rung, under a penalty that fades, and
only then matches by rank. While the data are left unexplained, it is repeated from a random
profile.

Every model here has one case.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.unlabelled.model import Linearized, UnlabelledModel

System = Callable[[Linearized], Array]

_RUNGS = 6
_FADING = 1e-2
_STEPS_PER_RUNG, _LAST_STEPS = 6, 30
_ROUGH = 1e-3


class Minimum(NamedTuple):
    """Scaled coefficients, and the root mean square of the weighted misfits and the penalty."""

    coefficients: Array
    size: float


def attempts(model: UnlabelledModel, start: Array | None, weight: float) -> Iterator[Minimum]:
    """Yield the rough minimum of each attempt under a penalty, from `start` first if there is one.

    `model.steps` counts the steps of the latest attempt.
    """
    settings, random = model.settings, np.random.default_rng(0)
    by_traces = settings.method == "trace"
    for number in range(1 + settings.restarts):
        model.steps[:] = 0
        if number:
            a = model.random_profile(0, random)
            a = climb(model, a, by_traces, weight, skipped=number % 3)
        elif start is None:
            climbs = by_traces and settings.start == "multistep"
            a = climb(model, model.constant_profile()[0], climbs, weight)
            if by_traces and not climbs:
                a = _descend(model.coarse(), _traces(model, settings.degree), a, weight, None)
        else:
            a = start
        yield settle(model, a, weight)


def roughly(model: UnlabelledModel, weight: float, near: float = 0.03) -> Array:
    """Return the first minimum that is `near` the data, or else the best."""
    noise = 0 if model.misfit_std is None else np.exp(np.log(model.misfit_std).mean())
    best = Minimum(model.constant_profile()[0], np.inf)
    for found in attempts(model, None, weight):
        best = min(best, found, key=lambda each: each.size)
        if best.size < near * np.max(model.misfit_unit) + 2 * noise:
            break
    return best.coefficients


def climb(
    model: UnlabelledModel, start: Array, by_traces: bool, weight: float, skipped: int = 0
) -> Array:
    """Follow the fit from `start` as the degree rises, and the pull towards that start fades."""
    a, coarse = start, model.coarse().as_exact()
    for degree, pull in rungs(model)[skipped:]:
        system = (
            _traces(coarse, degree) if by_traces else functools.partial(coarse.misfit_system, 0)
        )
        a = _descend(coarse, system, a, weight, (pull, start))
    return a


def rungs(model: UnlabelledModel) -> list[tuple[int, float]]:
    """Return each rung's degree, and the weight of its pull."""
    top = model.settings.degree
    degrees = np.geomspace(min(model.first_degree, top), top, _RUNGS).round().astype(int)
    pulls = model.first_penalty * np.geomspace(1, _FADING, _RUNGS)
    return list(zip(degrees.tolist(), pulls.tolist(), strict=True))


def settle(model: UnlabelledModel, a: Array, weight: float) -> Minimum:
    """Match by rank, on the coarse operator."""
    coarse = model.coarse()
    objective = eigenvalue_residual(coarse, np.array([weight]))
    fitted = coarse.minimize(objective, a[None], _ROUGH / 10, _LAST_STEPS)
    size = np.sqrt(fitted.cost[0] / model.data.shape[1])
    return Minimum(fitted.coefficients[0], float(np.nan_to_num(size, nan=np.inf, posinf=np.inf)))


def _traces(model: UnlabelledModel, degree: int) -> System:
    return lambda found: model.trace_system(0, found, degree)


def _descend(
    model: UnlabelledModel,
    system: System,
    a: Array,
    weight: float,
    pull: tuple[float, Array] | None,
) -> Array:
    strength, centre = pull if pull and pull[0] > weight else (weight, 0 * a)
    slopes = strength * model.basis.roughness.T

    def objective(coefficients: Array, _: Integers) -> Array:
        penalty = np.vstack([slopes, (coefficients - centre) @ slopes])
        return np.hstack([system(model.linearize(coefficients[0])), penalty])[None]

    return model.minimize(objective, a[None], _ROUGH, _STEPS_PER_RUNG).coefficients[0]
