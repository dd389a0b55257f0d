"""An estimate in the terms that every fit is reported in."""

import numpy as np

from study.profiles.quadrature import quadrature
from study.solver.automatic.estimate import Estimate
from study.solver.model import Model
from study.solver.solutions import Solutions
from study.solver.verdict import Verdict


@np.errstate(all="ignore")
def summarize(model: Model, estimate: Estimate, keep_residuals: bool = False) -> Solutions:
    """Return the row of a model's only case.

    Its coefficients are those of the answer's projection on the model's basis. The condition
    number is that of the misfits' Jacobian by those coefficients.
    """
    answer, curve = estimate.answer, estimate.curve
    x, weights = quadrature(np.unique(curve.knots), 4)
    coefficients = np.linalg.solve(model.basis.gram, (weights * curve(x)) @ model.basis(x))
    mismatch = estimate.medium.eigenvalue_mismatch(answer.response.misfit)
    residuals = model.trace_residuals(mismatch)
    return Solutions(
        coefficients=coefficients[None],
        verdict=np.array([Verdict.CONVERGED if answer.explains_data else Verdict.NO_SHAPE]),
        iterations=np.array([estimate.steps]),
        trace_residual=np.linalg.norm(residuals, axis=1),
        condition_number=np.array([_condition_number(model, estimate)]),
        eigenvalue_mismatch=mismatch,
        min_profile=np.array([min(curve(x).min(), curve.values.min())]),
        regularization_weight=np.zeros(1),
        residuals=residuals if keep_residuals else residuals[:, :0],
    )


def _condition_number(model: Model, estimate: Estimate) -> float:
    widths = estimate.answer.layers.widths[0]
    by_value = estimate.answer.response.by_content[0] * widths
    jacobian = model.weights[0, :, None] * (by_value @ model.basis(np.cumsum(widths) - widths / 2))
    jacobian = jacobian[:, : estimate.medium.spare]
    return float(np.linalg.cond(jacobian)) if np.isfinite(jacobian).all() else np.nan
