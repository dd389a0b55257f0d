"""A string's eigenvalues by shooting, for what spectral elements do slowly or not at all.

Each mode is found by itself, so the work is steps × modes, and no contrast in ρ costs accuracy:
a bead on a massless string is three exact steps. The steps on which ρ varies are halved until two
results agree. The density is scaled to a mass of 1, which puts every eigenvalue above 1.
"""

import math

import numpy as np

from study.arrays import Array, Integers
from study.equations.sturm_liouville.doubts import HARMLESS_DOUBT, judge_doubts, with_point_masses
from study.equations.sturm_liouville.propagator import MOST_STEPS, Steps, panel_steps, sample_steps
from study.equations.sturm_liouville.shooting import Course
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile
from study.profiles.quadrature import subdivide
from study.settings.boundaries import NEUMANN
from study.solver.progress import PROGRESS

# A halving divides the error by about 256.
_AGREEMENT = 5e-11
_MOST_HALVINGS = 10
_MOST_REMESHINGS = 30
# The largest λh²·(max ρ − min ρ) on a step of the first mesh.
_PERTURBATION = 0.02


def shot_eigenvalues(density: Profile, count: int, ends: str) -> Array:
    """Return the lowest `count` non-zero eigenvalues, or raise `AccuracyError`."""
    steps = panel_steps(density)
    mass = float(np.diff(steps.edges) @ steps.samples.mean(axis=1))

    def sampled(edges: Array) -> Steps:
        return sample_steps(lambda x: np.maximum(density(x), 0) / mass, edges)

    steps, modes = sampled(steps.edges), np.arange(1, count + 1) + (ends == NEUMANN)
    highest = (np.pi * modes[-1] / _travel_time(steps.coefficients())) ** 2
    for _ in range(_MOST_REMESHINGS):
        highest = _shoot(steps.coefficients(2 * highest), modes[-1:], ends)[0]
        excess = highest * steps.perturbations() / _PERTURBATION
        if not excess.max() > 1 or len(steps.samples) > MOST_STEPS:
            break
        steps = sampled(subdivide(steps.edges, np.minimum(np.cbrt(excess) * 1.1, 8)))
    current = _shoot(steps.coefficients(highest), modes, ends)
    change = np.inf if steps.perturbations().any() else 0
    for _ in range(_MOST_HALVINGS):
        if change <= _AGREEMENT or len(steps.samples) > MOST_STEPS:
            break
        steps = sampled(subdivide(steps.edges, 1.0 + (steps.perturbations() > 0)))
        previous, current = current, _shoot(steps.coefficients(highest), modes, ends, current)
        change = np.abs(current / previous - 1).max()
    if not change <= 4 * _AGREEMENT:
        raise AccuracyError(
            f"the first {count} eigenvalues of this density cannot be computed to an accuracy of "
            "1e-9. Ask for fewer, or make it smoother."
        )
    x, masses = density.panels.doubts.T
    if masses.sum() > HARMLESS_DOUBT * mass * _travel_time(steps.coefficients()) ** 2:
        loaded = with_point_masses(steps.coefficients(highest), steps.edges, x, masses / mass)
        judge_doubts(density, np.abs(_shoot(loaded, modes, ends, current) / current - 1).max())
    return np.sort(current) / mass


def _travel_time(coefficients: Array) -> float:
    return float(coefficients[:, 0] @ np.sqrt(np.maximum(coefficients[:, 1], 0)))


def _shoot(coefficients: Array, modes: Integers, ends: str, guesses: Array | None = None) -> Array:
    """Return the eigenvalues of `modes`. The shots meet at the heaviest step."""
    course = Course(coefficients, True, int(np.argmax(np.prod(coefficients[:, :2], axis=1))), ends)
    spacing, found = math.pi / _travel_time(coefficients), np.empty(modes.size)
    for i, mode in enumerate(modes):
        PROGRESS.debug("eigenvalue %d of %d, on %d steps", i + 1, modes.size, len(coefficients))
        if guesses is None:
            frequency = math.sqrt(found[i - 1]) + spacing if i else mode * spacing
            guess, reach = frequency**2, frequency * spacing
        else:
            guess, reach = guesses[i], 1e-10 * guesses[i]
        scale = math.sqrt(guess * coefficients[course.meeting, 1])
        rate = 2 * math.sqrt(guess) * spacing / math.pi
        found[i] = course.eigenvalue(mode, guess, scale, rate, reach)
    return found
