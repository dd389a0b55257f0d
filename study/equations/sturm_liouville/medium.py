"""The layered problem of a string or a potential, for the modes that the data have.

A mirrored profile is solved on its left half, whose right end is fixed for the odd modes and free
for the even ones. That also keeps apart the pairs of modes of two like wells.
"""

import functools
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from study.arrays import Array, Integers, Mask
from study.equations.sturm_liouville.layers import ANGLE_TOLERANCE, mode_table
from study.settings.boundaries import DIRICHLET, NEUMANN, ends_of
from study.settings.modes import Modes, highest_mode
from study.solver.automatic.medium import Layers, Medium, Response

# An eigenvalue is found to about the square of the tolerance, which may be this share of its noise.
_SHARE_OF_NOISE = 1e-7
_LOOSEST = 1e-3


@dataclass(frozen=True)
class LayeredMedium(Medium):
    """`data` are the scaled eigenvalues. `unnumbered` modes of free ends come before mode 1."""

    unnumbered: ClassVar[int]

    boundary: str
    modes: Modes
    data: Array

    @property
    def lacks_low_modes(self) -> bool:
        return any(own[-1] > 2 and own[:2] != (1, 2) for own in self.modes)

    def lowest(self, count: int) -> Self:
        if max(map(len, self.modes)) <= count:
            return self
        kept = np.concatenate([np.arange(len(own)) < count for own in self.modes])
        modes = tuple(own[:count] for own in self.modes)
        return replace(
            self,
            std=None if self.std is None else self.std[kept],
            size=int(kept.sum()),
            highest_mode=highest_mode(modes),
            modes=modes,
            data=self.data[kept],
        )

    def respond(self, layers: Layers, mirrored: bool) -> Response:
        return self._respond(layers, mirrored, 0, ANGLE_TOLERANCE)

    def respond_near(self, layers: Layers, mirrored: bool, expected: Array) -> Response:
        return self._respond(layers, mirrored, expected, self._tolerance)

    @abstractmethod
    def _respond(
        self, layers: Layers, mirrored: bool, expected: Array | float, tolerance: float
    ) -> Response:
        """Search for the eigenvalues from the `expected` misfit, to a `tolerance` in the angle."""

    @functools.cached_property
    def _tolerance(self) -> float:
        # Without a low mode a fit swings along a valley, and magnifies any error in its rates.
        least = 0 if self.std is None or self.lacks_low_modes else self.std.min()
        return float(np.clip(np.sqrt(_SHARE_OF_NOISE * least), ANGLE_TOLERANCE, _LOOSEST))

    @functools.cached_property
    def _mode_tables(self) -> dict[bool, Array]:
        """For a whole stack, and for a mirrored one."""
        return {False: mode_table(*self._whole), True: mode_table(*self._half)}

    @functools.cached_property
    def _whole(self) -> tuple[Mask, Integers]:
        spectra = list(zip(ends_of(self.boundary), self.modes, strict=True))
        free_ends = [(ends == NEUMANN, ends != DIRICHLET) for ends, own in spectra for _ in own]
        half_waves = [k + self.unnumbered * (ends == NEUMANN) for ends, own in spectra for k in own]
        return np.array(free_ends), np.array(half_waves, np.int64)

    @functools.cached_property
    def _half(self) -> tuple[Mask, Integers]:
        free_ends, half_waves = self._whole
        return np.column_stack([free_ends[:, 0], half_waves % 2 == 1]), (half_waves + 1) // 2
