"""The Dirichlet-Neumann and Dirichlet eigenvalues alternate, from the former."""

from collections.abc import Sequence

import numpy as np

from study.arrays import Array, Mask
from study.equations.equation import Spectrum
from study.errors import InputError
from study.settings.boundaries import (
    TWO_SPECTRA,
    ends_of,
)
from study.settings.modes import Modes

# Noise may push two spectra out of order by this many standard deviations.
_INTERLACING_SLACK = 4


def interlacing_faults(
    modes: Modes, values: Array, std: Array | None
) -> tuple[Mask, list[tuple[int, int]]]:
    """Return which neighbours (case, pair) are out of order, and each pair's two columns."""
    order = np.argsort(np.r_[modes[0], np.array(modes[1]) - 0.5])
    lower, upper = order[:-1], order[1:]
    slack = 0 if std is None else _INTERLACING_SLACK * np.hypot(std[:, lower], std[:, upper])
    return values[:, upper] + slack <= values[:, lower], list(zip(lower, upper, strict=True))


def check_interlacing(spectra: Sequence[Spectrum], modes: Modes, std: Array | None) -> None:
    """Raise an `InputError` that names the first of the `modes` to be out of turn."""
    used = zip(spectra, modes, strict=True)
    values = np.concatenate([spectrum.eigenvalues[: len(own)] for spectrum, own in used])
    faults, pairs = interlacing_faults(modes, values[None], None if std is None else std[None])
    if not faults.any():
        return
    labels = [
        f"{ends} eigenvalue {mode} ({value:.6g}, {place})"
        for ends, used, spectrum in zip(ends_of(TWO_SPECTRA), modes, spectra, strict=True)
        for mode, value, place in zip(used, spectrum.eigenvalues, spectrum.places, strict=False)
    ]
    lower, upper = pairs[int(faults.argmax())]
    advice = "Check for a skipped mode, or for swapped spectra."
    if abs(values[lower] - values[upper]) <= 1e-9 * abs(values[upper]):
        advice = "They agree to rounding error, as where a mode does not reach the right end."
    raise InputError(
        f"the spectra do not interlace: {labels[lower]} must be below {labels[upper]}. {advice}"
    )
