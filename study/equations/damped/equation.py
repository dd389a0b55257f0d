"""The damped string's forward problem, and what its data must look like."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from study import limits
from study.arrays import Array, Mask, Numbers
from study.equations.damped.forward import accurate_eigenvalues
from study.equations.damped.listing import in_pairs
from study.equations.damped.pairs import (
    apparent_travel_time,
    as_parts,
    from_parts,
    is_oscillating,
    pair_order,
    wavenumbers,
)
from study.equations.damped.unknown import DAMPING
from study.equations.equation import Equation, Listed, Spectrum
from study.errors import InputError
from study.profiles.profile import Profile
from study.settings.boundaries import ends_of
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode
from study.settings.rules import UNLABELLED_RULES, operator_fits

if TYPE_CHECKING:
    from study.solver.model import Model

_SKIPPED_GAP = 1.6
_ROUNDING = 1e-6
_OTHER_TIME = 0.4


class Damped(Equation):
    name = "damped"
    formula = "λ²u + 2aλu = u″"
    unknown = DAMPING
    domain = "damped string"
    has_frequencies = False
    sizes = ("travel_time",)
    per_mode = 2
    relative_cost = 25.0
    relative_spectrum_cost = 0.5

    @property
    def model_type(self) -> type["Model"]:
        from study.equations.damped.model import DampedModel

        return DampedModel

    @functools.cached_property
    def chosen_defaults(self) -> dict[str, Callable[..., Any]]:
        return super().chosen_defaults | {
            "degree": lambda modes, n_coefficients, degree_step: min(
                max(9 * highest_mode(modes), 32, 3 * n_coefficients * degree_step), 200_000
            ),
            "matrix_size": _matrix_size,
            "tail_end": lambda: None,
            "scale": lambda: None,
        }

    @property
    def rules(self) -> Sequence[Callable[..., str]]:
        return (*UNLABELLED_RULES, operator_fits)

    def spectrum(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Numbers:
        if count > limits.MODE_NUMBER:
            raise InputError(f"a damped string's limit is {limits.MODE_NUMBER} pairs, not {count}.")
        return accurate_eigenvalues(profile, count, ends, constants["travel_time"])

    def spectrum_among_many(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Numbers:
        from study.equations.damped.modal import iterated_eigenvalues  # which needs numba

        found = iterated_eigenvalues(profile, count, ends, constants["travel_time"])
        return self.spectrum(profile, count, ends, solver, **constants) if found is None else found

    def with_noise(self, clean: Numbers, errors: Array) -> Numbers:
        """Both parts of a complex pair get an error, and so does each real eigenvalue."""
        oscillating = is_oscillating(clean)
        noisy = from_parts(as_parts(clean, oscillating) + errors, oscillating)
        return np.take_along_axis(noisy, pair_order(noisy).reshape(noisy.shape), 1)

    def as_real(self, data: Numbers, differences: Numbers) -> Array:
        return as_parts(differences, is_oscillating(data))

    def arranged(self, listed: Listed) -> Listed:
        return in_pairs(listed)

    def settled(self, settings: Any, modes: Modes, data: Numbers, std: Array | None) -> Settings:
        from study.equations.damped.travel_time import estimated_travel_time

        found = estimated_travel_time(settings, modes, data, std)
        return dataclasses.replace(settings, travel_time=found)  # type: ignore[no-any-return]

    def check_eigenvalues(self, values: Numbers, places: list[str]) -> None:
        """Any pairs may be a damping's, since it may be negative."""

    def skipped_mode(self, ends: str, values: Numbers) -> tuple[int, str] | None:
        """Under a damping that varies little, √(λ₊λ₋) is about evenly spaced."""
        sizes, decays = (
            np.sqrt(np.abs(values[::2] * values[1::2])),
            (values[::2] + values[1::2]).real / 2,
        )
        if sizes.size < 3 or not (first := wavenumbers(ends, np.array(1))):
            return None
        gaps = np.r_[sizes[0] * np.pi / first, np.diff(sizes)]
        usual, widest = np.sort(gaps)[(gaps.size - 1) // 2], int(gaps.argmax())
        if np.ptp(decays) > usual / 3 or gaps[widest] <= _SKIPPED_GAP * usual:
            return None
        return 2 * widest, f"the gap is {gaps[widest] / usual:.1f} times the usual one"

    def check_spectra(self, spectra: Sequence[Spectrum], modes: Modes, std: Array | None) -> None:
        """Complex spectra need not interlace."""

    def data_faults(self, modes: Modes, data: Numbers, std: Array | None) -> dict[str, Mask]:
        return {}

    def largest_misfit(self, data: Numbers, mismatch: Numbers) -> tuple[int, str]:
        worst = int(np.abs(mismatch).argmax())
        return worst, f"{abs(mismatch[worst]):.2g}"

    def remark(self, settings: Settings, modes: Modes, data: Numbers, least: float) -> str:
        time = vars(settings)["travel_time"]
        apparent = apparent_travel_time(ends_of(settings.boundary)[0], modes[0], data)
        if data[2 * len(modes[0]) - 1].imag and abs(np.log(apparent / time)) > _OTHER_TIME:
            return (
                f" The data look as if the travel time were {apparent:.3g}. Try travel_time auto."
            )
        is_negative = least * time < -_ROUNDING
        return " The damping is negative in places, where it would feed the motion." * is_negative


def _matrix_size(modes: Modes, n_coefficients: int, basis_type: Any) -> int:
    """The fit corrects for truncation, which is cheaper than a large unsymmetric matrix."""
    top, terms = highest_mode(modes), -(-n_coefficients // len(modes))
    affordable = math.isqrt(limits.OPERATOR_ENTRIES // n_coefficients)
    return min(basis_type.matrix_size(top, terms), 2 * top + 4 * terms + 20, max(affordable, top))


EQUATION = Damped()
