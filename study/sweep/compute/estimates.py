"""Make one case's automatic estimate, and record what only that has."""

from study.solver.model import Model
from study.solver.solutions import Solutions
from study.sweep.variables import BAND_LEVEL, CURVE, DESCRIPTION, RESIDUALS, Results


def record_estimate(results: Results, case: int, model: Model) -> Solutions:
    """Write the curve, the band and the words of a model's only case, and return the rest."""
    from study.solver.automatic.estimate import Estimate
    from study.solver.automatic.summary import summarize

    estimate = Estimate(model.medium(0))
    curve = estimate.curve
    for name, values in zip(
        CURVE, (curve.knots, curve.values, *estimate.band(BAND_LEVEL)), strict=True
    ):
        results[name][case, : values.size] = values
    results[DESCRIPTION][case] = estimate.description
    return summarize(model, estimate, RESIDUALS in results)
