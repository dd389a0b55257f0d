"""The noise of data that do not state it, from their scatter."""

import numpy as np

from study.arrays import Array
from study.equations.equation import Equation
from study.errors import InputError
from study.inversion.uncertainty import noise_profile, standard_deviations
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.solver.automatic.medium import Medium
from study.solver.threads import single_threaded

# The profile's size, and a number to scatter.
_FEWEST = 2


def noise_from_scatter(
    equation: Equation, settings: Settings, modes: Modes, data: Array, own: Array | None
) -> float:
    """Return the setting `noise` that the data show, beyond their `own` uncertainties."""
    from study.solver.automatic.unknowns import estimated_noise

    profile = noise_profile(settings, modes, data)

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
