"""The grid of a sweep: its axes, and every setting's value in every cell.

A cell is one combination of settings; a case is a cell and a replicate. Each value is an object
array that broadcasts against the grid and is only as large as the axes it depends on.
"""

import dataclasses
import functools
import graphlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from study.equations.equation import Equation
from study.errors import InputError
from study.profiles.formula import Formula
from study.settings.boundaries import DIRICHLET, TWO_SPECTRA
from study.settings.defaults import inputs_of
from study.settings.validators import Integer
from study.sweep.spec.axes import Axis, round_to_12_digits
from study.sweep.spec.labels import label
from study.sweep.spec.sources import SpectrumSource

ObjectArray = NDArray[Any]
REPLICATE = "replicate"
# The name of a cell's profile, whatever the equation calls its unknown.
PROFILE = "profile"


@dataclass(frozen=True)
class Grid:
    """`fixed` and the axes hold checked values, formulas, and None for a default."""

    equation: Equation
    axes: tuple[Axis, ...]
    fixed: dict[str, Any]
    sources: dict[str, SpectrumSource]
    replicates: range
    seed: int

    @property
    def dims(self) -> tuple[str, ...]:
        return (*(axis.name for axis in self.axes), REPLICATE)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(axis.size for axis in self.axes), len(self.replicates))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def subgrid(self, region: Sequence[slice]) -> "Grid":
        """Return the part of the grid in a region, with only the sources that it needs."""
        axes = tuple(
            Axis(axis.name, {name: values[part] for name, values in axis.columns.items()})
            for axis, part in zip(self.axes, region, strict=False)
        )
        sources = {
            name: self.sources[name] for name in profile_names(self.equation, axes, self.fixed)
        }
        return dataclasses.replace(
            self, axes=axes, sources=sources, replicates=self.replicates[region[-1]]
        )

    @functools.cached_property
    def values(self) -> dict[str, ObjectArray]:
        """Every setting, the profile's name, and the further names of `settings.defaults`."""
        given = self._given()
        choosers = self._choosers()
        for name in choosers:
            given.setdefault(name, self._column([None]))
        needs = {name: _needs(column, choosers.get(name)) for name, column in given.items()}
        values: dict[str, ObjectArray] = {}
        for name in _in_order(needs, self.equation):
            column = given[name]
            if needs[name] or any(map(_is_open, column.flat)):
                column = _collapsed(
                    _filled(self.equation, name, column, choosers.get(name), values)
                )
            values[name] = column
        return values

    @functools.cached_property
    def faults(self) -> ObjectArray:
        """Why each cell is invalid, or ""."""
        faults = self._column([""])
        for rule in (self._boundary_fits(), *self.equation.rules):
            found = _collapsed(_apply(rule, self.values))
            faults = np.where(faults == "", found, faults)
        return faults

    def cells(self, names: Iterable[str]) -> Iterator[tuple[Any, ...]]:
        """Yield the named values of each cell in turn. Use it on a window, not a whole grid."""
        columns = (self.flat(self.values[name]) for name in names)
        return zip(*columns, strict=True)

    def flat(self, values: ObjectArray) -> list[Any]:
        return list(np.broadcast_to(values, self.shape[:-1]).flat)

    def _column(self, values: Sequence[Any], along: int | None = None) -> ObjectArray:
        shape = [len(values) if i == along else 1 for i in range(len(self.axes))]
        return np.fromiter(values, object, len(values)).reshape(shape)

    def _given(self) -> dict[str, ObjectArray]:
        given = {name: self._column([value]) for name, value in self.fixed.items()}
        for along, axis in enumerate(self.axes):
            given |= {name: self._column(values, along) for name, values in axis.columns.items()}
        return given | {PROFILE: given[self.equation.unknown.name]}

    def _choosers(self) -> dict[str, Callable[..., Any]]:
        def measured(attribute: str, otherwise: Any) -> Callable[[str], Any]:
            return lambda profile: getattr(self.sources[profile].measurement, attribute, otherwise)

        def constant(value: Any) -> Callable[[], Any]:
            return lambda: value

        return {
            **{name: constant(value) for name, value in self.equation.fixed_defaults.items()},
            "boundary": measured("boundary", DIRICHLET),
            "available": measured("available", None),
            "uncertain": measured("uncertain", False),
            **self.equation.chosen_defaults,
        }

    def _boundary_fits(self) -> Callable[[str, str], str]:
        def rule(profile: str, boundary: str) -> str:
            own = getattr(self.sources[profile].measurement, "boundary", boundary)
            if own == boundary or (own, boundary) == (TWO_SPECTRA, DIRICHLET):
                return ""
            return f"the measured spectrum is {own}, not {boundary}."

        return rule


def profile_names(equation: Equation, axes: Iterable[Axis], fixed: dict[str, Any]) -> list[str]:
    """Return the names of the profiles that a grid uses, each once."""
    unknown = equation.unknown.name
    for axis in axes:
        if unknown in axis.columns:
            return list(dict.fromkeys(axis.columns[unknown]))
    return [fixed[unknown]]


def _is_open(entry: Any) -> bool:
    return entry is None or isinstance(entry, Formula)


def _needs(column: ObjectArray, choose: Callable[..., Any] | None) -> set[str]:
    needs: set[str] = set()
    for entry in filter(_is_open, column.flat):
        needs.update(entry.names if entry else inputs_of(choose))  # type: ignore[arg-type]
    return needs


def _in_order(needs: dict[str, set[str]], equation: Equation) -> list[str]:
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " → ".join(name for name in reversed(error.args[1]) if name in equation.settings)
        raise InputError(
            f"circular formula: {circle}. Each needs the next, by a formula or by its default."
        ) from None


def _objects(result: Any, ndim: int) -> ObjectArray:
    """Undo NumPy's habit of returning a bare value for arrays without dimensions."""
    if isinstance(result, np.ndarray):
        return result
    return np.fromiter([result], object, 1).reshape((1,) * ndim)


def _apply(
    function: Callable[..., Any], values: dict[str, ObjectArray], ndim: int = 0
) -> ObjectArray:
    inputs = [values[name] for name in inputs_of(function)]
    if not inputs:
        return _objects(function(), ndim)
    return _objects(np.frompyfunc(function, len(inputs), 1)(*inputs), ndim)


def _filled(
    equation: Equation, name: str, column: ObjectArray, choose: Any, values: dict[str, ObjectArray]
) -> ObjectArray:
    filled = column
    for entry in dict.fromkeys(filter(_is_open, column.flat)):
        here = np.array([each == entry for each in column.flat]).reshape(column.shape)
        found = (
            _derived(equation, name, entry, values, here)
            if entry
            else _apply(choose, values, column.ndim)
        )
        filled = found if here.all() else np.where(here, found, filled)
    return filled


def _derived(
    equation: Equation, name: str, formula: Formula, values: dict[str, ObjectArray], here: Any
) -> ObjectArray:
    inputs = {}
    for each in formula.names:
        words = [value for value in values[each].flat if not isinstance(value, int | float)]
        if words:
            raise InputError(
                f"the formula for {name} needs {each} to be a number, not {label(words[0])}."
            )
        inputs[each] = values[each].astype(float)
    results, here = np.broadcast_arrays(formula(inputs), here)
    distinct, where = np.unique(results[here], return_inverse=True)
    kind = equation.settings[name].validator
    try:
        checked = [
            kind.check(f"{name} = {formula.text}", round_to_12_digits(result))
            for result in distinct
        ]
    except InputError as error:
        advice = " Use //, round or max in the formula." if isinstance(kind, Integer) else ""
        raise InputError(f"{error}{advice}") from None
    derived = np.full(results.shape, None, object)
    derived[here] = np.array(checked, object)[where]
    return derived


def _collapsed(values: ObjectArray) -> ObjectArray:
    """Shrink every axis along which the values do not change."""
    for along, size in enumerate(values.shape):
        if size > 1 and np.all(values == (first := values.take([0], along))):
            values = first
    return values
