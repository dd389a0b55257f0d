"""The lowest pairs of one spectrum, for a batch of dampings, from the blocks that hold it.

Each block gives its eigenvalues up to one height above the real axis. They settle a case if the
last wanted pair lies well below that height. Otherwise the case is tried with a greater height and
more leading rows, and at last by LAPACK. What is tried depends on that case alone.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from study.arrays import Array, Integers, Mask, Numbers
from study.equations.damped.iteration import LowModes, low_modes
from study.equations.damped.leading import square
from study.equations.damped.pairs import BLUR
from study.solver.compiled import compiled, inlined

# For each try: the c of `iteration`, and the height above the mean damping's last wanted pair.
_TRIES = ((8.0, 2.0), (32.0, 6.0))
_CLEARANCE = 0.5
_LARGEST_DAMPING = 1e100
# The matrices of so many cases are built at once that they fit the processor's cache.
_ENTRIES_AT_ONCE = 150_000

Extremes = tuple[Array, Array]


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
    blocks: Sequence[Block], a: Array, extremes: Extremes, ranks: Integers, densely: bool
) -> Iterator[Pairs]:
    """Yield the eigenvalues of some `ranks` among the flat pairs, for group after group of cases.

    `extremes` are the dampings' least and greatest values. A case is left out if those are not
    finite, or if the iteration fails and it may not be solved `densely`.
    """
    size = blocks[0].frequencies.size
    stride, middle = max(1, _ENTRIES_AT_ONCE // size**2), size // 2
    pair = int(ranks[-1]) // 2  # two blocks take turns
    last = blocks[pair % len(blocks)].frequencies[pair // len(blocks)]
    low, high = extremes
    sizes, variations = np.maximum(-low, high), (high - low) / 2
    (finite,) = (sizes < _LARGEST_DAMPING).nonzero()
    for first in range(0, finite.size, stride):
        cases = finite[first : first + stride]
        couplings = [block.couplings(a[cases]) for block in blocks]
        for dominance, excess in _TRIES:
            # The high modes feel the mean damping.
            mean = couplings[0][:, middle, middle]
            heights = np.sqrt(np.maximum(last**2 - mean**2, 0)) + excess
            radii = np.maximum(sizes[cases], last + excess)
            reach = np.sqrt(radii * (radii + dominance * variations[cases]))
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


def _in_pairs(cases: Integers, solved: list[LowModes], ranks: Integers) -> Pairs:
    every = np.concatenate([each.values for each in solved], axis=1)
    values = np.empty((cases.size, ranks.size), complex)
    places = np.empty(values.shape, np.int64)
    _fill_pairs(every, ranks, values, places)
    return Pairs(cases, values, places, [each.vectors for each in solved])


@compiled
def _fill_pairs(every: Numbers, ranks: Integers, values: Numbers, places: Integers) -> None:
    """Write some `ranks` of each case's `pair_order`. Those past its last eigenvalue are NaN."""
    # The real ones, those above the axis and those below it, each sorted as they come.
    kinds, counts = np.empty((3, every.shape[1]), np.int64), np.empty(3, np.int64)
    for case in range(every.shape[0]):
        counts[0] = counts[1] = counts[2] = 0
        for place in range(every.shape[1]):
            value = every[case, place]
            if not square(value) < math.inf:
                continue
            kind = 0 if value.imag**2 <= BLUR**2 * square(value) else 1 if value.imag > 0 else 2
            i = counts[kind]
            while i and _precedes(value, every[case, kinds[kind, i - 1]], kind == 0):
                kinds[kind, i] = kinds[kind, i - 1]
                i -= 1
            kinds[kind, i] = place
            counts[kind] += 1
        for i in range(ranks.size):
            pair, is_second, real_pairs = ranks[i] >> 1, ranks[i] & 1, counts[0] >> 1
            if pair < real_pairs:
                place = kinds[0, counts[0] - 1 - pair if is_second else pair]
            elif pair - real_pairs < counts[1 + is_second]:
                place = kinds[1 + is_second, pair - real_pairs]
            else:
                place = -1
            places[case, i] = place
            values[case, i] = every[case, place] if place >= 0 else complex(math.nan, math.nan)


@inlined
def _precedes(value: complex, other: complex, are_real: bool) -> bool:
    if are_real or value.imag == other.imag:
        return value.real > other.real
    return abs(value.imag) < abs(other.imag)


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
