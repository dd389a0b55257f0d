"""Values over a grid as integer codes, so that a function is called once per distinct input.

Millions of cells mostly share a few hundred values of each setting. Codes are compared and combined
at NumPy's speed, which Python objects are not.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ObjectArray = NDArray[Any]
Codes = NDArray[np.signedinteger[Any]]
# Takes a flat array for each input, and gives a result for each of their entries.
ListFunction = Callable[..., Iterable[Any]]
_BATCH = 20_000
_LARGEST_KEY = 2**31


class Coded(NamedTuple):
    """`codes` broadcasts against the grid, and holds positions in the flat array `distinct`."""

    distinct: ObjectArray
    codes: Codes

    def decoded(self) -> ObjectArray:
        """Return the values themselves."""
        return self.distinct[self.codes.ravel()].reshape(self.codes.shape)

    def taken(self, positions: Sequence[int], axis: int) -> "Coded":
        """Return the part at some positions of an axis, unless it broadcasts along that axis."""
        if self.codes.shape[axis] == 1:
            return self
        return Coded(self.distinct, self.codes.take(positions, axis))


class Codebook:
    """Numbers values in the order in which it first meets them."""

    def __init__(self) -> None:
        self._codes: dict[Any, int] = {}

    def encode(self, values: Iterable[Any]) -> Codes:
        """Return the code of each value."""
        known = self._codes
        return np.array([known.setdefault(value, len(known)) for value in values], np.int32)

    def apply(self, function: ListFunction, inputs: Sequence[Coded], ndim: int) -> Codes:
        """Return the codes of a function's results, on just the axes that its inputs vary along."""
        examples, combination = _combinations(inputs, ndim)
        codes = [np.broadcast_to(each.codes, combination.shape).flat for each in inputs]
        results = []
        for first in range(0, examples.size, _BATCH):
            cells = examples[first : first + _BATCH]
            arguments = (each.distinct[own[cells]] for each, own in zip(inputs, codes, strict=True))
            results.append(self.encode(function(*arguments)))
        return np.concatenate(results)[combination.ravel()].reshape(combination.shape)

    def coded(self, codes: Codes) -> Coded:
        """Return some of its codes together with their meanings."""
        return Coded(np.fromiter(self._codes, object, len(self._codes)), codes)


def encoded(values: ObjectArray) -> Coded:
    """Return an array of hashable values as codes of the same shape."""
    book = Codebook()
    return book.coded(book.encode(values.flat).reshape(values.shape))


def collapsed(codes: Codes) -> Codes:
    """Shrink every axis along which the codes do not change."""
    for along, size in enumerate(codes.shape):
        if size == 1:
            continue
        # One line nearly always shows a change, and spares the look at all cells.
        line = np.moveaxis(codes, along, -1)[(-1,) * (codes.ndim - 1)]
        if np.all(line == line[0]) and np.all(codes == (first := codes.take([0], along))):
            codes = first
    return codes


def _combinations(inputs: Sequence[Coded], ndim: int) -> tuple[Codes, Codes]:
    """Return a cell with each combination of the inputs, and each cell's combination."""
    keys, bound = np.zeros((1,) * ndim, np.int64), 1
    for each in inputs:
        if each.codes.size == 1:
            continue
        if bound > _LARGEST_KEY:
            examples, keys = _renumbered(keys, bound)
            bound = examples.size
        keys, bound = keys * each.distinct.size + each.codes, bound * each.distinct.size
    return _renumbered(keys, bound)


def _renumbered(keys: Codes, bound: int) -> tuple[Codes, Codes]:
    """Do as `np.unique` does with index and inverse, but by a table where the keys are dense."""
    if bound > 2 * keys.size:
        _, examples, numbers = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        return examples, numbers.reshape(keys.shape)
    cells = np.full(bound, -1)
    cells[keys.ravel()] = np.arange(keys.size)
    used = cells >= 0
    return cells[used], (np.cumsum(used) - 1)[keys.ravel()].reshape(keys.shape)
