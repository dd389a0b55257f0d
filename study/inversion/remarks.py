"""The sentences that follow a fit's verdict."""

from typing import TYPE_CHECKING

import numpy as np

from study.equations.equation import Equation
from study.inversion.estimates import constants_of
from study.settings.modes import has_gaps
from study.settings.validators import AUTO
from study.solver.automatic.words import BEAD_WIDTH
from study.status import Status

if TYPE_CHECKING:
    from study.inversion.fit import Fit
    from study.solver.automatic.estimate import Estimate

# A profile is far off if it lies this far outside the band, as a share of the answer's size.
_FAR = 0.03
# A suspected constant must be so many standard deviations above zero, and not next to nothing.
_CLEAR = 3.0
_LEAST_CONSTANT = 1e-6
# An instrument's body shifts partials by up to 0.5%, which looks like this much density.
_BODY_EFFECT = 0.05
_MUCH_NOISE = 0.03
_X = (np.arange(1000) + 0.5) / 1000


def remark_on_misfit(equation: Equation, fit: "Fit") -> str:
    """Return what the mismatch and the modes show."""
    mismatch, std = fit.eigenvalue_mismatch, fit.noise
    if not np.isfinite(mismatch).all():
        return ""
    if fit.status is not Status.CONVERGED:
        measured, fitted = map(fit._origin.in_unit, (fit.eigenvalues, fit.eigenvalues - mismatch))
        worst, size = equation.largest_misfit(measured, np.nan_to_num(measured - fitted))
        mode = sum(fit.modes, ())[worst // equation.per_mode]
        return f" The largest misfit is {size}, at mode {mode}."
    mismatch = equation.as_real(fit.eigenvalues, mismatch)
    if std is not None and (excess := np.sqrt(np.mean(np.square(mismatch / std)))) > 3:
        return f" But its misfit is {excess:.0f} times the stated noise, so the band is too narrow."
    if has_gaps(fit.modes):
        return f" Modes are missing, so other {equation.unknown.plural} may explain them as well."
    if std is None and fit.regularization_weight and fit.settings.regularization in (0, "auto"):
        return " The data leave its finest terms open, so a faint penalty has set them."
    return ""


def remark_on_estimates(fit: "Fit", names: list[str]) -> str:
    """Report the settings that were left to the data."""
    return "".join(
        _remark_on_noise(fit)
        if name == "noise"
        else f" The {name.replace('_', ' ')} is estimated at {getattr(fit.settings, name):.8g}."
        for name in names
    )


def _remark_on_noise(fit: "Fit") -> str:
    level, relative = fit.settings.noise, fit.settings.noise_model == "relative"
    if not relative:
        size = f"{level:.2g}"
    elif fit._origin.has_frequencies:
        size = f"{50 * np.median(np.asarray(fit.noise) / fit.eigenvalues):.2g}% of each frequency"
    else:
        size = f"{100 * level:.2g}% of each eigenvalue"
    doubt = " That is much: check for a skipped or wrong mode." * (relative and level > _MUCH_NOISE)
    return f" The noise is estimated at {size}.{doubt}"


def remark_on_origin(fit: "Fit") -> str:
    """Say that a density is relative, or that a sound's features may not be the string's."""
    origin, words = fit._origin, ""
    if origin.relative:
        words += " Without the length and the tension, the density is relative: its mean is 1."
    if origin.partials and fit.description != "uniform":
        profile = fit.profile(_X[50:-50])
        if (departure := np.abs(profile / profile.mean() - 1).max()) < _BODY_EFFECT:
            words += (
                f" It is within {departure:.1%} of uniform. Ends that move can cause as much, and "
                "the band does not hold that."
            )
    return words


def remark_on_constants(equation: Equation, fit: "Fit") -> str:
    """Report the constants that were estimated, and one that was left at 0 against the data."""
    model = fit._model
    if name := equation.suspected_constant(fit.settings, fit.modes, fit.eigenvalues):
        value, std = constants_of(model.with_settings(**{name: AUTO}))[name]
        if value > _CLEAR * std and value > _LEAST_CONSTANT:
            return f" But the data look as if there were a {name} of {value:.1e}. Try {name} auto."
    return "".join(
        f" The {name} is {getattr(fit, name):.2e} ± {getattr(fit, f'{name}_std'):.0e}."
        for name, value in model.constants.items()
        if value == AUTO
    )


def remark_on_distance(fit: "Fit", estimate: "Estimate") -> str:
    """Say so if a fit in a fixed basis lies far outside the band of the automatic estimate."""
    if not estimate.answer.explains_data and np.iscomplexobj(fit.eigenvalues):
        return (
            " But no shape meets every digit, so there is no band. State the noise; or, if it may "
            "lack symmetry, give a second spectrum."
        )
    medium, profile, answer = estimate.medium, fit.profile(_X), estimate.curve(_X)
    low, high = estimate.curve.beside(estimate.band(0.95), _X, medium.positive)
    size = (
        np.sqrt(np.mean(np.square(answer))) if medium.positive else max(answer.std(), medium.unit)
    )
    outside, distance = (
        np.sqrt(np.mean(np.square(profile - other))) / size
        for other in (np.clip(profile, low, high), answer)
    )
    if not outside > _FAR:
        return ""
    return (
        f" But it lies far from what the data support: {distance:.0%} from the likeliest shape "
        f"({estimate.description}). Try basis auto."
    )


def remark_on_shape(equation: Equation, estimate: "Estimate") -> str:
    """Say why the automatic estimate chose its shape, and what else the data allow."""
    (leader, _), *rivals = estimate.readings
    unknown, sentences = equation.unknown, []
    if leader.lopsided:
        half = "heavier" if unknown.positive else "higher"
        sentences.append(
            f"Its mirror image has the same spectrum; the {half} half is put on the left."
        )
        if not equation.is_complex:  # whose frequencies tell a lopsided shape from any other
            sentences.append(
                f"So has a symmetric {unknown.name}, but this shape is preferred as the simpler: "
                f"{leader.best.size - 1} numbers explain all {estimate.medium.size} eigenvalues."
            )
        sentences.append("A second spectrum, with one end free, would settle it.")
    if any(shape.beads[0].size for shape in estimate.answer.shapes):
        sentences.append(f"A point mass is drawn as a piece {BEAD_WIDTH:g} wide.")
    if rivals:
        others = "; ".join(f"{shape.description} ({weight:.0%})" for shape, weight in rivals)
        sentences.append(f"The data also allow, and the band covers: {others}.")
    if twin := estimate.lopsided_twin:
        sentences.append(
            f"The band takes the {unknown.name} to be symmetric. If it need not be, this fits too: "
            f"{twin.description}. A second spectrum, with one end free, would settle it."
        )
    return "".join(f" {each}" for each in sentences)
