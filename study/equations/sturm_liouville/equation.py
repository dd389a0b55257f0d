"""The data of a Sturm-Liouville problem: eigenvalues increase, and two spectra interlace."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from study.arrays import Array, Mask
from study.equations.equation import Equation, Spectrum
from study.equations.sturm_liouville.interlacing import check_interlacing, interlacing_faults
from study.errors import InputError
from study.settings.modes import Modes


class SturmLiouville(Equation):
    """`disorder` is the message of a sweep's case whose eigenvalues do not increase."""

    disorder: ClassVar[str] = "noise puts the eigenvalues out of order."

    def check_eigenvalues(self, values: Array, places: list[str]) -> None:
        for i in np.flatnonzero(np.diff(values) <= 0)[:1] + 1:
            fault = "repeated from" if values[i] == values[i - 1] else "below"
            raise InputError(
                f"eigenvalues must increase, but {places[i]} ({values[i]:g}) is {fault} "
                f"{places[i - 1]}."
            )

    def check_spectra(self, spectra: Sequence[Spectrum], modes: Modes, std: Array | None) -> None:
        if len(modes) == 2:
            check_interlacing(spectra, modes, std)

    def data_faults(self, modes: Modes, data: Array, std: Array | None) -> dict[str, Mask]:
        rises = np.diff(data, axis=1)
        rises[:, len(modes[0]) - 1 : len(modes[0])] = 1  # from one spectrum to the next
        faults: dict[str, Any] = {self.disorder: (rises <= 0).any(axis=1)}
        if len(modes) == 2:
            out_of_turn = interlacing_faults(modes, data, std)[0]
            faults["the spectra do not interlace."] = out_of_turn.any(axis=1)
        return faults
