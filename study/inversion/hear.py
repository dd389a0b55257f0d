"""From a string's sound or frequencies to its density."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from study import limits
from study.equations.registry import DEFAULT_EQUATION, check_call, equation_named
from study.errors import InputError, SpectrumCurveError, located
from study.inversion.fit import Fit
from study.inversion.invert import invert_measurement
from study.inversion.measurement import Measurement, measurement_in
from study.inversion.origin import Origin
from study.profiles.profile import number_list
from study.reading.quantities import checked_unit
from study.reading.readings import Reading
from study.reading.spectrum_file import SpectrumFile, read_spectrum_file
from study.settings.boundaries import DIRICHLET
from study.settings.validators import AUTO, Number, as_list

if TYPE_CHECKING:
    from study.reading.sound.partials import Partials

_FEWEST_FOR_STIFFNESS = 3
_FOR_SOUND = ("pitch", "start", "duration")
_FOR_TABLES = ("unit", "column", "sheet")


def hear(
    source: Any,
    *,
    length: float | None = None,
    tension: float | None = None,
    modes: Any = None,
    pitch: float | None = None,
    start: float | None = None,
    duration: float | None = None,
    unit: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    **settings: Any,
) -> Fit:
    """Recover a real string's density from a recording of a pluck, or from its frequencies.

    This is `invert` with a measurer's defaults: the data are in Hz, and `basis`, `stiffness` and
    `noise` are all ``"auto"``.

    Parameters
    ----------
    source : path or array_like
        A recording (WAV, FLAC, OGG or MP3), a table of frequencies, a spectrum curve as audio
        programs export it, or the frequencies themselves, in increasing order.
    length, tension : float, optional
        In m and N, both or neither. With them the density is in kg/m. Without them it is
        relative: its mean is 1.
    modes : array_like, optional
        For a list of frequencies, the number of each, from 1. It is needed only where some are
        missing.
    pitch : float, optional
        For a recording or a curve, the first partial's frequency in Hz, to about a semitone. The
        default is to find it.
    start, duration : float, optional
        The stretch of a recording to use, in seconds. The default is 1.5 s from just after the
        attack.
    unit : {'hz', 'khz', 'rad/s', 'eigenvalue'}, optional
        The unit of a list or a table. The default is what a table's header says, else Hz.
    column, sheet : str, optional
        A table's column of values and a workbook's sheet, by name or by number from 1.
    settings
        Any setting of `invert`. A `noise` is that of the eigenvalues, as a share: twice the
        frequencies' relative error.

    Returns
    -------
    Fit
        ``fit.density(x)`` and ``fit.band(x)`` take x as a share of the length. ``fit.frequencies``
        are the partials that were used, and ``fit.plot()`` draws them beside the density.

    Raises
    ------
    InputError
        If the file cannot be read, its sound is not that of one string, or an argument makes no
        sense for it.

    See Also
    --------
    invert : The same from eigenvalues.

    Examples
    --------
    A guitar's low E string, 0.65 m long and pulled with 72 N:

    >>> import study
    >>> hertz = [82.41, 164.86, 247.33, 329.93, 412.59, 495.48, 578.51, 661.71]
    >>> fit = study.hear(hertz, length=0.65, tension=72)
    >>> print(fit.description, f"{fit.density(0.5):.5f} kg/m, B = {fit.stiffness:.0e}")
    uniform 0.00627 kg/m, B = 1e-04
    """
    given = check_call(DEFAULT_EQUATION, settings)
    if (length is None) != (tension is None):
        raise InputError("give the length and the tension together, or neither.")
    if length is not None:
        length, tension = (
            Number(1e30).check("length", length),
            Number(1e30).check("tension", tension),
        )
    options = {"modes": modes, "pitch": pitch, "start": start, "duration": duration}
    options |= {"unit": unit, "column": column, "sheet": sheet}
    options = {name: value for name, value in options.items() if value is not None}
    if not isinstance(source, str | os.PathLike):
        return _fit(_origin(_listed(source, options), None, length, tension), given)
    origin = _origin(*_read(Path(source), options), length, tension)
    with located(source):
        return _fit(origin, given)


def _origin(
    file: SpectrumFile, partials: "Partials | None", length: float | None, tension: float | None
) -> Origin:
    if length is None or tension is None:
        return Origin(file, None, file.unit != "eigenvalue", partials)
    if file.unit == "eigenvalue":
        raise InputError("the values are eigenvalues, which take no length and no tension.")
    return Origin(replace(file, length=length, tension=tension), length, False, partials)


def _read(path: Path, options: dict[str, Any]) -> tuple[SpectrumFile, "Partials | None"]:
    from study.reading.sound.partials import partials_of_curve, partials_of_recording
    from study.reading.sound.recording import is_recording
    from study.reading.spectrum_curve import read_spectrum_curve

    if is_recording(path):
        _refuse_others(options, _FOR_SOUND, "a recording")
        found = partials_of_recording(path, **options)
        start, end = found.stretch or (0, 0)
        return _as_file(found, f"the sound from {start:.2f} to {end:.2f} s"), found
    for_table = {name: options[name] for name in _FOR_TABLES if name in options}
    try:
        file = read_spectrum_file(path, length=1, tension=1, default_unit="hz", **for_table)
    except SpectrumCurveError:
        _refuse_others(options, (*_FOR_TABLES, "pitch"), "a spectrum curve")
        curve = read_spectrum_curve(path, **for_table)
        with located(path):
            found = partials_of_curve(curve.frequencies, curve.levels, pitch=options.get("pitch"))
        return _as_file(found, curve.description), found
    _refuse_others(options, _FOR_TABLES, "a table of frequencies")
    return file, None


def _listed(given: Any, options: dict[str, Any]) -> SpectrumFile:
    _refuse_others(options, ("modes", "unit"), "a list of frequencies")
    values = number_list(as_list(given) or given, "frequencies", limits.MODE_NUMBER)
    if not values.size or values.min() <= 0 or (np.diff(values) <= 0).any():
        raise InputError("the frequencies must be positive and increase, and there must be some.")
    modes: list[Any] = [None] * values.size
    if "modes" in options:
        modes = list(
            number_list(as_list(options["modes"]) or options["modes"], "modes", limits.MODE_NUMBER)
        )
        if len(modes) != values.size:
            raise InputError(f"modes has {len(modes)} entries for {values.size} frequencies.")
    readings = [Reading(i + 1, value, modes[i], None) for i, value in enumerate(values.tolist())]
    unit = checked_unit(options.get("unit")) or "hz"
    return SpectrumFile({None: readings}, unit, 1.0, 1.0, f"a list of {values.size} values")


def _refuse_others(options: Mapping[str, Any], usable: tuple[str, ...], source: str) -> None:
    if others := [name for name in options if name not in usable]:
        raise InputError(f"{source} has no use for {' and '.join(others)}. Leave that out.")


def _as_file(found: "Partials", source: str) -> SpectrumFile:
    columns = found.frequencies.tolist(), found.modes.tolist(), found.uncertainties.tolist()
    readings = [Reading(line, *row) for line, row in enumerate(zip(*columns, strict=True), 1)]
    words = f"{len(readings)} partials of a pitch of {found.pitch:.2f} Hz, in {source.rstrip('.')}."
    return SpectrumFile({None: readings}, "hz", 1.0, 1.0, " ".join([words, *found.remarks]))


def _fit(origin: Origin, given: dict[str, Any]) -> Fit:
    string = equation_named(DEFAULT_EQUATION)
    measurement = measurement_in(string, origin.file, given.get("boundary"))
    given = _defaults(measurement, given) | given
    fit = invert_measurement(string, measurement, given, origin=origin)
    if not origin.relative:
        return fit
    # A string that is lighter by its mean, under as much less tension, sounds the same.
    basis = fit._model.basis
    mean = float(basis.constant @ basis.gram @ fit.coefficients)
    if not mean > 0:
        return fit
    origin = replace(origin, file=replace(origin.file, tension=1 / mean))
    noise = fit.settings.noise * (mean if fit.settings.noise_model == "absolute" else 1)
    return invert_measurement(
        string,
        measurement.scaled(mean),
        given | {"noise": noise, "noise_model": fit.settings.noise_model},
        origin=origin,
        estimated_noise=given["noise"] == AUTO,
    )


def _defaults(measurement: Measurement, given: Mapping[str, Any]) -> dict[str, Any]:
    count = given.get("n_eigenvalues", len(measurement.available[0]))
    can_be_stiff = measurement.boundary == DIRICHLET and count >= _FEWEST_FOR_STIFFNESS
    return {
        "basis": AUTO,
        "stiffness": AUTO if can_be_stiff else 0.0,
        "noise": AUTO,
        "noise_model": "relative",
    }
