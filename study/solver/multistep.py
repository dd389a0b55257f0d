"""The paper's start: solve smaller problems first, each the first guess of the next.

The basin of the degree-N traces is about 1/N wide. So within every stage the degree doubles from
where the last one ended, and more coefficients are freed as it grows.
"""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from study.arrays import Array
from study.profiles.bases import Basis
from study.settings.modes import highest_mode
from study.settings.validators import Stage
from study.solver.labelled import LabelledModel
from study.solver.polynomials import Polynomials
from study.solver.traces import TraceResidual

_FIRST_DEGREE = 4
_DEGREES_PER_COEFFICIENT = 2.5
_STEPS_PER_DEGREE = 12


def multistep(model: LabelledModel) -> Array:
    """Return a first guess for the full trace fit."""
    current = model.with_fewer_terms(1)
    coefficients, reached = current.constant_profile(), _FIRST_DEGREE // 2
    for stage in (*(_reduced(model, each) for each in model.settings.stages), model):
        settings = stage.settings
        for degree in _doubling(reached, settings.degree):
            free = max(
                current.basis.size, int(len(stage.modes) * degree / _DEGREES_PER_COEFFICIENT)
            )
            rung = stage if degree == settings.degree else stage.with_fewer_terms(free)
            coefficients = _in_basis(coefficients, current.basis, rung.basis)
            step = max(1, settings.degree_step * degree // settings.degree)
            objective = TraceResidual(rung, Polynomials(settings.polynomials, degree, step))
            coefficients = rung.minimize(
                objective, coefficients, 1e-4, _STEPS_PER_DEGREE
            ).coefficients
            current, reached = rung, degree
    return coefficients


def _doubling(after: int, last: int) -> Iterator[int]:
    while 2 * after < last:
        after *= 2
        yield after
    yield last


def _reduced(model: LabelledModel, stage: Stage) -> LabelledModel:
    """Return the stage's problem. No size in it exceeds the final one."""
    final = model.settings
    count = min(stage.n_eigenvalues or final.n_eigenvalues, final.n_eigenvalues)
    modes = tuple(each[:count] for each in model.modes)
    data = np.hstack([each[:, :count] for each in model.by_spectrum(model.data)])
    top = highest_mode(modes)
    size = max(top, min(stage.matrix_size or final.matrix_size, final.matrix_size))
    settings = dataclasses.replace(
        final,
        n_eigenvalues=count,
        matrix_size=size,
        tail_end=size,
        degree=min(stage.degree or final.degree, final.degree),
    )
    reduced = dataclasses.replace(model, settings=settings, modes=modes, data=data, misfit_std=None)
    return reduced.with_fewer_terms(stage.n_coefficients or data.shape[1])


def _in_basis(coefficients: Array, source: Basis, target: Basis) -> Array:
    """Return the coefficients (case, m) in `target` that are nearest to those in `source`."""
    if source == target:
        return coefficients
    return np.ascontiguousarray((coefficients[:, None] @ _projection(source, target))[:, 0])


@functools.lru_cache(maxsize=256)
def _projection(source: Basis, target: Basis) -> Array:
    return target.project(source, np.r_[source.edges, np.linspace(0, 1, source.size + 1)]).T
