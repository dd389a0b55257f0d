"""The variables of a store."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from study.arrays import Numbers
from study.equations.equation import Equation
from study.profiles.unknown import Unknown
from study.status import Status

Results = dict[str, NDArray[Any]]

STATUS = "status"
MESSAGE = "message"
EIGENVALUES, MISMATCH = "eigenvalues", "eigenvalue_mismatch"
_PARTS = {"real": "real part", "imag": "imaginary part"}
RESIDUALS = "trace_residual_vector"
KNOT = "auto_knot"
DESCRIPTION = "auto_description"
# An automatic answer at its knots, in this order: x, the profile, and the bounds of its band.
CURVE = ("auto_x", "auto_profile", "auto_low", "auto_high")
BAND_LEVEL = 0.95
SECONDS = "seconds"
# The answer of a user's own method, at the points of `sample_shape`.
SAMPLES, SAMPLE_POINT = "method_profile", "method_point"
# Stores from before these names may have them as dimensions, so only their users give them up.
OPTIONAL_NAMES = (SECONDS, SAMPLES, SAMPLE_POINT)


class Variable(NamedTuple):
    """The declaration of a variable.

    Attributes
    ----------
    inner
        The dimension that it has beyond those of the cases.
    fill
        Its value in a case without a result.
    implied
        Its value in a case with a result, in a store from before this variable. None means that
        it cannot be known, and gives `fill`.
    needs_truth
        Whether it stays `fill` for a measured spectrum.
    automatic
        The setting that is "auto" in the only cases that have it. A store without any lacks it.
    own_method
        True if only the cases of a user's method have it, and False if those need not.
    on_request
        Whether a store has it only if its spec asks for it.
    """

    long_name: str
    inner: str | None = None
    dtype: Any = np.float64
    fill: Any = math.nan
    implied: Any = None
    needs_truth: bool = False
    automatic: str = ""
    own_method: bool | None = False
    on_request: bool = False

    def is_due(self, by_own_method: Any) -> Any:
        """Return which cases must have it, as far as their method decides."""
        return True if self.own_method is None else by_own_method == self.own_method


# In the order of writing: a case counts as done only once its status, the last, is there.
# "{unknown}" stands for the name of the equation's unknown.
DECLARED = {
    "coefficients": Variable("coefficients of the reconstruction", "mode"),
    EIGENVALUES: Variable("eigenvalues inverted, noise included", "index", own_method=None),
    MISMATCH: Variable("data minus the reconstruction's eigenvalues", "index"),
    RESIDUALS: Variable("final trace residual, model minus data", "polynomial"),
    "auto_x": Variable("position of the knot, twice at a break", KNOT, automatic="basis"),
    "auto_profile": Variable("automatic estimate of the {unknown}", KNOT, automatic="basis"),
    "auto_low": Variable("lower bound of the 95% band", KNOT, automatic="basis"),
    "auto_high": Variable("upper bound of the 95% band", KNOT, automatic="basis"),
    DESCRIPTION: Variable(
        "shape of the automatic estimate", dtype=object, fill="", automatic="basis"
    ),
    SAMPLES: Variable("{unknown} that a user's method gave", SAMPLE_POINT, own_method=True),
    "fitted_stiffness": Variable("stiffness that was estimated", automatic="stiffness"),
    "fitted_stiffness_std": Variable("its standard deviation", automatic="stiffness"),
    "trace_residual": Variable("2-norm of the trace residual"),
    "condition_number": Variable("condition number of the Jacobian"),
    "error_l2": Variable("L² error of the {unknown}", needs_truth=True, own_method=None),
    "error_max": Variable("largest error of the {unknown}", needs_truth=True, own_method=None),
    "best_error_l2": Variable(
        "L² error of the best {unknown} in the basis", needs_truth=True, own_method=None
    ),
    "min_{unknown}": Variable("least value of the reconstruction", own_method=None),
    "regularization_weight": Variable("weight of the smoothness penalty"),
    "iterations": Variable("Gauss-Newton steps", dtype=np.int32, fill=-1),
    SECONDS: Variable("time to solve the case, in seconds", own_method=None, on_request=True),
    MESSAGE: Variable("why the case did not converge", dtype=object, fill=""),
    STATUS: Variable("how the case ended", dtype=np.int8, fill=0),
}
INNER_DIMENSIONS = {
    "mode": "number of the basis function",
    "index": "number of the eigenvalue",
    "polynomial": "number of the polynomial",
    KNOT: "number of the knot",
    SAMPLE_POINT: "number of the evenly spaced point",
}


def variables_of(equation: Equation) -> dict[str, Variable]:
    """Return every variable, in an equation's words."""
    found, unknown = {}, equation.unknown.name
    for declared, variable in DECLARED.items():
        long_name = variable.long_name.format(unknown=unknown)
        names = parts_of(equation, declared.format(unknown=unknown))
        for name, part in zip(names, _PARTS.values(), strict=False):
            words = f"{long_name}: {part}" if len(names) > 1 else long_name
            found[name] = variable._replace(long_name=words)
    return found


def parts_of(equation: Equation, name: str) -> list[str]:
    """Return the variables that hold a quantity. netCDF and CSV have no complex numbers."""
    is_split = equation.is_complex and name in (EIGENVALUES, MISMATCH)
    return [f"{name}_{part}" for part in _PARTS] if is_split else [name]


def write_parts(results: Results, equation: Equation, name: str, at: Any, values: Numbers) -> None:
    """Put eigenvalues, or their mismatch, into the variables that hold them."""
    for variable, part in zip(parts_of(equation, name), (values.real, values.imag), strict=False):
        results[variable][at] = part


def sample_shape(unknown: Unknown) -> tuple[int, ...]:
    """Return at how many even points of each variable a user's answer is kept, flat in C order."""
    return (33, 33) if unknown.height else (201,)


def stored_variables(
    equation: Equation,
    inner_sizes: Mapping[str, int],
    automatic: Collection[str] = (),
    requested: Collection[str] = (),
) -> dict[str, Variable]:
    """Return the variables of a store with these inner dimensions, and settings that are "auto"."""
    return {
        name: variable
        for name, variable in variables_of(equation).items()
        if variable.inner in (None, *inner_sizes)
        and variable.automatic in ("", *automatic)
        and (name in requested or not variable.on_request)
    }


def with_result(status: Any) -> Any:
    """Return which of the status codes stand for a fit, converged or not."""
    return (status >= Status.CONVERGED.code) & (status <= Status.NONPOSITIVE.code)


def reserved_names(equation: Equation) -> set[str]:
    """Return the names that a store, or an analysis of it, uses besides the settings."""
    names = {*variables_of(equation), *INNER_DIMENSIONS, "replicate", "study", "quantile"}
    names |= {*equation.unknown.variables, EIGENVALUES, MISMATCH}
    return names.difference(OPTIONAL_NAMES)


def blank_results(
    cases: int, variables: Mapping[str, Variable], inner_sizes: Mapping[str, int]
) -> Results:
    """Return pending cases, each variable flat: (case,) or (case, inner)."""
    return {
        name: np.full(
            (cases, inner_sizes[each.inner]) if each.inner else cases, each.fill, each.dtype
        )
        for name, each in variables.items()
    }
