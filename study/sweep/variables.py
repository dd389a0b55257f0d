"""The variables of a store."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Results = dict[str, NDArray[Any]]

FORMAT_VERSION = 1
STATUS = "status"
MESSAGE = "message"
RESIDUALS = "trace_residual_vector"


class Variable(NamedTuple):
    """`inner` names the dimension that a variable has beyond those of the cases."""

    long_name: str
    inner: str | None = None
    dtype: Any = np.float64
    fill: Any = math.nan


# In the order of writing: a case counts as done only once its status, the last, is there.
VARIABLES = {
    "coefficients": Variable("coefficients of the reconstruction", "mode"),
    "eigenvalues": Variable("eigenvalues inverted, noise included", "index"),
    "eigenvalue_mismatch": Variable("data minus the reconstruction's eigenvalues", "index"),
    RESIDUALS: Variable("final trace residual, model minus data", "polynomial"),
    "trace_residual": Variable("2-norm of the trace residual"),
    "condition_number": Variable("condition number of the Jacobian"),
    "error_l2": Variable("L² error of the density"),
    "error_max": Variable("largest error of the density"),
    "best_error_l2": Variable("L² error of the best density in the basis"),
    "min_density": Variable("least value of the reconstruction"),
    "regularization_weight": Variable("weight of the smoothness penalty"),
    "iterations": Variable("Gauss-Newton steps", dtype=np.int32, fill=-1),
    MESSAGE: Variable("why the case did not converge", dtype=object, fill=""),
    STATUS: Variable("how the case ended", dtype=np.int8, fill=0),
}
INNER_DIMENSIONS = {
    "mode": "number of the basis function",
    "index": "number of the eigenvalue",
    "polynomial": "number of the polynomial",
}
RESERVED_NAMES = {*VARIABLES, *INNER_DIMENSIONS, "replicate", "x", "study", "quantile"}


def stored_variables(inner_sizes: Mapping[str, int]) -> dict[str, Variable]:
    """Return the variables of a store that has these inner dimensions."""
    return {name: each for name, each in VARIABLES.items() if each.inner in (None, *inner_sizes)}


def blank_results(cases: int, inner_sizes: Mapping[str, int]) -> Results:
    """Return pending cases, each variable flat: (case,) or (case, inner)."""
    return {
        name: np.full(
            (cases, inner_sizes[each.inner]) if each.inner else cases, each.fill, each.dtype
        )
        for name, each in stored_variables(inner_sizes).items()
    }
