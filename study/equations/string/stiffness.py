"""When a stiffness makes no sense, and when data that were given none call for one."""

import numpy as np

from study.arrays import Array
from study.settings.boundaries import DIRICHLET
from study.settings.modes import Modes, mode_count
from study.settings.validators import AUTO

_FEWEST_TO_FIT = 3
_FEWEST_TO_SUSPECT = 5
_LEAST_CORRELATION = 0.9
_LEAST_RISE = 1e-3


def stiffness_fault(
    stiffness: float | str, true_stiffness: float, boundary: str, forward_solver: str, modes: Modes
) -> str:
    """Return why the settings contradict a stiffness, or ""."""
    if (stiffness or true_stiffness) and boundary != DIRICHLET:
        return f"a stiff string's ends are pinned, so it needs boundary dirichlet, not {boundary}."
    if true_stiffness and forward_solver != "accurate":
        return f"the {forward_solver} solver knows no stiffness. Use the accurate one."
    if stiffness == AUTO and mode_count(modes) < _FEWEST_TO_FIT:
        return f"stiffness auto needs at least {_FEWEST_TO_FIT} eigenvalues."
    return ""


def rises_like_stiffness(modes: tuple[int, ...], data: Array) -> bool:
    """Say whether λ_k/k² keeps rising like k². On a flexible string it levels off."""
    if len(modes) < _FEWEST_TO_SUSPECT:
        return False
    squares = np.square(modes, dtype=float)[len(modes) // 3 :]
    ratios = np.log(data[len(modes) // 3 :] / squares)
    return bool(
        ratios[-1] - ratios[0] > _LEAST_RISE
        and np.corrcoef(squares, ratios)[0, 1] > _LEAST_CORRELATION
    )
