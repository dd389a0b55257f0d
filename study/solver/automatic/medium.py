"""What the automatic estimate asks of an equation: one case's misfit, for any stack of layers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from study.arrays import Array

# Gauss's two points in a cell of width 1, and the shares in which they fill its two halves so
# that both the mean and the first moment are kept.
GAUSS_POINTS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
_NEAR_SHARE = 0.5 + np.sqrt(3) / 3


class Layers(NamedTuple):
    """Widths (stack, layer), and the integral of the profile over each layer."""

    widths: Array
    contents: Array


class Response(NamedTuple):
    """The data less their prediction (stack, mode), and the prediction's rates by each layer."""

    misfit: Array
    by_width: Array
    by_content: Array


@dataclass(frozen=True)
class Medium(ABC):
    """One case's data, scaled so that its profile is of order 1 and its misfits are shares.

    Shapes are built from a *level* f along a coordinate s, chosen so that the misfits are nearly
    linear in f. The profile is exp f if it is `positive`, and else f. Position follows from
    dx ∝ exp(−slowness·f) ds.

    Attributes
    ----------
    std
        The standard deviation of each misfit, or None for exact data.
    size, highest_mode
        The number of eigenvalues, and the highest mode number among them.
    one_spectrum
        Whether a profile and its mirror image have the same data.
    unit, zero
        The user's profile is `zero` plus `unit` times the scaled one.
    constants
        The names of the equation's unknown numbers, which `respond` fits for each stack by itself.
    noise_is_guessed
        Whether `std` may be off by a large factor.
    """

    positive: ClassVar[bool]
    slowness: ClassVar[float]
    constants: ClassVar[tuple[str, ...]] = ()

    std: Array | None
    size: int
    highest_mode: int
    one_spectrum: bool
    unit: float
    zero: float
    noise_is_guessed: bool = field(default=False, kw_only=True)

    @property
    @abstractmethod
    def lacks_low_modes(self) -> bool:
        """Whether one of the modes that set the profile's broadest features is missing."""

    @abstractmethod
    def respond(self, layers: Layers, mirrored: bool) -> Response:
        """Solve stacks that fill [0, 1], or the left half of a `mirrored` profile."""

    def respond_near(self, layers: Layers, mirrored: bool, expected: Array) -> Response:
        """Respond, perhaps sooner for an `expected` misfit, and no finer than the noise asks."""
        return self.respond(layers, mirrored)

    @abstractmethod
    def eigenvalue_mismatch(self, misfit: Array) -> Array:
        """Turn misfits into the user's data minus the profile's eigenvalues."""

    @abstractmethod
    def lowest(self, count: int) -> Self:
        """Return the medium of each spectrum's first `count` modes: itself, if that is all."""

    def rough_level(self, x: Array) -> Array | None:
        """Return a level that about fits the data, if a fit cannot start from a constant."""
        return None

    def best_constants(self, layers: Layers, mirrored: bool) -> tuple[Array, Array]:
        """Return the `constants` (stack, constant) that suit each stack, and their variances."""
        return (np.empty((len(layers.widths), 0)),) * 2

    def near(self, constants: Array) -> Self:
        """Return the medium that is linearised at these `constants`, or on the way there."""
        return self

    @property
    def spare(self) -> int:
        """The number of eigenvalues that are left for the profile."""
        return self.size - len(self.constants)

    def unscaled(self, profile: Array) -> Array:
        return self.zero + profile * self.unit

    def profile(self, level: Array) -> Array:
        return np.exp(level) if self.positive else level

    def level(self, profile: Array) -> Array:
        return np.log(profile) if self.positive else profile


def in_halves(at_gauss_points: Array) -> Array:
    """Turn what each cell holds at its two Gauss points into its two layers' shares.

    Such layers have the eigenvalues of the smooth profile to fourth order in the cells' width: this
    is the commutator-free Magnus method. The map is its own transpose, so it serves for rates too.
    """
    partners = at_gauss_points.take(np.arange(at_gauss_points.shape[-1]) ^ 1, axis=-1)
    partners *= 1 - _NEAR_SHARE
    partners += _NEAR_SHARE * at_gauss_points
    return partners


def extent(mirrored: bool) -> float:
    """Return how much of the interval a shape spells out."""
    return 0.5 if mirrored else 1.0


def folded(x: Array, mirrored: bool) -> Array:
    """Return the points of that part at which the profile is as at x."""
    return np.minimum(x, 1 - x) if mirrored else x
