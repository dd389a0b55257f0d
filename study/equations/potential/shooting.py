"""A potential's eigenvalues on a given mesh. The shots meet at the lowest point of q."""

import math
from collections.abc import Sequence

import numpy as np

from study.arrays import Array
from study.equations.sturm_liouville.shooting import Course
from study.solver.progress import PROGRESS


def shoot_eigenvalues(
    coefficients: Array, modes: Sequence[int], ends: str, guesses: Array | None = None
) -> Array:
    """Return the eigenvalues of `modes`, counted from 1. The guesses only save time."""
    course = Course(coefficients, False, int(np.argmin(coefficients[:, 1])), ends)
    found = np.empty(len(modes))
    guess = coefficients[course.meeting, 1]
    for i, mode in enumerate(modes):
        PROGRESS.debug("eigenvalue %d of %d, on %d steps", i + 1, len(modes), len(coefficients))
        if guesses is not None and math.isfinite(guesses[i]):
            guess = guesses[i]
        # A flat potential has dλ/dθ = 2kπ.
        found[i] = course.eigenvalue(mode, guess, math.pi * mode, 2 * math.pi * mode)
        guess = found[i] + math.pi**2 * (2 * mode + 1)
    return found
