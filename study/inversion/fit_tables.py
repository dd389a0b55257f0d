"""A fit as tables: in the unit of its readings, and along the real length if that is known."""

import dataclasses
from typing import Any

import numpy as np

from study.arrays import Array
from study.equations.registry import equation_named
from study.inversion.fit import Fit
from study.reading.quantities import UNIT_NAMES
from study.settings.boundaries import ends_of
from study.solver.automatic.words import MIRROR_IMAGE

# Along each variable, by the number of variables.
_WRITTEN_POINTS, _PRINTED_POINTS = {1: 201, 2: 41}, {1: 11, 2: 5}
TextTable = tuple[list[str], list[list[str]]]


def outcome_lines(fit: Fit) -> list[str]:
    """Return the lines that say how a fit ended, what it found, and how its data were read."""
    lines, origin = [f"status: {fit.status}. {fit.message}"], fit._origin
    if fit._is_automatic:
        places = bool(origin.length) and " at 0." in fit.description
        lines.append(f"shape: {fit.description}" + ". Places are shares of the length." * places)
    else:
        facts = [
            f"{fit.coefficients.size} {fit.settings.basis} coefficients",
            f"{fit.iterations} steps",
            f"condition number {fit.condition_number:.3g}",
        ]
        if fit.regularization_weight > 0:
            facts.append(f"regularization {fit.regularization_weight:.3g}")
        lines.append(", ".join(facts))
    if len(fit.modes) == 1 and MIRROR_IMAGE not in fit.description:
        unknown = equation_named(fit.equation).unknown
        middle = "both middle lines" if unknown.height else "the middle"
        lines.append(
            f"One spectrum gives the {unknown.name} only if it is symmetric about {middle}."
        )
    return [*lines, f"read: {origin.file.description}"]


def mode_table(fit: Fit) -> TextTable:
    file, noisy = fit._origin.file, fit.noise is not None
    unit = "1/s" if file.per_second else UNIT_NAMES[file.unit]
    header = ["spectrum", "mode", f"measured ({unit})", f"fitted ({unit})", "difference"]
    rows: list[list[str]] = []
    for mode in _modes(fit):
        measured, fitted = mode["measured"], mode["fitted"]
        deviations = [f"{mode['deviations']:z.1f}"] if noisy else []
        if measured.imag < 0:  # a conjugate only adds the deviation of the imaginary part
            rows[-1][-1] += "".join(f", {each}" for each in deviations)
            continue
        row = [mode["spectrum"], str(mode["mode"]), f"{measured:.8g}", f"{fitted:.8g}"]
        rows.append([*row, f"{measured - fitted:.2g}", *deviations])
    return [*header, "in σ"] if noisy else header, rows


def profile_table(fit: Fit) -> TextTable:
    unknown, origin = equation_named(fit.equation).unknown, fit._origin
    std, places = ["std"] * (fit.noise is not None), list(unknown.variables)
    header = ["relative " * origin.relative + unknown.name, *std, "95% low", "95% high"]
    if unit := profile_unit(fit):
        header = [f"{name} ({unit})" for name in header]
    if origin.length:
        places = [f"{name} (m)" for name in places]
    rows = zip(*profile_columns(fit, _PRINTED_POINTS[len(places)]).values(), strict=True)
    return places + header, [[f"{value:.6g}" for value in row] for row in rows]


def profile_unit(fit: Fit) -> str:
    """Return the profile's physical unit, or "" if it has none."""
    if fit._origin.length:
        return "kg/m²" if equation_named(fit.equation).unknown.height else "kg/m"
    return "1/s" * fit._origin.file.per_second


def profile_columns(fit: Fit, count: int = 0) -> dict[str, Array]:
    """Return the columns of the position, the profile, any deviation, and the 95% band.

    There are `count` points along each variable, or by default as many as a file gets.
    """
    unknown, extent = equation_named(fit.equation).unknown, fit._model.basis.extent
    sides = [np.linspace(0, end, count or _WRITTEN_POINTS[len(extent)]) for end in extent]
    points: Any = [each.ravel() for each in np.meshgrid(*sides, indexing="ij")]
    places = (each * (fit._origin.length or 1) for each in points)
    columns = dict(zip(unknown.variables, places, strict=True))
    columns[unknown.name] = fit.profile(*points)
    if fit.noise is not None:
        columns[f"{unknown.name}_std"] = fit.profile_std(*points)
    columns[f"{unknown.name}_low"], columns[f"{unknown.name}_high"] = fit.band(*points)
    return columns


def everything(fit: Fit) -> dict[str, Any]:
    """Return all that a fit holds, by the names that its JSON has."""
    equation, origin = equation_named(fit.equation), fit._origin
    unknown = equation.unknown.name
    content = {field.name: getattr(fit, field.name) for field in dataclasses.fields(fit)}
    del content["origin"]
    if not equation.has_density:
        del content["min_density"]
    if "stiffness" not in equation.constants:
        del content["stiffness"], content["stiffness_std"]
    content[f"min_{unknown}"] = content.pop("min_profile")
    content["settings"] = {name: getattr(fit.settings, name) for name in equation.settings}
    content |= {"description": fit.description, "unit": origin.file.unit, "data": _modes(fit)}
    content["read"] = origin.file.description
    if equation.has_frequencies:
        unit = profile_unit(fit) or ("relative" if origin.relative else None)
        content |= {"length": origin.length, f"{unknown}_unit": unit}
    if origin.partials:
        content |= {"pitch": origin.partials.pitch, "stretch": origin.partials.stretch}
    content["covariance"] = None if fit.noise is None else fit.covariance
    return content | profile_columns(fit)


def _modes(fit: Fit) -> list[dict[str, Any]]:
    """Return each mode's measured and fitted value, and their distance in units of σ."""
    equation, mismatch = equation_named(fit.equation), fit.eigenvalue_mismatch
    parts = equation.as_real(fit.eigenvalues, mismatch)
    measured, fitted = map(fit._origin.in_unit, (fit.eigenvalues, fit.eigenvalues - mismatch))
    spectra = zip(ends_of(fit.settings.boundary), fit.modes, strict=True)
    named = [
        (ends, mode) for ends, modes in spectra for mode in modes for _ in range(equation.per_mode)
    ]
    return [
        {
            "spectrum": ends,
            "mode": mode,
            "measured": measured[i],
            "fitted": fitted[i],
            "deviations": None if fit.noise is None else parts[i] / fit.noise[i],
        }
        for i, (ends, mode) in enumerate(named)
    ]
