"""The lowest pairs of one spectrum, for a batch of dampings, from the blocks that hold it.

Each block gives its eigenvalues up to one height above the real axis. They settle a case if the
last wanted pair lies well below that height. Otherwise the case is tried with a greater height and
more leading rows, and at last by LAPACK. What is tried depends on that case alone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.equations.damped.iteration import LowModes, low_modes
from study.equations.damped.pairs import pair_order

# Each try's c of the leading rows, and its height above the last pair of the mean damping.
_TRIES = ((8.0, 2.0), (32.0, 6.0))
_CLEARANCE = 0.5
_LARGEST_DAMPING = 1e100
# The matrices of so many cases are built at once that they fit the processor's cache.
_ENTRIES_AT_ONCE = 150_000


class Block(Protocol):
    @property
    def frequencies(self) -> Array:
        """The diagonal of D, rising."""

    def couplings(self, a: Array) -> Array:
        """Return A as (case, n, n)."""


class Pairs(NamedTuple):
    """Some cases' eigenvalues (case, rank), and each block's `vectors` (case, slot, n).

    `places` has each eigenvalue's slot, counted through one block after another.
    """

    cases: Integers
    values: Numbers
    places: Integers
    vectors: list[Numbers]


def lowest_pairs(
    blocks: Sequence[Block], a: Array, extremes: Array, ranks: Integers, densely: bool
) -> Iterator[Pairs]:
    """Yield the eigenvalues of some `ranks` among the flat pairs, for group after group of cases.

    `extremes` is (case, 2): each damping's least and greatest value. A case is left out if those
    are not finite, or if the iteration fails and it may not be solved `densely`.
    """
    size = blocks[0].frequencies.size
    stride, middle = max(1, _ENTRIES_AT_ONCE // size**2), size // 2
    last = np.sort(np.concatenate([block.frequencies for block in blocks]))[ranks[-1] // 2]
    finite = np.flatnonzero(np.abs(extremes).max(axis=1) < _LARGEST_DAMPING)
    for first in range(0, finite.size, stride):
        cases = finite[first : first + stride]
        couplings = [block.couplings(a[cases]) for block in blocks]
        for dominance, excess in _TRIES:
            # The high modes feel the mean damping.
            mean = couplings[0][:, middle, middle]
            heights = np.sqrt(np.maximum(last**2 - mean**2, 0)) + excess
            reach = _reach(extremes[cases], last + excess, dominance)
            solved = [
                low_modes(own, k, np.minimum(k.searchsorted(reach) + 1, k.size), heights)
                for own, k in zip(couplings, (block.frequencies for block in blocks), strict=True)
            ]
            pairs = _in_pairs(cases, solved, ranks)
            is_settled = np.abs(pairs.values[:, -1].imag) < heights - _CLEARANCE
            for each in solved:
                is_settled &= each.is_found
            if is_settled.all():
                yield pairs
                break
            yield _of_some(pairs, is_settled)
            cases, couplings = cases[~is_settled], [own[~is_settled] for own in couplings]
        else:
            if densely:
                solved = [_all_modes(*each) for each in zip(couplings, blocks, strict=True)]
                yield _in_pairs(cases, solved, ranks)


def _reach(extremes: Array, frequency: float, dominance: float) -> Array:
    """Return the k past which the rows are ruled by their diagonal."""
    radius = np.maximum(np.abs(extremes).max(axis=1), frequency)
    variation = (extremes[:, 1] - extremes[:, 0]) / 2
    return np.asarray(np.sqrt(radius * (radius + dominance * variation)))


def _in_pairs(cases: Integers, solved: list[LowModes], ranks: Integers) -> Pairs:
    every = np.concatenate([each.values for each in solved], axis=1)
    places = pair_order(every).reshape(every.shape).take(ranks, axis=1)
    values = every[np.arange(cases.size)[:, None], places]
    return Pairs(cases, values, places, [each.vectors for each in solved])


def _of_some(pairs: Pairs, kept: Mask) -> Pairs:
    cases, values, places, vectors = pairs
    return Pairs(cases[kept], values[kept], places[kept], [each[kept] for each in vectors])


def _all_modes(couplings: Array, block: Block) -> LowModes:
    k, size = block.frequencies, block.frequencies.size
    matrices, diagonal = np.zeros((len(couplings), 2 * size, 2 * size)), np.arange(size)
    matrices[:, diagonal, size + diagonal], matrices[:, size + diagonal, diagonal] = k, -k
    matrices[:, size:, size:] = -2 * couplings
    values, vectors = np.linalg.eig(matrices)
    modes = np.ascontiguousarray(vectors[:, size:].mT, complex)
    return LowModes(values.astype(complex), modes, np.ones(len(couplings), bool))
