"""The automatic estimates of the latest data, which all fits of those data share.

An estimate holds some megabytes, so no fit keeps one. It comes out the same whenever it is made.
"""

import threading
from typing import TYPE_CHECKING, Any

import cachetools

from study.settings.validators import AUTO
from study.solver.model import Model
from study.solver.threads import single_threaded

if TYPE_CHECKING:
    from study.solver.automatic.estimate import Estimate

_KEPT = 8


def _data_of(model: Model) -> tuple[Any, ...]:
    arrays = model.data, model.misfit_std, model.unit, model.shift
    numbers = [None if each is None else each.tobytes() for each in arrays]
    return type(model), model.settings.boundary, model.modes, *model.constants.values(), *numbers


@cachetools.cached(cachetools.LRUCache(_KEPT), _data_of, threading.Lock())
def estimate_of(model: Model) -> "Estimate":
    """Return the estimate of a model's only case."""
    from study.solver.automatic.unknowns import settled_estimate

    with single_threaded():
        return settled_estimate(model.medium(0))


def constants_of(model: Model) -> dict[str, tuple[float, float]]:
    """Return each of the equation's constants and its standard deviation, which is 0 if given."""
    known = {name: (value, 0.0) for name, value in model.constants.items()}
    if AUTO not in model.constants.values():
        return known
    with single_threaded():
        return known | estimate_of(model).constants
