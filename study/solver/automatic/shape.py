"""A fitted shape: one way to explain the data, with its evidence."""

import functools
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from study.arrays import Array
from study.solver.automatic.evidence import Posterior
from study.solver.automatic.medium import Layers, Medium

# No list of priors holds every profile, so evidence overstates its case, and most where the priors
# alone set the band. Draws heed only this power of it, which keeps the runners-up in.
_POWER = 0.75
_POWER_OF_PRIORS_ALONE = 0.5
# The posterior is that of the linearised problem, whose tails are too short.
_WIDENING = 1.1


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """Profiles are in the medium's scale, and a set of parameters is a row.

    Attributes
    ----------
    best
        The parameters that stand for the shape.
    log_evidence
        The log probability of the shape and the data together.
    steps
        The Gauss-Newton steps that its fit took.
    """

    medium: Medium
    mirrored: bool
    best: Array
    posterior: Posterior
    log_evidence: float
    steps: int

    @abstractmethod
    def profiles(self, parameters: Array, x: Array) -> Array:
        """Return the profiles (row, point) of parameters near the `best`."""

    @abstractmethod
    def layers(self, parameters: Array) -> Layers:
        """Return a stack for each row, of the part that the shape spells out."""

    @abstractmethod
    def breaks(self, parameters: Array) -> Array:
        """Return where each row's profile jumps, in the part that the shape spells out."""

    @property
    @abstractmethod
    def description(self) -> str:
        """What the shape is, in words."""

    @property
    def kind(self) -> str:
        """What shapes that tell the same story have in common: their words, less any detail."""
        return re.sub(r"\d\.\d+|:.*", "", self.description)

    @functools.cached_property
    def jumps(self) -> Array:
        """Where the best profile jumps: the `breaks`, and then any mirror images of them."""
        breaks = self.breaks(self.best[None])[0]
        return np.concatenate([breaks, 1 - breaks]) if self.mirrored else breaks

    @property
    def beads(self) -> tuple[Array, Array]:
        """The places and masses of the point masses, on the whole interval."""
        return np.empty(0), np.empty(0)

    @property
    def lopsided(self) -> bool:
        """Whether the shape lacks a symmetry that the data cannot tell it from its mirror image."""
        return self.medium.one_spectrum and not self.mirrored

    def levels(self, parameters: Array, x: Array) -> Array:
        """Return the levels of the `profiles`."""
        return self.medium.level(self.profiles(parameters, x))

    def profile(self, x: Array) -> Array:
        return self.profiles(self.best[None], x)[0]

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Return parameters as the data leave them open."""
        exact = self.medium.std is None
        power = _POWER_OF_PRIORS_ALONE if exact or self.medium.lacks_low_modes else _POWER
        draws = self.posterior.draw(count, random, power)
        if not exact:
            draws *= _WIDENING
            draws += (1 - _WIDENING) * self.best
        return draws
