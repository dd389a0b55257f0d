"""What an equation gives the rest of the package, which never asks which one it serves."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from study.arrays import Array, Mask
from study.equations.registry import equation_named, settings_of, settings_type
from study.errors import InputError
from study.profiles.bases import BASES
from study.profiles.profile import Profile, as_profile
from study.profiles.unknown import Unknown
from study.settings.declarations import Setting, Settings
from study.settings.defaults import CHOSEN, call_by_name
from study.settings.modes import Modes
from study.settings.rules import RULES

if TYPE_CHECKING:
    from study.solver.model import Model


class Spectrum(NamedTuple):
    """Measured eigenvalues. `places` say where each came from, for messages."""

    eigenvalues: Array
    modes: tuple[int, ...]
    uncertainty: Array | None
    places: list[str]


class Equation(ABC):
    """An eigenvalue problem with an unknown profile. Each subclass has one instance.

    Attributes
    ----------
    name
        The value of the keyword `equation`, and the name of its folder.
    formula
        The problem, as reports show it.
    unknown
        The profile's words, and the values it may take.
    domain
        What x runs along, as in "the error along the string".
    has_frequencies
        Whether eigenvalues are squared frequencies, so that data may come in Hz.
    constants
        The settings that are numbers of the equation itself. Each may be "auto", and a sweep makes
        its data with the setting of the same name after "true_".
    relative_cost
        About how long a case takes, in units of the string's with the same settings.
    """

    name: ClassVar[str]
    formula: ClassVar[str]
    unknown: ClassVar[Unknown]
    domain: ClassVar[str]
    has_frequencies: ClassVar[bool]
    constants: ClassVar[tuple[str, ...]] = ()
    relative_cost: ClassVar[float] = 1.0

    def __reduce__(self) -> tuple[Any, ...]:
        return equation_named, (self.name,)

    @property
    def has_density(self) -> bool:
        """Whether the unknown is a density, so that the public names with "density" apply."""
        return self.unknown.name == "density"

    def require_density(self, asked: str, instead: str) -> None:
        """Refuse the public name `asked` unless the unknown is a density."""
        if not self.has_density:
            raise InputError(
                f"there is no {asked}: the unknown is a {self.unknown.name}. Use {instead}."
            )

    def profile(self, given: Any, folder: Path | None = Path()) -> Profile:
        """Parse a true profile. Files are looked for in `folder`; with None they are refused."""
        return as_profile(given, self.unknown, folder)

    @abstractmethod
    def spectrum(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Array:
        """Return a profile's lowest `count` eigenvalues, by the `forward_solver` named."""

    def spectrum_among_many(
        self, profile: Profile, count: int, ends: str, solver: str, **constants: float
    ) -> Array:
        """Do as `spectrum` does, by whatever is fastest once it has been loaded."""
        return self.spectrum(profile, count, ends, solver, **constants)

    def suspected_constant(self, settings: Settings, modes: Modes, data: Array) -> str | None:
        """Return the name of a constant that is 0, though the data look as if it were not."""
        return None

    def uninformative_modes(self, ends: str, values: Array, modes: Array | None, place: str) -> int:
        """Return how many leading eigenvalues are the same for every profile."""
        return 0

    @abstractmethod
    def check_eigenvalues(self, values: Array, places: list[str]) -> None:
        """Raise an `InputError` if no profile can have this measured spectrum."""

    @abstractmethod
    def skipped_mode(self, ends: str, values: Array) -> tuple[int, str] | None:
        """Return the index of the eigenvalue before which a mode seems to be missing, and why."""

    @abstractmethod
    def check_spectra(self, spectra: Sequence[Spectrum], modes: Modes, std: Array | None) -> None:
        """Raise an `InputError` if no profile can have these `modes` of the spectra together."""

    @abstractmethod
    def data_faults(self, modes: Modes, data: Array, std: Array | None) -> dict[str, Mask]:
        """Return, by message, the cases of a sweep's data (case, mode) that no profile can have."""

    def largest_misfit(self, data: Array, mismatch: Array) -> tuple[int, str]:
        """Return the index of the eigenvalue that a fit misses most, and by how much in words."""
        shares = abs(mismatch / data)
        return int(shares.argmax()), f"{100 * shares.max():.2g}%"

    @property
    @abstractmethod
    def model_type(self) -> type["Model"]:
        """The model that the solver fits. It is imported on first use, as it needs numba."""

    @functools.cached_property
    def settings_type(self) -> type[Settings]:
        """The dataclass of the common settings and this equation's own."""
        return settings_type(self.name)

    @functools.cached_property
    def settings(self) -> dict[str, Setting]:
        """The declarations of those settings."""
        return settings_of(self.name)

    @functools.cached_property
    def fixed_defaults(self) -> dict[str, Any]:
        """The defaults that depend on nothing."""
        return {name: s.default for name, s in self.settings.items() if s.default is not None}

    @functools.cached_property
    def chosen_defaults(self) -> dict[str, Callable[..., Any]]:
        """The functions that give every other default, each after those that it needs."""
        return {"basis_type": lambda basis: BASES[basis], **CHOSEN}

    @property
    def rules(self) -> Sequence[Callable[..., str]]:
        """The functions that say why a combination of settings is invalid."""
        return RULES

    def resolve(
        self, given: Mapping[str, Any], available: Modes | None = None, uncertain: bool = False
    ) -> tuple[Settings, Modes]:
        """Fill in the defaults around checked settings, and refuse a senseless combination."""
        values = {**self.fixed_defaults, **given, "available": available, "uncertain": uncertain}
        for name, choose in self.chosen_defaults.items():
            if name not in values:
                values[name] = call_by_name(choose, values)
        for rule in self.rules:
            if fault := call_by_name(rule, values):
                raise InputError(fault)
        return self.settings_type(**{name: values[name] for name in self.settings}), values["modes"]
