"""Eigenvalues of −u″ + qu = λu, by shooting on a mesh that ends on every feature of q.

The error is below 1e-9·max(|λ|, 1) + 1e-14·|λ₁|. The second term is the rounding of q − λ: it
matters only for an eigenvalue near zero above a deep floor. The steps are halved until two
results agree, so the error is estimated, not assumed.
"""

import functools
from collections.abc import Callable

import numpy as np

from study.arrays import Array, Integers
from study.equations.potential.mesh import first_mesh
from study.equations.potential.shooting import shoot_eigenvalues
from study.equations.sturm_liouville.doubts import HARMLESS_DOUBT, judge_doubts, with_point_masses
from study.equations.sturm_liouville.propagator import MOST_STEPS, sample_steps
from study.equations.sturm_liouville.shooting import potential_eigenvalues
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile
from study.profiles.quadrature import subdivide

# A halving divides the error by about 256, so after this change only rounding is left.
_CONVERGED = 4e-12
_AGREEMENT = 2e-10
_ROUNDING = 2e-15
_MOST_HALVINGS = 10

_STEPS_PER_RADIAN = 1.5
_FEWEST_SERIES_STEPS = 40
_MOST_SERIES_STEPS = 20_000
_SERIES_PERTURBATION = 0.02
_LARGEST_SERIES = 1e12
_GROWTH = 1.2
_STEPS_AT_ONCE = 40_000


def accurate_eigenvalues(potential: Profile, count: int, ends: str) -> Array:
    """Return the lowest `count` eigenvalues, the ground state first, or raise `AccuracyError`."""
    modes = range(1, count + 1)
    steps = first_mesh(potential, count)
    current = shoot_eigenvalues(steps.coefficients(), modes, ends)
    agreed, excess = False, np.inf
    for _ in range(_MOST_HALVINGS):
        if len(steps.samples) > MOST_STEPS:
            break
        steps = sample_steps(potential, subdivide(steps.edges, np.full(len(steps.samples), 2)))
        previous, current = current, shoot_eigenvalues(steps.coefficients(), modes, ends, current)
        change, size = np.abs(current - previous), np.maximum(np.abs(current), 1)
        agreed = bool(np.all(change <= _AGREEMENT * size + _ROUNDING * size[0]))
        # Aim beyond the promise while halving still helps, whatever constant is added to q.
        aim = _CONVERGED * np.clip(current - steps.samples.min(), 1, size) + _ROUNDING * size
        previous_excess, excess = excess, np.max(change / aim)
        if agreed and (excess <= 1 or excess > previous_excess / 4):
            break
    if not agreed:
        raise AccuracyError(
            f"the first {count} eigenvalues of this potential cannot be computed to an accuracy of "
            "1e-9. Ask for fewer, or make its wells shallower or its slopes gentler."
        )
    x, masses = potential.panels.doubts.T
    if masses.sum() > HARMLESS_DOUBT:
        loaded = with_point_masses(steps.coefficients(), steps.edges, x, masses)
        change = np.abs(shoot_eigenvalues(loaded, modes, ends, current) - current)
        judge_doubts(potential, np.max(change / (size + _ROUNDING / _AGREEMENT * size[0])))
    return np.sort(current)


def series_eigenvalues(
    functions: Callable[[Integers, Array], Array],
    edges: Array,
    radians: float,
    modes: tuple[int, ...],
    ends: str,
    guesses: Array,
    even: bool = False,
) -> Array:
    """Return eigenvalues (case, mode) of fitted series quickly, with no error estimate.

    The error is about 1e-10·max(|λ|, max |q|). Every value is NaN if q is not finite, or too
    large to resolve.

    Parameters
    ----------
    functions
        Maps the numbers of some cases, and a flat array of x, to their q (case, point).
    edges
        Increase from 0 to 1; q is smooth between them.
    radians
        About how far the fastest term of q turns on [0, 1].
    modes, guesses
        The mode numbers, from 1, and a value near each eigenvalue.
    even
        Whether every q is symmetric about the middle, and the ends are alike.
    """
    found, numbers = np.full(guesses.shape, np.nan), np.array(modes)
    guesses = np.where(np.isfinite(guesses), guesses, np.square(np.pi * numbers))
    counts = np.full(len(guesses), _FEWEST_SERIES_STEPS + _STEPS_PER_RADIAN * radians + max(modes))
    while (count := counts.min()) <= _MOST_SERIES_STEPS:
        cases = np.flatnonzero(counts < int(count) + 1)[: _STEPS_AT_ONCE // int(count)]
        # Chebyshev points crowd at the ends, where a polynomial turns fastest.
        points = np.sin(np.linspace(0, np.pi / 2, int(count) + 1)) ** 2
        mesh = np.unique(np.minimum(np.r_[points, edges], 0.5 if even else 1))
        with np.errstate(all="ignore"):
            steps = sample_steps(functools.partial(functions, cases), mesh)
            is_bounded = np.abs(steps.samples).max(axis=(1, 2)) <= _LARGEST_SERIES
            excess = steps.perturbations().max(axis=1) / _SERIES_PERTURBATION
        if (done := is_bounded & (excess <= 1)).any():
            resolved = steps._replace(samples=steps.samples[done]).coefficients()
            found[cases[done]] = potential_eigenvalues(
                resolved, numbers, ends, guesses[cases[done]], even
            )
        # Counts rise by whole factors, so that cases go on sharing their meshes.
        rises = 1 + np.ceil(np.log(np.fmax(excess, 1)) / (3 * np.log(_GROWTH)))
        counts[cases] *= np.where(is_bounded & ~done, _GROWTH**rises, np.inf)
    return found
