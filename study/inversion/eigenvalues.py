"""The forward problem's entry point."""

from pathlib import Path
from typing import Any

from study import limits
from study.arrays import Array
from study.equations.string.collocation import collocation_eigenvalues
from study.equations.string.forward import accurate_eigenvalues
from study.equations.string.unknown import DENSITY as UNKNOWN
from study.profiles.profile import as_profile
from study.settings.boundaries import ENDS
from study.settings.declarations import SETTINGS
from study.settings.validators import Choice, Integer

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def eigenvalues(
    density: Any, count: int = 10, boundary: str = "dirichlet", forward_solver: str = "accurate"
) -> Array:
    """Return the lowest `count` eigenvalues of −u″ = λρu on [0, 1], in increasing order.

    `density` is a built-in name, a formula in x, a callable, the path of a table, or a dict as in
    a spec's `[densities]`. `boundary` is "dirichlet", "dirichlet-neumann" or "neumann"; Neumann's
    zero eigenvalue is left out. The accurate solver has a relative error below 1e-9, and raises a
    `ValueError` where it cannot reach that.
    """
    count = Integer(1, limits.FORWARD_EIGENVALUES).check("the number of eigenvalues", count)
    boundary = Choice(ENDS).check("boundary", boundary)
    solver = SETTINGS["forward_solver"].validator.check("forward_solver", forward_solver)
    if isinstance(density, str) and density.lower().endswith(_TABLE_SUFFIXES):
        density = Path(density)
    solve = accurate_eigenvalues if solver == "accurate" else collocation_eigenvalues
    return solve(as_profile(density, UNKNOWN), count, boundary)
