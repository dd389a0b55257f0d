"""Carry rough minima to the full operator, correct them for its truncation, and judge them."""

from typing import Any, NamedTuple, Self

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.solver import verdict
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.gauss_newton import Minimization, Objective
from study.solver.unlabelled.model import Linearized, UnlabelledModel

NEGLIGIBLE_DEFECT = 1e-10
_MOST_CORRECTIONS = 6
# A misfit may stand for an error in the profile of this many times what is tolerated of itself.
_MOST_AMPLIFICATION = 30
_ROUNDING = 1e-11


class Refined(NamedTuple):
    """Minima on the full operator, one for each case.

    Attributes
    ----------
    truncated
        The operator's eigenvalues there, and their rates.
    eigenvalues, misfit
        The accurate eigenvalues, and their relative misfits.
    left
        How far the last correction for truncation fell short.
    lowest
        The profile's least value.
    """

    final: Minimization
    truncated: Linearized
    eigenvalues: Numbers
    misfit: Array
    left: Array
    lowest: Array

    @property
    def coefficients(self) -> Array:
        return self.final.coefficients

    @property
    def largest_misfit(self) -> Array:
        return np.asarray(np.abs(self.misfit).max(axis=1))

    def select(self, cases: Integers | Mask) -> Self:
        """Return a copy of some cases."""
        return _rows(self, cases)  # type: ignore[no-any-return]

    def replace(self, cases: Integers, others: "Refined") -> None:
        """Overwrite some cases."""
        _overwrite(self, cases, others)


def refine(model: UnlabelledModel, a: Array, weights: Array) -> Refined:
    """Minimise on the full operator, and then for the profiles' accurate eigenvalues."""
    defects = np.zeros(model.data.shape)
    found = _corrected(model, a, weights, defects)
    for _ in range(_MOST_CORRECTIONS - 1):
        if not (cases := np.flatnonzero(found.left)).size:
            break
        own = defects[cases]
        with model.only(cases) as part:
            found.replace(cases, _corrected(part, found.coefficients[cases], weights[cases], own))
        defects[cases] = own
    return found._replace(lowest=model.least_values(found.coefficients))


def explains(model: UnlabelledModel, found: Refined, penalized: Mask | bool = False) -> Mask:
    """Say which fits miss the data by no more than their noise, and what is tolerated."""
    strict, lenient = (
        verdict.is_within_noise(model, found.misfit, max(model.tolerated_misfit, allowed))
        for allowed in (0, verdict.BEST_FIT)
    )
    return np.where(penalized, lenient, strict)


def is_finished(found: Refined) -> Mask:
    """Say which fits are at a minimum.

    The tolerance is a share of the profile, so zero must be told by what a step could still gain.
    """
    sizes = np.abs(np.hstack([found.coefficients, found.final.triangle[:, -1]])).max(axis=1)
    return np.asarray(found.final.at_minimum | (sizes < _ROUNDING))


def is_pinned(model: UnlabelledModel, found: Refined) -> Mask:
    """Say where an error in exact data as large as their misfit would leave the profile be."""
    triangles = found.final.triangle[:, :-1]
    least = np.linalg.svdvals(np.where(np.isfinite(triangles), triangles, 0))[:, -1]
    errors = np.maximum(found.largest_misfit, _ROUNDING)
    return np.asarray(errors <= model.tolerated_misfit * _MOST_AMPLIFICATION * least)


def _corrected(model: UnlabelledModel, a: Array, weights: Array, defects: Array) -> Refined:
    """Minimise with `defects` added to the misfits, and bring those up to date."""
    final = model.minimize(_shifted(model, weights, defects), a, model.settings.tolerance)
    truncated = model.linearized(model.cases, final.coefficients)
    accurate = model.accurate_eigenvalues(final.coefficients)
    misfit = model.misfits(accurate)
    change = misfit - model.misfits(truncated.values) - defects
    defects += change
    misfit /= model.misfit_unit
    left = np.abs(change / model.misfit_unit).max(axis=1)
    left = np.where(left > NEGLIGIBLE_DEFECT + np.abs(misfit).max(axis=1) / 100, left, 0)
    return Refined(final, truncated, accurate, misfit, left, np.full(len(a), np.nan))


def _shifted(model: UnlabelledModel, weights: Array, defects: Array) -> Objective:
    direct, shifts = eigenvalue_residual(model, weights), model.weights * defects

    def objective(coefficients: Array, cases: Integers) -> Array:
        system = direct(coefficients, cases)
        system[:, -1, : shifts.shape[1]] += shifts[cases]
        return system

    return objective


def _rows(record: Any, cases: Integers | Mask) -> Any:
    if isinstance(record, tuple):
        return type(record)(*(_rows(part, cases) for part in record))
    return record[cases]


def _overwrite(record: Any, cases: Integers, others: Any) -> None:
    if isinstance(record, tuple):
        for part, other in zip(record, others, strict=True):
            _overwrite(part, cases, other)
    else:
        record[cases] = others
