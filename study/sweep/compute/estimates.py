"""Solve one case that leaves its basis or a constant to the automatic estimate."""

from study.solver.batch import Batch, solve
from study.solver.model import Model
from study.solver.solutions import Solutions
from study.sweep.variables import BAND_LEVEL, CURVE, DESCRIPTION, RESIDUALS, Results


def record_estimate(results: Results, case: int, model: Model, batch: Batch) -> Solutions:
    """Write what only the estimate gives for the one case of a model and its batch.

    Return the rest.
    """
    from study.solver.automatic.summary import summarize
    from study.solver.automatic.unknowns import settled_estimate

    estimate = settled_estimate(model.medium(0))
    for name, (value, std) in estimate.constants.items():
        results[f"fitted_{name}"][case], results[f"fitted_{name}_std"][case] = value, std
        model = model.with_settings(**{name: value})
    if not model.basis.automatic:
        return solve(type(model), model.settings, batch, RESIDUALS in results)
    curve = estimate.curve
    for name, values in zip(
        CURVE, (curve.knots, curve.values, *estimate.band(BAND_LEVEL)), strict=True
    ):
        results[name][case, : values.size] = values
    results[DESCRIPTION][case] = estimate.description
    return summarize(model, estimate, RESIDUALS in results)
