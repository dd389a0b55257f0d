"""A model's operator A(a), truncated to a matrix, whose eigenvalues κ approximate 1/λ.

It comes as two blocks: the odd and the even modes of one spectrum, or two spectra. An equation, a
basis or a boundary condition reaches the fits only through them.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from study.arrays import Array, Integers
from study.settings.modes import Modes, mode_count


class Block(Protocol):
    def fill(
        self, ranks: Integers, slots: Integers, coefficients: Array, values: Array, gradients: Array
    ) -> None:
        """Put κ of each case's mode of rank `ranks[i]`, 0 being the lowest, in column `slots[i]`.

        `coefficients` is (case, m) and `values` (case, slot). `gradients` gets ∂κ/∂a as
        (case, m, slot), or is (case, 0, slot) if none are wanted. No case may affect another.
        """

    def assemble(self, a: Array, terms: slice) -> tuple[Array, Array]:
        """Return A as (n, n), and ∂A/∂a_m for some `terms` m as (m, n, n), for one case."""


@dataclass(frozen=True)
class Operator:
    """Two blocks, and the modes wanted of them, listed spectrum by spectrum."""

    blocks: Sequence[Block]
    modes: Modes

    def eigenvalues(self, coefficients: Array) -> Array:
        """Return κ, shape (case, mode)."""
        return self._solve(coefficients, 0)[0]

    def linearize(self, coefficients: Array) -> tuple[Array, Array]:
        """Return κ, shape (case, mode), and ∂κ/∂a, shape (case, m, mode)."""
        return self._solve(coefficients, coefficients.shape[1])

    def blocks_of(self, spectrum: int) -> Sequence[Block]:
        return self.blocks if len(self.modes) == 1 else self.blocks[spectrum : spectrum + 1]

    def _solve(self, coefficients: Array, terms: int) -> tuple[Array, Array]:
        cases, count = len(coefficients), mode_count(self.modes)
        values, gradients = np.empty((cases, count)), np.empty((cases, terms, count))
        for block, (ranks, slots) in zip(self.blocks, _ranks_and_slots(self.modes), strict=True):
            if ranks.size:
                block.fill(ranks, slots, coefficients, values, gradients)
        return values, gradients


@functools.lru_cache(maxsize=1024)
def _ranks_and_slots(modes: Modes) -> list[tuple[Integers, Integers]]:
    """Return, for each block, the wanted modes' ranks in it and their columns in the result."""
    ranks = np.concatenate(modes) - 1
    if len(modes) == 1:
        ranks, block = np.divmod(ranks, 2)
    else:
        block = np.repeat([0, 1], [len(each) for each in modes])
    return [(ranks[block == i], np.flatnonzero(block == i)) for i in (0, 1)]
