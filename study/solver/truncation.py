"""How far the operator's truncation moves the profile that a fit finds.

Truncation moves each eigenvalue by a *defect*, the accurate one minus the operator's. The fit
makes up for that by moving the profile, to first order by J⁺·defect. Where the data feel some
part of the profile only faintly, a defect of 1e-5 moves that part by percents.
"""

import numpy as np

from study.arrays import Array, Mask
from study.solver.eigenvalue_fit import eigenvalue_residual
from study.solver.labelled import LabelledModel

# As shares of the profile's size: what a converged fit may keep, and what a correction aims at.
TOLERATED_SHIFT = 1e-4
CORRECTED_SHIFT = 1e-7
# A defect is lost in a misfit or a noise this many times its size.
_DWARFED = 30
# The reported condition number can understate the effect of a defect by about this factor.
_MARGIN = 10


def may_shift(
    model: LabelledModel, own: Array, accurate: Array, conditions: Array, extremes: Array
) -> Mask:
    """Say, cheaply, which cases may be moved by the difference of κ from `own` to `accurate`.

    `extremes` is (case, 2): each profile's least value, and roughly its greatest.
    """
    misfit = model.misfit(own, slice(None))[0]
    defect = np.abs(model.misfit(accurate, slice(None))[0] - misfit)
    others = np.abs(misfit).max(axis=1, keepdims=True)
    if model.misfit_std is not None:
        others = np.maximum(others, model.misfit_std)
    stands_out = (_DWARFED * defect > others).any(axis=1)
    largest = (defect / model.misfit_unit).max(axis=1)
    # A condition number weighs a change against the whole profile, and not against its least part.
    units = model.profile_unit(extremes)
    contrast = units[:, -1] / units[:, 0]
    return stands_out & (_MARGIN * conditions * contrast * largest > TOLERATED_SHIFT)


def profile_shifts(
    model: LabelledModel, a: Array, penalty: Array | None, own: Array, accurate: Array
) -> Array:
    """Return by what share of its size each profile moves if κ goes from `own` to `accurate`."""
    jacobian = eigenvalue_residual(model, penalty)(a, np.arange(len(a)))[:, :-1]
    inverse = np.linalg.pinv(np.nan_to_num(jacobian), rcond=1e-15)[:, : own.shape[1]]
    defect = model.misfit(accurate, slice(None))[0] - model.misfit(own, slice(None))[0]
    change = (model.weights * defect)[:, None] @ inverse @ model.basis.on_grid
    values = a[:, None] @ model.basis.on_grid
    return (np.abs(change[:, 0]) / model.profile_unit(values[:, 0])).max(axis=1)
