"""The membrane's forward problem, and what its data must look like."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from study import limits
from study.arrays import Array, Mask
from study.equations.equation import Equation, Spectrum
from study.equations.membrane.uniform import resolving_size
from study.equations.membrane.unknown import DENSITY
from study.errors import InputError
from study.profiles.rectangle.basis import CosineProducts
from study.profiles.rectangle.parsing import as_surface, definition_of, surface_from_definition
from study.profiles.rectangle.surface import Surface
from study.settings.declarations import Settings
from study.settings.modes import Modes, highest_mode, mode_count
from study.settings.rules import UNLABELLED_RULES

if TYPE_CHECKING:
    from study.profiles.ensembles import Ensemble
    from study.solver.model import Model

_TERMS_PER_EIGENVALUE = 0.45
# A repeated eigenvalue may be listed out of order by its rounding.
_ROUNDING = 1e-9
_NEARLY_SQUARE = 0.02


class Membrane(Equation):
    name = "membrane"
    formula = "−Δu = λρu"
    unknown = DENSITY
    domain = "rectangle"
    has_frequencies = True
    has_repeats = True
    sizes = ("aspect",)
    has_estimate = False
    relative_cost = 12.0

    @property
    def model_type(self) -> type["Model"]:
        from study.equations.membrane.model import MembraneModel

        return MembraneModel

    @functools.cached_property
    def chosen_defaults(self) -> dict[str, Callable[..., Any]]:
        return super().chosen_defaults | {
            "n_eigenvalues": lambda available: 20 if available is None else len(available[0]),
            "n_coefficients": _square_of_terms,
            "matrix_size": lambda modes, n_coefficients, aspect: resolving_size(
                highest_mode(modes), n_coefficients, aspect
            ),
            "degree": lambda modes, n_coefficients, degree_step: min(
                max(8 * highest_mode(modes), 32, 3 * n_coefficients * degree_step), 200_000
            ),
            "tail_end": lambda: None,
        }

    @property
    def rules(self) -> Sequence[Callable[..., str]]:
        return UNLABELLED_RULES

    def profile(self, given: Any, folder: Path | None = Path()) -> Surface:
        return as_surface(given, self.unknown, folder)

    def definition(self, profiles: Sequence[Surface]) -> Any:
        return definition_of(profiles)

    def stored_profile(self, definition: Any, sizes: Mapping[str, float]) -> Surface:
        return surface_from_definition(definition, self.unknown, sizes["aspect"])

    def ensemble(self, definition: Mapping[str, Any]) -> "Ensemble":
        from study.profiles.ensembles import ensemble_of
        from study.profiles.rectangle.ensembles import ON_A_RECTANGLE

        return ensemble_of(definition, self.unknown, ON_A_RECTANGLE)

    def basis(self, *values: Any) -> CosineProducts:
        return CosineProducts(values[1], values[-1])

    def spectrum(
        self, profile: Surface, count: int, ends: str, solver: str, **constants: float
    ) -> Array:
        from study.equations.membrane.forward import accurate_eigenvalues

        if count > limits.MODE_NUMBER:
            raise InputError(
                f"a membrane's limit is {limits.MODE_NUMBER} eigenvalues, not {count}."
            )
        return accurate_eigenvalues(profile.on(constants), count)

    def doubt_about(self, profile: Surface) -> str:
        return profile.lines.is_curved * (
            "has a jump that is not parallel to a side, so its eigenvalues have only about four "
            "digits. study eigenvalues says how many."
        )

    def with_noise(self, clean: Array, errors: Array) -> Array:
        """Whoever measures close modes lists them in the order in which they come out."""
        return np.sort(clean + errors, axis=1)

    def check_eigenvalues(self, values: Array, places: list[str]) -> None:
        for i in np.flatnonzero(values < 1 / limits.MAGNITUDE)[:1]:
            raise InputError(
                f"eigenvalues must be positive, from {1 / limits.MAGNITUDE:g} up, but {places[i]} "
                f"is {values[i]:g}."
            )
        for i in np.flatnonzero(np.diff(values) < -_ROUNDING * values[1:])[:1] + 1:
            raise InputError(
                f"eigenvalues must not decrease, but {places[i]} ({values[i]:g}) is below "
                f"{places[i - 1]}. Sort them."
            )

    def skipped_mode(self, ends: str, values: Array) -> tuple[int, str] | None:
        """The spacing is too irregular to tell: see `likely_gap`."""
        return None

    def likely_gap(self, model: Any, fitted: Array) -> str:
        from study.equations.membrane.gaps import likely_gap

        return likely_gap(model, fitted)

    def check_spectra(self, spectra: Sequence[Spectrum], modes: Modes, std: Array | None) -> None:
        """There is only one."""

    def data_faults(self, modes: Modes, data: Array, std: Array | None) -> dict[str, Mask]:
        faults: dict[str, Any] = {
            "the eigenvalues are out of order.": (np.diff(data) < -_ROUNDING * data[:, 1:]).any(1),
            "noise drives an eigenvalue below zero.": (data <= 0).any(axis=1),
        }
        return faults

    def remark(self, settings: Settings, modes: Modes, data: Array, least: float) -> str:
        aspect, words = vars(settings)["aspect"], ""
        if aspect == 1:
            words = " On the square its transpose fits as well, and the band covers both."
        elif abs(aspect - 1) < _NEARLY_SQUARE:
            words = " So near the square, its transpose may fit nearly as well."
        if settings.n_coefficients > max(1, 0.7 * mode_count(modes)):
            words += " With so few eigenvalues to spare, other densities may explain them too."
        return words


def _square_of_terms(modes: Modes) -> int:
    return max(1, math.isqrt(int(_TERMS_PER_EIGENVALUE * mode_count(modes))) ** 2)


EQUATION = Membrane()
