"""The split of a grid into blocks. A block is one chunk of every variable, and one task's work."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Region = tuple[slice, ...]


class Blocks(NamedTuple):
    """Boxes of size `chunks` that tile `shape`, numbered in C order."""

    shape: tuple[int, ...]
    chunks: tuple[int, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of blocks along each dimension."""
        return tuple(-(-size // chunk) for size, chunk in zip(self.shape, self.chunks, strict=True))

    @property
    def total(self) -> int:
        return math.prod(self.counts)

    def position(self, block: int) -> tuple[int, ...]:
        """Return a block's indices among the blocks, which are its chunks' too."""
        position = []
        for count in reversed(self.counts):
            block, index = divmod(block, count)
            position.append(index)
        return tuple(reversed(position))

    def number_at(self, position: Iterable[int]) -> int:
        """Undo `position`. Raise a `ValueError` if no block is there."""
        block = 0
        for index, count in zip(position, self.counts, strict=True):
            if not 0 <= index < count:
                raise ValueError(f"{index} is not among {count} blocks")
            block = block * count + index
        return block

    def region(self, block: int) -> Region:
        return tuple(
            slice(index * chunk, min((index + 1) * chunk, size))
            for index, chunk, size in zip(
                self.position(block), self.chunks, self.shape, strict=True
            )
        )

    def shape_of(self, block: int) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self.region(block))

    def cases(self, block: int) -> int:
        return math.prod(self.shape_of(block))


def split(shape: Sequence[int], cases: int, priority: Sequence[int]) -> Blocks:
    """Tile `shape` with blocks of at most `cases`, filling the axes in the order of `priority`."""
    chunks = [1] * len(shape)
    for axis in priority:
        pieces = -(-shape[axis] // max(cases, 1))
        chunks[axis] = -(-shape[axis] // pieces)
        cases //= chunks[axis]
    return Blocks(tuple(shape), tuple(chunks))
