"""Decide whether a fit may be called converged, and otherwise what went wrong."""

from enum import IntEnum

import numpy as np

from study.arrays import Array, Integers, Mask
from study.profiles.unknown import Unknown
from study.solver.labelled import LabelledModel
from study.solver.model import Model
from study.status import Status

# The relative misfit of an eigenvalue that still counts as explained, beyond its noise.
_EXACT_FIT = 1e-6
BEST_FIT = 1e-2
_GUESSED_TAIL = 5e-2
# How far truncation may move an eigenvalue. The paper's own tables have 6%.
_MODEL_TRUNCATION = 1e-4
_PAPER_TRUNCATION = 0.1
# T_N's phase error, in radians, past which an eigenvalue sits in a side lobe of the traces.
_MAIN_LOBE = 5.0
_SINGULAR = 1e14


class Verdict(IntEnum):
    """In order of precedence."""

    OVERFLOW = 0
    NONPOSITIVE = 1
    SINGULAR = 2
    UNFINISHED = 3
    IMPRECISE = 4
    UNEXPLAINED = 5
    SIDE_LOBE = 6
    TRUNCATED = 7
    NO_SHAPE = 8
    NOT_FOUND = 9
    AMBIGUOUS = 10
    UNDETERMINED = 11
    CONVERGED = 12

    @property
    def status(self) -> Status:
        named = {Verdict.CONVERGED: Status.CONVERGED, Verdict.NONPOSITIVE: Status.NONPOSITIVE}
        return named.get(self, Status.STALLED)

    def message(self, unknown: Unknown) -> str:
        """Return what happened and what to try, in the words of the equation's unknown."""
        positive = "is positive and " * unknown.positive
        is_final = self in (Verdict.NO_SHAPE, Verdict.CONVERGED) or unknown.height
        advice = "" if is_final else " Or try basis auto."
        return _MESSAGES[self].format(profile=unknown.name, is_positive_and=positive) + advice


_MESSAGES = {
    Verdict.OVERFLOW: "The traces overflow at the first guess. Use the default start.",
    Verdict.NONPOSITIVE: "The {profile} found is not positive everywhere. Check for a skipped or "
    "wrong mode; state the noise and use regularization auto; or lower n_coefficients.",
    Verdict.SINGULAR: "The Jacobian is singular to rounding error, so the fit does not determine "
    "the coefficients. Use chebyshev or centred polynomials, a higher degree or matrix_size, or "
    "fewer coefficients.",
    Verdict.UNFINISHED: "The fit ran out of steps before a minimum. Raise max_iterations, state "
    "the noise and use regularization auto, or lower n_coefficients.",
    Verdict.IMPRECISE: "The fit stopped at its tolerance before it explained the data. Lower the "
    "tolerance.",
    Verdict.UNEXPLAINED: "The fit leaves the data unexplained. Check for a skipped or wrong mode, "
    "state the noise, lower the regularization, or try more coefficients or another basis.",
    Verdict.SIDE_LOBE: "The traces are at a local minimum that misses an eigenvalue. Use the "
    "eigenvalue-fit start, a lower degree, or more coefficients.",
    Verdict.TRUNCATED: "The truncated operator fits the data, but the {profile}'s accurate "
    "eigenvalues do not. Raise matrix_size.",
    Verdict.NO_SHAPE: "No {profile} was found that explains the data. Check for a skipped or wrong "
    "mode, and state the noise.",
    Verdict.NOT_FOUND: "No {profile} in this basis was found that explains the data. The closest "
    "is given, and may be far from the truth. Check for a skipped mode, state the noise, or raise "
    "n_coefficients or restarts.",
    Verdict.AMBIGUOUS: "Another {profile} explains the data as well. Give more eigenvalues, or "
    "lower n_coefficients.",
    Verdict.UNDETERMINED: "The data barely feel some of the terms, so a misfit this small may hide "
    "a large error. Give more eigenvalues, lower n_coefficients, or state the noise.",
    Verdict.CONVERGED: "The {profile} {is_positive_and}explains the data.",
}


def is_exact(model: LabelledModel, reciprocals: Array) -> Mask:
    return np.abs(model.relative_misfit(reciprocals)).max(axis=1) < _EXACT_FIT / 2


def explains(model: LabelledModel, reciprocals: Array, penalized: bool) -> Mask:
    """Say whether the misfit is within what the settings allow, plus five deviations of χ²."""
    if not model.model_tail:
        allowed = _GUESSED_TAIL
    elif model.overdetermined or penalized:
        allowed = BEST_FIT
    else:
        allowed = _EXACT_FIT
    return is_within_noise(model, model.relative_misfit(reciprocals), allowed)


def is_within_noise(model: Model, relative_misfit: Array, allowed: float) -> Mask:
    """Say whether the misfit beyond the `allowed` share is within five deviations of χ²."""
    excess = np.maximum(np.abs(relative_misfit) - allowed, 0)
    if model.misfit_std is None:
        return (excess == 0).all(axis=1)
    count = excess.shape[1]
    chi_square = np.square(excess * model.misfit_unit / model.misfit_std).sum(axis=1)
    return chi_square <= count + 5 * np.sqrt(2 * count)


def within_tolerance(model: LabelledModel, reciprocals: Array) -> Mask:
    """Say whether the misfit is no more than stopping at `tolerance` may leave."""
    allowed = 10 * model.settings.tolerance
    return np.abs(model.relative_misfit(reciprocals)).max(axis=1) <= allowed


def in_main_lobe(model: LabelledModel, reciprocals: Array) -> Mask:
    settings = model.settings
    within = np.ones(len(reciprocals), bool)
    for data, found in zip(*map(model.by_spectrum, (model.data, reciprocals)), strict=True):
        scale = settings.scale * data[:, :1]
        wanted, reached = (np.arcsin(np.sqrt(np.minimum(scale * k, 1))) for k in (1 / data, found))
        within &= 2 * settings.degree * np.abs(wanted - reached).max(axis=1) <= _MAIN_LOBE
    return within


def barely_truncated(model: LabelledModel, reciprocals: Array, accurate: Array) -> Mask:
    allowed = _MODEL_TRUNCATION if model.model_tail else _PAPER_TRUNCATION
    moved = model.relative_misfit(accurate) - model.relative_misfit(reciprocals)
    return np.abs(np.expm1(moved)).max(axis=1) <= allowed


def is_regular(condition_numbers: Array) -> Mask:
    return condition_numbers < _SINGULAR


def first_failure(passed: dict[Verdict, Mask]) -> Integers:
    """Return for each case the first verdict whose check it did not pass."""
    verdicts = np.full(len(passed[Verdict.NONPOSITIVE]), int(Verdict.CONVERGED))
    for verdict in sorted(passed, reverse=True):
        verdicts[~passed[verdict]] = verdict
    return verdicts
