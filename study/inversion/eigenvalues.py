"""The forward problem's entry point."""

from pathlib import Path
from typing import Any

from study import limits
from study.arrays import Numbers
from study.equations.registry import DEFAULT_EQUATION, check_settings, equation_named
from study.errors import InputError
from study.settings.boundaries import ENDS
from study.settings.validators import Choice, Integer, Number

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def eigenvalues(
    profile: Any = None,
    count: int = 10,
    boundary: str = "dirichlet",
    forward_solver: str = "accurate",
    *,
    equation: str = DEFAULT_EQUATION,
    density: Any = None,
    stiffness: float = 0,
    aspect: float | None = None,
    travel_time: float | None = None,
) -> Numbers:
    """Compute the lowest eigenvalues of a density, a potential or a damping.

    This is the forward problem: find the numbers λ for which −u″ = λρu, or −u″ + qu = λu, has a
    solution u on [0, 1] that meets the boundary condition and is not zero everywhere. A damped
    string has λ²u + 2aλu = u″, and a membrane −Δu = λρu on a rectangle.

    Parameters
    ----------
    profile : str, float, dict, path or callable
        The density ρ, the potential q or the damping a, as one of:

        - a formula in x, such as ``"1 + x*(1 - x)"``, or a constant;
        - the name of a built-in density: ``"uniform"``, or ``"rho1"`` to ``"rho4"``;
        - ``{"cosine": [a1, a2, ...]}``, for a1 + a2 cos 2πx + …;
        - ``{"breaks": [...], "values": [...]}``, for steps;
        - ``{"x": [...], "values": [...]}``, for straight lines between points;
        - the path of a file with those two columns;
        - a function of x, which takes an array or one number.

        A density cannot be negative. The others can. A membrane's density is a formula or a
        function in x and y, ``{"cosine": [[a00, a01], [a10, a11]]}``, a table
        ``{"x": ..., "y": ..., "values": ...}`` or a file with those three columns.
    count : int, default 10
        How many eigenvalues, at most 1,000; of a membrane, or pairs of a damped string, 200.
    boundary : {'dirichlet', 'dirichlet-neumann', 'neumann'}, default 'dirichlet'
        Both ends fixed (u = 0), the right end free (u′ = 0), or both free. A string with free
        ends has the eigenvalue zero whatever its density, and that one is left out. A potential's
        lowest eigenvalue depends on q, and is always mode 1.
    forward_solver : {'accurate', 'collocation'}, default 'accurate'
        `accurate` finds jumps and kinks, and refines until about nine digits stand.
        `collocation` is the paper's solver, which loses digits at a jump and gives at most 100
        eigenvalues.
    equation : {'string', 'potential', 'damped', 'membrane'}, default 'string'
        The equation that `profile` belongs to.
    density : str, float, dict, path or callable, optional
        Another name for `profile`, where that is a density.
    stiffness : float, default 0
        A string's B, from 0 to 1, in (B/π²)u⁗ − u″ = λρu. Its ends are then pinned, which needs
        the boundary `dirichlet`, and `count` is at most 200.
    aspect : float, optional
        A membrane covers [0, 1] × [0, aspect]. The default is 1.
    travel_time : float, optional
        A damped string's T, in T²(λ² + 2aλ)u = u″. The default is 1.

    Returns
    -------
    numpy.ndarray, shape (count,)
        The eigenvalues, in increasing order. A potential's may be zero or negative. A membrane's
        are repeated as often as they occur. A damped string has 2·count complex ones, pair by
        pair: first the real pairs, each with its slow one first, and then conjugates by frequency.

    Raises
    ------
    InputError
        If an argument is out of range, or the profile cannot be read, is not finite, or is too
        rough to resolve. It is a `ValueError`.

    Warns
    -----
    StudyWarning
        If a membrane's eigenvalues fall short of 1e-8, with the accuracy that they reach.

    See Also
    --------
    invert : The inverse problem, from eigenvalues to a profile.

    Examples
    --------
    The uniform string has λ_k = (kπ)²:

    >>> import numpy as np
    >>> import study
    >>> (study.eigenvalues("uniform", 3) / np.pi**2).round(8)
    array([1., 4., 9.])

    With a stiffness B they are (kπ)²(1 + Bk²):

    >>> (study.eigenvalues("uniform", 3, stiffness=0.01) / np.pi**2).round(8)
    array([1.01, 4.16, 9.81])

    A heavier middle lowers them:

    >>> study.eigenvalues({"breaks": [0.3, 0.7], "values": [1, 2, 1]}, 3).round(4)
    array([ 5.7575, 29.3487, 70.1898])

    A constant potential is added to every eigenvalue, here to 0, π² and 4π²:

    >>> study.eigenvalues(-5, 3, "neumann", equation="potential").round(4)
    array([-5.    ,  4.8696, 34.4784])

    A constant damping a has −a ± √(a² − k²π²), which is real for k = 1 here:

    >>> study.eigenvalues(4, 2, equation="damped").round(3)
    array([-1.524+0.j   , -6.476+0.j   , -4.   +4.845j, -4.   -4.845j])

    The uniform square has π²(i² + j²):

    >>> (study.eigenvalues(1, 4, equation="membrane") / np.pi**2).round(8)
    array([2., 5., 5., 8.])
    """
    problem = equation_named(equation)
    if density is not None:
        problem.require_density("density", "profile")
        if profile is not None:
            raise InputError("give profile or density, not both: they are the same.")
        profile = density
    count = Integer(1, limits.FORWARD_EIGENVALUES).check("the number of eigenvalues", count)
    boundary = Choice(ENDS).check("boundary", boundary)
    if problem.settings["boundary"].is_fixed:
        problem.settings["boundary"].check("boundary", boundary)
    solver = problem.settings["forward_solver"].check("forward_solver", forward_solver)
    if solver == "collocation" and count > limits.COLLOCATION_EIGENVALUES:
        most = limits.COLLOCATION_EIGENVALUES
        raise InputError(f"collocation resolves at most {most} eigenvalues, not {count}.")
    if isinstance(profile, str) and profile.lower().endswith(_TABLE_SUFFIXES):
        profile = Path(profile)
    sizes = check_settings(problem.name, {"aspect": aspect, "travel_time": travel_time})
    constants = {name: problem.fixed_defaults[name] for name in problem.sizes} | sizes
    if stiffness is not None and (
        stiffness := Number(1.0, zero=True).check("stiffness", stiffness)
    ):
        constants |= check_settings(problem.name, {"stiffness": stiffness})
    return problem.spectrum(problem.profile(profile), count, boundary, solver, **constants)
