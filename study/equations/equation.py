"""What an equation gives the rest of the package, which never asks which one it serves."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from study.arrays import Array, Mask, Numbers
from study.equations.registry import equation_named, settings_of, settings_type
from study.errors import InputError
from study.profiles.bases import BASES, Basis, basis_for
from study.profiles.profile import Profile, as_profile, from_definition
from study.profiles.rectangle.basis import CosineProducts
from study.profiles.rectangle.surface import Surface
from study.profiles.unknown import Unknown
from study.settings.declarations import Setting, Settings
from study.settings.defaults import CHOSEN, call_by_name
from study.settings.modes import Modes
from study.settings.rules import RULES

if TYPE_CHECKING:
    from study.profiles.ensembles import Ensemble
    from study.solver.model import Model

AnyProfile = Profile | Surface
AnyBasis = Basis | CosineProducts


class Spectrum(NamedTuple):
    """Measured eigenvalues. `places` say where each came from, for messages."""

    eigenvalues: Numbers
    modes: tuple[int, ...]
    uncertainty: Array | None
    places: list[str]


class Listed(NamedTuple):
    """One spectrum as a user lists it. `modes` may have just one entry for each pair."""

    eigenvalues: Numbers
    modes: Array | None
    uncertainty: Numbers | None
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
    has_repeats
        Whether an eigenvalue may be listed more than once.
    constants
        The settings that are numbers of the equation itself. Each may be "auto", and a sweep makes
        its data with the setting of the same name after "true_".
    sizes
        The settings that say how large the body is. The data and the fit have the same.
    per_mode
        How many eigenvalues a mode has: 1 real one, or a pair of 2 that may be complex.
    has_estimate
        Whether the automatic estimate applies. Otherwise the model's `draws` give the band.
    relative_cost
        About how long a case takes, in units of the string's with the same settings.
    """

    name: ClassVar[str]
    formula: ClassVar[str]
    unknown: ClassVar[Unknown]
    domain: ClassVar[str]
    has_frequencies: ClassVar[bool]
    has_repeats: ClassVar[bool] = False
    constants: ClassVar[tuple[str, ...]] = ()
    sizes: ClassVar[tuple[str, ...]] = ()
    per_mode: ClassVar[int] = 1
    has_estimate: ClassVar[bool] = True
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

    @property
    def is_complex(self) -> bool:
        """Whether its eigenvalues are complex numbers."""
        return self.per_mode == 2

    def profile(self, given: Any, folder: Path | None = Path()) -> AnyProfile:
        """Parse a true profile. Files are looked for in `folder`; with None they are refused."""
        return as_profile(given, self.unknown, folder)

    def definition(self, profiles: Sequence[Any]) -> Any:
        """Return as JSON data one profile, given `on` each of the sizes that it is used at."""
        return profiles[0].definition

    def stored_profile(self, definition: Any, sizes: Mapping[str, float]) -> AnyProfile:
        """Rebuild a profile from its `definition`."""
        return from_definition(definition, self.unknown)

    def ensemble(self, definition: Mapping[str, Any]) -> "Ensemble":
        """Check the definition of a random profile, and fill in its defaults."""
        from study.profiles.ensembles import ensemble_of

        return ensemble_of(definition, self.unknown)

    @property
    def basis_settings(self) -> tuple[str, ...]:
        """The settings that define a basis, in the order in which `basis` takes them."""
        return "basis", "n_coefficients", "boundary", "breaks", *filter(None, [self.unknown.height])

    def basis(self, *values: Any) -> AnyBasis:
        """Return the basis that the values of the `basis_settings` describe."""
        return basis_for(*values)

    @abstractmethod
    def spectrum(
        self, profile: Any, count: int, ends: str, solver: str, **constants: float
    ) -> Numbers:
        """Return the eigenvalues of a profile's lowest `count` modes, by the solver named.

        The keywords are the `constants` and the `sizes`.
        """

    @property
    def relative_spectrum_cost(self) -> float:
        """About how long `spectrum_among_many` takes, in units of the string's."""
        return self.relative_cost

    def spectrum_among_many(
        self, profile: Any, count: int, ends: str, solver: str, **constants: float
    ) -> Numbers:
        """Do as `spectrum` does, by whatever is fastest once it has been loaded."""
        return self.spectrum(profile, count, ends, solver, **constants)

    def doubt_about(self, profile: Any) -> str:
        """Say, without solving for them, why a profile's eigenvalues will be less accurate."""
        return ""

    def with_noise(self, clean: Numbers, errors: Array) -> Numbers:
        """Return the data (case, eigenvalue) that a spectrum gives with one real error for each."""
        return clean + errors

    def as_real(self, data: Numbers, differences: Numbers) -> Array:
        """Return differences from the data as the real numbers that their deviations are of."""
        return differences

    def arranged(self, listed: Listed) -> Listed:
        """Return a user's list as `spectrum` would give it, with one mode number for each mode."""
        return listed

    def settled(
        self, settings: Settings, modes: Modes, data: Numbers, std: Array | None
    ) -> Settings:
        """Return the settings with a number for each of the `sizes` that was left to the data."""
        return settings

    def likely_gap(self, model: Any, fitted: Array) -> str:
        """Say which mode the only case of a model lacks, if it takes a fit to tell.

        `fitted` are the coefficients that were found without a gap.
        """
        return ""

    def remark(self, settings: Settings, modes: Modes, data: Numbers, least: float) -> str:
        """Return what else a user must know of a fit whose profile has this least value."""
        return ""

    def suspected_constant(self, settings: Settings, modes: Modes, data: Array) -> str | None:
        """Return the name of a constant that is 0, though the data look as if it were not."""
        return None

    def uninformative_modes(self, ends: str, values: Array, modes: Array | None, place: str) -> int:
        """Return how many leading eigenvalues are the same for every profile."""
        return 0

    @abstractmethod
    def check_eigenvalues(self, values: Numbers, places: list[str]) -> None:
        """Raise an `InputError` if no profile can have this measured spectrum."""

    @abstractmethod
    def skipped_mode(self, ends: str, values: Numbers) -> tuple[int, str] | None:
        """Return the index of the eigenvalue before which a mode seems to be missing, and why."""

    @abstractmethod
    def check_spectra(self, spectra: Sequence[Spectrum], modes: Modes, std: Array | None) -> None:
        """Raise an `InputError` if no profile can have these `modes` of the spectra together."""

    @abstractmethod
    def data_faults(self, modes: Modes, data: Numbers, std: Array | None) -> dict[str, Mask]:
        """Return, by message, the cases of a sweep's data (case, mode) that no profile can have."""

    def largest_misfit(self, data: Numbers, mismatch: Numbers) -> tuple[int, str]:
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
