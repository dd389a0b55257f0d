"""The forward problem's entry point."""

from pathlib import Path
from typing import Any

from study import limits
from study.arrays import Array
from study.equations.registry import DEFAULT_EQUATION, equation_named
from study.errors import InputError
from study.settings.boundaries import ENDS
from study.settings.validators import Choice, Integer

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def eigenvalues(
    profile: Any = None,
    count: int = 10,
    boundary: str = "dirichlet",
    forward_solver: str = "accurate",
    *,
    equation: str = DEFAULT_EQUATION,
    density: Any = None,
) -> Array:
    """Return the lowest `count` eigenvalues of a density or a potential, in increasing order."""
    problem = equation_named(equation)
    if density is not None:
        problem.require_density("density", "profile")
        if profile is not None:
            raise InputError("give profile or density, not both: they are the same.")
        profile = density
    count = Integer(1, limits.FORWARD_EIGENVALUES).check("the number of eigenvalues", count)
    boundary = Choice(ENDS).check("boundary", boundary)
    solver = problem.settings["forward_solver"].validator.check("forward_solver", forward_solver)
    if solver == "collocation" and count > limits.COLLOCATION_EIGENVALUES:
        most = limits.COLLOCATION_EIGENVALUES
        raise InputError(f"collocation resolves at most {most} eigenvalues, not {count}.")
    if isinstance(profile, str) and profile.lower().endswith(_TABLE_SUFFIXES):
        profile = Path(profile)
    return problem.spectrum(problem.profile(profile), count, boundary, solver)
