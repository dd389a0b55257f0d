"""What a fit's eigenvalues were made from, so that it can speak in the user's quantity."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from study.arrays import Array
from study.reading.spectrum_file import SpectrumFile

if TYPE_CHECKING:
    from study.reading.sound.partials import Partials


@dataclass(frozen=True)
class Origin:
    """The readings of a file, a recording or a list.

    Attributes
    ----------
    length
        In m, if it is known. The density is then in kg/m.
    relative
        Whether the eigenvalues were scaled to give a mean density of 1.
    partials
        The peaks that gave the readings, if they came from a sound or its spectrum.
    """

    file: SpectrumFile
    length: float | None = None
    relative: bool = False
    partials: "Partials | None" = None

    @property
    def has_frequencies(self) -> bool:
        return self.file.unit != "eigenvalue"

    def in_unit(self, eigenvalues: Array) -> Array:
        """Return eigenvalues as the readings would give them; NaN for a negative frequency."""
        if not self.has_frequencies:
            return eigenvalues
        usable = np.where(eigenvalues < 0, np.nan, eigenvalues)
        return np.array([self.file.in_unit(each) for each in usable])


NO_ORIGIN = Origin(SpectrumFile({}, "eigenvalue", 1.0, 1.0))
