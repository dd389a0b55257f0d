"""The noise of data that do not state it, from their scatter."""

from dataclasses import replace

import numpy as np

from study.arrays import Array
from study.equations.equation import Equation
from study.errors import InputError
from study.inversion.uncertainty import noise_profile, standard_deviations
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.solver.automatic.medium import Medium
from study.solver.batch import Batch, solve
from study.solver.threads import single_threaded

# The profile's size, and a number to scatter.
_FEWEST = 2
_FEWEST_TO_SPARE = 3
_LEAST_SHARE = 1e-9


def noise_from_scatter(
    equation: Equation, settings: Settings, modes: Modes, data: Array, own: Array | None
) -> float:
    """Return the setting `noise` that the data show, beyond their `own` uncertainties."""
    from study.solver.automatic.unknowns import estimated_noise

    profile = noise_profile(settings, modes, data)
    if not equation.has_estimate:
        return _noise_about_the_fit(equation, settings, modes, data, own, profile)

    def medium_with(std: Array | None) -> Medium:
        stds = None if std is None else std[None]
        return equation.model_type.of(settings, modes, data[None], stds).medium(0)

    unit = medium_with(profile)
    if data.size < (fewest := _FEWEST + len(unit.constants)):
        raise InputError(
            f"noise auto needs at least {fewest} eigenvalues, and there are {data.size}. "
            "State the noise."
        )
    per_level = 1 / float(np.median(np.asarray(unit.std)))
    with single_threaded():
        return per_level * estimated_noise(
            lambda level: medium_with(standard_deviations(own, level * per_level * profile))
        )


def _noise_about_the_fit(
    equation: Equation,
    settings: Settings,
    modes: Modes,
    data: Array,
    own: Array | None,
    profile: Array,
) -> float:
    """Take the misfit of the closest series for noise, what the basis cannot follow included."""
    if (spare := data.size - settings.n_coefficients) < _FEWEST_TO_SPARE:
        raise InputError(
            f"noise auto needs at least {_FEWEST_TO_SPARE} more eigenvalues than coefficients. "
            "State the noise."
        )
    least = _LEAST_SHARE * float(np.min(data / profile))
    batch = Batch(modes, data[None], least * profile[None])
    with single_threaded():
        found = solve(equation.model_type, replace(settings, regularization=0.0), batch)
    variance = np.square(found.eigenvalue_mismatch[0] / profile).sum()
    # The band takes the level as known, so it gets one above the median.
    variance /= spare - np.sqrt(spare / 2)
    variance -= 0 if own is None else np.square(own / profile).mean()
    return float(np.sqrt(np.fmax(variance, least**2)))
