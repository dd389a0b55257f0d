"""Invert one measured spectrum."""

import functools
import math
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from study.arrays import Array
from study.equations.equation import Equation
from study.equations.registry import DEFAULT_EQUATION, check_call, check_settings, equation_named
from study.errors import InputError, StudyWarning
from study.inversion.estimates import constants_of, estimate_of
from study.inversion.fit import Fit
from study.inversion.keywords import with_setting_keywords
from study.inversion.measurement import Measurement, measurement_of, with_relative_uncertainties
from study.inversion.origin import Origin
from study.inversion.remarks import (
    remark_on_constants,
    remark_on_distance,
    remark_on_estimates,
    remark_on_misfit,
    remark_on_origin,
    remark_on_shape,
)
from study.inversion.scatter import noise_from_scatter
from study.inversion.surface_fit import SurfaceFit
from study.inversion.uncertainty import noise_profile, standard_deviations
from study.profiles.bases import BASES
from study.profiles.profile import number_list
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.settings.validators import AUTO, as_list
from study.solver.batch import Batch, solve
from study.solver.model import Model
from study.solver.solutions import Solutions
from study.solver.threads import single_threaded
from study.solver.verdict import Verdict

_WITH_BREAKS = [name for name, basis_type in BASES.items() if basis_type.takes_breaks]
# Up to this size BLAS hardly uses threads, and limiting them would cost more than it saves.
_SMALL_MATRIX = 100
_USED_BY_THE_ESTIMATE = {
    "basis",
    "boundary",
    "n_eigenvalues",
    "n_coefficients",
    "noise",
    "noise_model",
    "noise_factors",
}


@with_setting_keywords
def invert(
    eigenvalues: Any, *, modes: Any = None, equation: str = DEFAULT_EQUATION, **settings: Any
) -> Fit:
    """Recover a density, a potential or a damping from its lowest eigenvalues.

    The unknown function is called the profile: the density ρ in −u″ = λρu, the potential q in
    −u″ + qu = λu, the damping a in λ²u + 2aλu = u″, or a membrane's density in −Δu = λρu. It is
    sought as a weighted sum of a few basis functions, by the trace-formula method of Xu and Zhai.
    No first guess is needed. If you do not know which basis suits a function of x alone,
    give ``basis="auto"``, and the data choose its shape.

    Parameters
    ----------
    eigenvalues : array_like or dict
        The lowest eigenvalues, in increasing order. One such spectrum determines only a profile
        that is symmetric about x = ½. For any other give two, as
        ``{"dirichlet": [...], "dirichlet-neumann": [...]}``. A string's eigenvalues are
        positive, and the zero of its `neumann` ends is dropped if it is given. A potential's may
        have any sign, and all of them count. A membrane's are repeated as often as they occur. A
        damped string's are complex, in any order, with or without their conjugates.
    modes : array_like or dict, optional
        The number of each eigenvalue, from 1, in the shape of `eigenvalues`. It is needed only
        where some are missing. A damped string's count pairs, and a membrane's are ranks.
    equation : {'string', 'potential', 'damped', 'membrane'}, default 'string'
        The equation that the eigenvalues belong to.

    Returns
    -------
    Fit
        The profile and how well it explains the data. ``fit.profile(x)`` evaluates it, and
        ``fit.band(x)`` gives what the data leave open. A fit that fails raises nothing:
        ``fit.status`` is then not ``"converged"``, and ``fit.message`` says what to try.

    Other Parameters
    ----------------
    {settings}

    Raises
    ------
    InputError
        If no profile can have the data, a keyword is unknown, or the settings are out of range
        or contradict each other. It is a `ValueError`.

    Warns
    -----
    StudyWarning
        If the eigenvalues suggest a skipped mode, a small first eigenvalue is taken
        for the zero of free ends, or `breaks`, `stages`, `noise_factors` or
        ``regularization="auto"`` is given where it has no effect, as are the settings of the
        trace fit with ``basis="auto"``.

    See Also
    --------
    eigenvalues : The forward problem, from a profile to its eigenvalues.
    invert_many : The same for a whole array of spectra, far faster than a loop.
    run : Many inversions, over a grid of profiles, noise levels and settings.

    Notes
    -----
    None stands for the default of any setting. The first call after an install compiles the
    kernels, which takes some seconds.

    References
    ----------
    Xiang Xu and Jian Zhai, "Inversion of trace formulas for a Sturm-Liouville operator".

    Examples
    --------
    Seven eigenvalues give back a density of three cosine terms:

    >>> import study
    >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x) + 0.1*cos(4*pi*x)", 7)
    >>> fit = study.invert(spectrum)
    >>> print(fit.status, fit.coefficients[:3].round(6))
    converged [1.  0.3 0.1]

    State the noise of measured data, and the result has a standard deviation:

    >>> fit = study.invert(spectrum.round(1), noise=0.03)
    >>> print(f"{fit.profile(0.5):.2f} ± {fit.profile_std(0.5):.2f}")
    0.81 ± 0.01

    With ``basis="auto"`` the data choose between smooth shapes and pieces:

    >>> fit = study.invert(study.eigenvalues("1 + 3*(abs(x - 0.5) < 0.2)", 8), basis="auto")
    >>> print(fit.description, fit.density([0.1, 0.5]).round(6))
    3 pieces, with jumps at 0.30 and 0.70 [1. 4.]

    A profile without symmetry takes two spectra. This one is the potential q = 10x − 20:

    >>> spectra = {
    ...     ends: study.eigenvalues("10*x - 20", 4, ends, equation="potential")
    ...     for ends in ("dirichlet", "dirichlet-neumann")
    ... }
    >>> fit = study.invert(spectra, equation="potential", basis="legendre")
    >>> fit.profile([0, 0.5, 1]).round(3)
    array([-20., -15., -10.])

    A damped string's eigenvalues are complex, and a membrane's density is a function of x and y:

    >>> pairs = study.eigenvalues("4 + 3*cos(2*pi*x)", 7, equation="damped")
    >>> study.invert(pairs, equation="damped").profile([0, 0.5]).round(6)
    array([7., 1.])
    >>> drum = {"equation": "membrane", "aspect": 0.8}
    >>> spectrum = study.eigenvalues("1 + 0.3*cos(2*pi*x)*cos(2*pi*y/aspect)", 20, **drum)
    >>> study.invert(spectrum, **drum).density([0, 0.5], 0.4).round(6)
    array([0.7, 1.3])
    """
    problem = equation_named(equation)
    given, own_noise, start = checked_keywords(problem, settings)
    measurement = measurement_of(problem, eigenvalues, given.get("boundary"), modes, own_noise)
    return invert_measurement(problem, under_noise_model(measurement, given), given, start)


def checked_keywords(
    equation: Equation, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], Any, list[Any] | None]:
    """Return the checked settings, and apart from them any noise per mode and first guess."""
    noise, start = keywords.get("noise"), as_list(keywords.get("start"))
    is_array = getattr(noise, "ndim", 0) > 0
    per_eigenvalue = is_array or isinstance(noise, Mapping | list | tuple | range)
    apart = ({"noise": None} if per_eigenvalue else {}) | ({"start": None} if start else {})
    return (
        check_call(equation.name, {**keywords, **apart}),
        noise if per_eigenvalue else None,
        start,
    )


def under_noise_model(measurement: Measurement, given: Mapping[str, Any]) -> Measurement:
    """Read the uncertainties that came as the keyword `noise` as `noise_model` says."""
    relative = measurement.uncertain and given.get("noise_model") == "relative"
    return with_relative_uncertainties(measurement) if relative else measurement


def settings_for(
    equation: Equation, measurement: Measurement, given: Mapping[str, Any], start: Any
) -> tuple[Settings, Modes]:
    """Fill in the defaults that the modes decide. What is left to the data is 1 so far."""
    given = {**given, **{name: 1.0 for name in equation.sizes if given.get(name) == AUTO}}
    if given.get("noise") == AUTO:
        scale = "relative" if equation.has_frequencies else "absolute"
        given = {"noise_model": scale, **given, "noise": 1.0}
    noisy = measurement.uncertain or given.get("noise", 0) > 0
    values = {"boundary": measurement.boundary, "regularization": "auto" if noisy else 0.0, **given}
    longest = max(map(len, measurement.available))
    check_settings(equation.name, {"n_eigenvalues": values.get("n_eigenvalues", longest)})
    settings, modes = equation.resolve(values, measurement.available, measurement.uncertain)
    if BASES[settings.basis].automatic:
        _warn_of_unused_settings(equation, given, start)
    else:
        _warn_of_idle_settings(settings, noisy)
    return settings, modes


def left_to_data(equation: Equation, given: Mapping[str, Any]) -> list[str]:
    """Return the settings that are estimated before the fit."""
    return [name for name in ("noise", *equation.sizes) if given.get(name) == AUTO]


def with_estimates(
    equation: Equation, measurement: Measurement, settings: Settings, modes: Modes, names: list[str]
) -> Settings:
    """Return the settings with what one case's data show for these `names`."""
    if set(names) & set(equation.sizes):
        known = replace(settings, noise=0.0) if "noise" in names else settings
        with single_threaded():
            found = equation.settled(known, modes, *data_and_std(measurement, known, modes))
        settings = replace(found, noise=settings.noise)
    if "noise" in names:
        level = noise_from_scatter(equation, settings, modes, *measurement.take(modes))
        settings = replace(settings, noise=level)
    return settings


def data_and_std(
    measurement: Measurement, settings: Settings, modes: Modes
) -> tuple[Array, Array | None]:
    """Return the eigenvalues that are used, and their standard deviations unless they are exact."""
    data, own = measurement.take(modes)
    return data, standard_deviations(own, settings.noise * noise_profile(settings, modes, data))


def solve_batch(
    equation: Equation, settings: Settings, batch: Batch
) -> tuple[Solutions, dict[str, tuple[float, float]]]:
    """Return the solutions, and the equation's constants with their standard deviations.

    A batch that leaves its basis or a constant to the automatic estimate must be of one case.
    """
    model = equation.model_type.of(settings, batch.modes, batch.eigenvalues, batch.std)
    constants = constants_of(model)
    if BASES[settings.basis].automatic:
        return _estimate(model), constants
    known = model.with_settings(**{name: value for name, (value, _) in constants.items()})
    with single_threaded() if settings.matrix_size > _SMALL_MATRIX else nullcontext():
        return solve(equation.model_type, known.settings, batch), constants


def invert_measurement(
    equation: Equation,
    measurement: Measurement,
    given: Mapping[str, Any],
    start: Any = None,
    origin: Origin | None = None,
    estimated_noise: bool = False,
) -> Fit:
    """Invert with settings that `check_call` has passed.

    `estimated_noise` says that the noise given came from the data.
    """
    settings, modes = settings_for(equation, measurement, given, start)
    estimated = left_to_data(equation, given)
    settings = with_estimates(equation, measurement, settings, modes, estimated)
    data, std = data_and_std(measurement, settings, modes)
    equation.check_spectra(measurement.spectra, modes, std)
    guess = first_guess(equation, start, settings)
    batch = Batch(modes, data[None], None if std is None else std[None], guess)
    found, constants = solve_batch(equation, settings, batch)
    verdict, mismatch = Verdict(found.verdict[0]), found.eigenvalue_mismatch[0]
    lowest = float(found.min_profile[0])
    gap = "" if verdict is Verdict.CONVERGED else _warn_of_gap(equation, settings, batch, found)
    estimated += ["noise"] * estimated_noise
    return (SurfaceFit if equation.unknown.height else Fit)(
        status=verdict.status,
        message=functools.partial(_message, verdict, estimated, gap),  # type: ignore[arg-type]
        coefficients=found.coefficients[0],
        eigenvalues=data,
        eigenvalue_mismatch=mismatch,
        trace_residual=float(found.trace_residual[0]),
        condition_number=float(found.condition_number[0]),
        iterations=int(found.iterations[0]),
        min_density=lowest if equation.has_density else math.nan,
        regularization_weight=float(found.regularization_weight[0]),
        noise=std,
        modes=modes,
        settings=settings,
        equation=equation.name,
        min_profile=lowest,
        origin=origin,
        **{name: value for name, (value, _) in constants.items()},
        **{f"{name}_std": std for name, (_, std) in constants.items()},
    )


def _warn_of_gap(equation: Equation, settings: Settings, batch: Batch, found: Solutions) -> str:
    model = equation.model_type.of(settings, batch.modes, batch.eigenvalues, batch.std)
    if gap := equation.likely_gap(model, found.coefficients[0]):
        warnings.warn(gap, StudyWarning, stacklevel=5)
    return gap


def _estimate(model: Model) -> Solutions:
    from study.solver.automatic.summary import summarize

    with single_threaded():
        return summarize(model, estimate_of(model))


def _warn_of_unused_settings(equation: Equation, given: Mapping[str, Any], start: Any) -> None:
    changed = {name for name, value in given.items() if value != equation.settings[name].default}
    unused = sorted(
        (changed | ({"start"} if start else set())) - _USED_BY_THE_ESTIMATE - {*equation.constants}
    )
    if unused:
        warnings.warn(f"basis auto has no use for {', '.join(unused)}.", StudyWarning, stacklevel=5)


def _warn_of_idle_settings(settings: Settings, noisy: bool) -> None:
    for idle, message in (
        (
            settings.breaks and settings.basis not in _WITH_BREAKS,
            f"breaks are used only by basis {' and '.join(_WITH_BREAKS)}.",
        ),
        (
            settings.stages and settings.start != "multistep",
            "stages are used only by start multistep.",
        ),
        (
            settings.noise_factors and not settings.noise,
            "noise_factors are used only with one level of noise for all eigenvalues.",
        ),
        (
            settings.regularization == "auto" and not noisy,
            "regularization auto is 0 without noise.",
        ),
    ):
        if idle:
            warnings.warn(message, StudyWarning, stacklevel=5)


def first_guess(equation: Equation, start: Any, settings: Settings) -> Array | None:
    """Return the user's own coefficients as one row, if the basis has a use for them."""
    if not start or BASES[settings.basis].automatic:
        return None
    size = settings.n_coefficients
    guess = number_list(start, "start", 1000)
    if guess.size > size or (guess.size < size and not BASES[settings.basis].nested):
        raise InputError(f"start has {guess.size} coefficients, but n_coefficients is {size}.")
    if equation.unknown.positive and not guess.any():
        raise InputError(
            f"start is zero everywhere; a first guess must be a positive {equation.unknown.name}."
        )
    return np.pad(guess, (0, size - guess.size))[None]


def _message(verdict: Verdict, estimated: list[str], gap: str, fit: Fit) -> str:
    equation = equation_named(fit.equation)
    message = verdict.message(equation.unknown) + remark_on_misfit(equation, fit)
    if verdict is Verdict.CONVERGED:
        gap = equation.likely_gap(fit._model, fit.coefficients)
    message += f" {gap[:1].upper()}{gap[1:]}".rstrip() + remark_on_estimates(fit, estimated)
    message += remark_on_constants(equation, fit) + remark_on_origin(fit)
    message += equation.remark(fit.settings, fit.modes, fit.eigenvalues, fit.min_profile)
    if verdict is not Verdict.CONVERGED or not equation.has_estimate:
        return message
    estimate = estimate_of(fit._model)
    if BASES[fit.settings.basis].automatic:
        return message + remark_on_shape(equation, estimate)
    with single_threaded():
        return message + remark_on_distance(fit, estimate)
