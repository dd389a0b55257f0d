"""The string's forward problem, and what its data must look like."""

import functools
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from study import limits
from study.arrays import Array, Mask
from study.equations.string.collocation import collocation_eigenvalues
from study.equations.string.forward import accurate_eigenvalues
from study.equations.string.stiffness import rises_like_stiffness, stiffness_fault
from study.equations.string.uniform import wavenumbers
from study.equations.string.unknown import DENSITY
from study.equations.sturm_liouville.equation import SturmLiouville
from study.errors import InputError, StudyWarning
from study.profiles.profile import Profile
from study.settings.boundaries import DIRICHLET, NEUMANN
from study.settings.declarations import Settings
from study.settings.modes import Modes
from study.settings.validators import AUTO

if TYPE_CHECKING:
    from study.solver.model import Model

_SKIPPED_GAP = 1.6


class String(SturmLiouville):
    name = "string"
    formula = "−u″ = λρu"
    unknown = DENSITY
    domain = "string"
    has_frequencies = True
    constants = ("stiffness",)

    @property
    def model_type(self) -> type["Model"]:
        from study.equations.string.model import StringModel

        return StringModel

    @functools.cached_property
    def chosen_defaults(self) -> dict[str, Callable[..., Any]]:
        return {
            **super().chosen_defaults,
            "tail_length": lambda: None,
            "true_stiffness": lambda stiffness: 0.0 if stiffness == AUTO else stiffness,
        }

    @property
    def rules(self) -> Sequence[Callable[..., str]]:
        return (*super().rules, stiffness_fault)

    def spectrum(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Array:
        if not (stiffness := constants.get("stiffness")):
            solve = accurate_eigenvalues if solver == "accurate" else collocation_eigenvalues
            return solve(profile, count, ends)
        if fault := stiffness_fault(stiffness, stiffness, ends, solver, ()):
            raise InputError(fault)
        if count > limits.MODE_NUMBER:
            raise InputError(
                f"with a stiffness the limit is {limits.MODE_NUMBER} eigenvalues, not {count}."
            )
        from study.equations.string.stiff_forward import stiff_eigenvalues  # slow to import

        return stiff_eigenvalues(profile, count, stiffness)

    def spectrum_among_many(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Array:
        if solver != "accurate" or constants.get("stiffness"):
            return self.spectrum(profile, count, ends, solver, **constants)
        from study.equations.string.shooting import shot_eigenvalues  # which needs numba

        return shot_eigenvalues(profile, count, ends)

    def suspected_constant(self, settings: Settings, modes: Modes, data: Array) -> str | None:
        possible = settings.boundary == DIRICHLET and not vars(settings)["stiffness"]
        return "stiffness" if possible and rises_like_stiffness(modes[0], data) else None

    def uninformative_modes(self, ends: str, values: Array, modes: Array | None, place: str) -> int:
        """A free string's lowest eigenvalue is zero whatever its density."""
        if ends != NEUMANN or values.size < 2:
            return 0
        first_nonzero = values[1] if modes is None else values[1] / max(modes[1], 1) ** 2
        if not abs(values[0]) < 0.01 * first_nonzero:
            return 0
        if abs(values[0]) > 1e-6 * values[1]:
            message = f"{place} ({values[0]:g}) is taken as the zero eigenvalue of free ends."
            warnings.warn(message, StudyWarning, stacklevel=6)
        return 1

    def check_eigenvalues(self, values: Array, places: list[str]) -> None:
        for i in np.flatnonzero(values < 1 / limits.MAGNITUDE)[:1]:
            if values[i] > 0:
                raise InputError(
                    f"{places[i]} is {values[i]:g}, below the limit of {1 / limits.MAGNITUDE:g} "
                    "for an eigenvalue. Give them in another unit."
                )
            hint = " A leading zero belongs to boundary neumann." if values[i] == i == 0 else ""
            raise InputError(
                f"eigenvalues must be positive, but {places[i]} is {values[i]:g}.{hint}"
            )
        super().check_eigenvalues(values, places)

    def skipped_mode(self, ends: str, values: Array) -> tuple[int, str] | None:
        """Frequencies are about evenly spaced on any string, so a double gap is a missing mode."""
        if values.size < 3:
            return None
        roots = np.sqrt(values)
        gaps = [roots[0] * np.pi / wavenumbers(ends, 1), *(roots[1:] - roots[:-1])]
        usual = sorted(gaps)[(len(gaps) - 1) // 2]
        for i, gap in enumerate(gaps):
            if gap > _SKIPPED_GAP * usual:
                return i, f"the gap is {gap / usual:.1f} times the usual one"
        return None

    def data_faults(self, modes: Modes, data: Array, std: Array | None) -> dict[str, Mask]:
        negative: dict[str, Any] = {
            "noise drives an eigenvalue below zero.": (data <= 0).any(axis=1)
        }
        return super().data_faults(modes, data, std) | negative


EQUATION = String()
