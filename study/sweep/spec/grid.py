"""The grid of a sweep: its axes, and every setting's value in every cell.

A cell is one combination of settings; a case is a cell and a replicate. Each value is an object
array that broadcasts against the grid and is only as large as the axes it depends on.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from study.arrays import Mask
from study.equations.equation import Equation
from study.settings.boundaries import DIRICHLET, TWO_SPECTRA
from study.settings.defaults import inputs_of
from study.settings.rules import DATA_NAMES
from study.sweep.progress import tracked
from study.sweep.spec.axes import Axis, profile_names, values_used
from study.sweep.spec.coding import Codebook, Coded, ObjectArray, collapsed, encoded
from study.sweep.spec.derivation import (
    Choosers,
    Values,
    called_by_name,
    evaluated,
    evaluation_order,
)
from study.sweep.spec.methods import OwnMethod
from study.sweep.spec.names import coordinate_names
from study.sweep.spec.sources import SpectrumSource
from study.sweep.spec.vocabulary import METHOD

REPLICATE = "replicate"
# The name of a cell's profile, whatever the equation calls its unknown.
PROFILE = "profile"


@dataclass(frozen=True)
class Grid:
    """`fixed` and the axes hold checked values, formulas, and None for a default.

    `recorded` holds values from a store, which stand in place of what these would give.
    `parameters` names those values that are no settings, and `methods` has the user's functions.
    """

    equation: Equation
    axes: tuple[Axis, ...]
    fixed: dict[str, Any]
    sources: dict[str, SpectrumSource]
    replicates: range
    seed: int
    recorded: Values = dataclasses.field(default_factory=dict)
    parameters: tuple[str, ...] = ()
    methods: dict[str, OwnMethod] = dataclasses.field(default_factory=dict)

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The unknown, the settings and the parameters."""
        return (*coordinate_names(self.equation), *self.parameters)

    @property
    def truth_numbers(self) -> tuple[str, ...]:
        """What a true profile depends on besides its name: the parameters, and any height."""
        return (*self.parameters, *filter(None, [self.equation.unknown.height]))

    @property
    def truth_axes(self) -> list[int]:
        """The axes along which the true profile may change."""
        names = {self.equation.unknown.name, *self.truth_numbers}
        return [i for i, axis in enumerate(self.axes) if not names.isdisjoint(axis.columns)]

    @property
    def has_draws(self) -> bool:
        """Whether some profile is drawn anew in each replicate."""
        return any(source.is_random for source in self.sources.values())

    @property
    def spectrum_count(self) -> int:
        """About how many different spectra the cases start from."""

        def members(source: SpectrumSource) -> int:
            names = *source.parameters, *self.equation.sizes
            own = (a for a in self.axes if not a.columns.keys().isdisjoint(names))
            return math.prod(axis.size for axis in own)

        return sum(
            members(source) * (len(self.replicates) if source.is_random else 1)
            for source in self.sources.values()
        )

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
        """Return the part of the grid in a region, with only the sources and methods it needs."""
        axes = tuple(
            Axis(axis.name, {name: values[part] for name, values in axis.columns.items()})
            for axis, part in zip(self.axes, region, strict=False)
        )
        sources = {
            name: self.sources[name] for name in profile_names(self.equation, axes, self.fixed)
        }
        recorded = {name: _cut(values, region) for name, values in self.recorded.items()}
        return dataclasses.replace(
            self,
            axes=axes,
            sources=sources,
            recorded=recorded,
            methods=methods_used(self.methods, axes, self.fixed),
            replicates=self.replicates[region[-1]],
        )

    @functools.cached_property
    def columns(self) -> dict[str, ObjectArray]:
        """What the spec gives each name of `values`, before formulas and defaults are evaluated."""
        columns = {name: self._column([value]) for name, value in self.fixed.items()}
        for along, axis in enumerate(self.axes):
            columns |= {name: self._column(values, along) for name, values in axis.columns.items()}
        columns[PROFILE] = columns[self.equation.unknown.name]
        for name in self._choosers:
            columns.setdefault(name, self._column([None]))
        return columns

    @functools.cached_property
    def values(self) -> dict[str, ObjectArray]:
        """Every setting, the profile's name, and the further names of `settings.defaults`."""
        return {name: values.decoded() for name, values in self._coded.items()}

    @functools.cached_property
    def faults(self) -> ObjectArray:
        """Why each cell is invalid, or ""."""
        book, values, ndim = Codebook(), self._coded, len(self.axes)
        faults = book.encode([""]).reshape((1,) * ndim)
        rules = (self._boundary_fits(), *self.equation.rules)
        of_data = {PROFILE, *DATA_NAMES, *self.equation.constants}
        of_data |= {f"true_{name}" for name in self.equation.constants}
        for rule in tracked(rules, "Applying the rules for settings"):
            found = called_by_name(rule, values, ndim, book)
            if self.methods and not of_data.issuperset(inputs_of(rule)):
                found = np.where(np.isin(self.values[METHOD], list(self.methods)), 0, found)
            if found.any():
                faults = np.where(faults == 0, collapsed(found), faults)
        return book.coded(faults).decoded()

    @property
    def invalid_cases(self) -> int:
        """How many cases their settings rule out."""
        return int(np.count_nonzero(self.faults != "")) * self.size // self.faults.size

    def derived(self, function: Callable[..., Any]) -> ObjectArray:
        """Return what a function gives in each cell, from the `values` that it takes by name."""
        book = Codebook()
        return book.coded(called_by_name(function, self._coded, len(self.axes), book)).decoded()

    def specified(self, name: str) -> ObjectArray:
        """Return what the spec gives a name, from the other `values`, whatever is recorded."""
        column = self.columns[name]
        return evaluated(self.equation, name, column, self._choosers, self._coded).decoded()

    def left_to_default(self, name: str) -> Mask:
        """Return the cells in which the spec leaves a setting to its default."""
        column = self.columns[name]
        return np.array([entry is None for entry in column.flat]).reshape(column.shape)

    def cells(self, names: Iterable[str]) -> Iterator[tuple[Any, ...]]:
        """Yield the named values of each cell in turn. Use it on a subgrid, not a whole grid."""
        columns = (self.flat(self.values[name]) for name in names)
        return zip(*columns, strict=True)

    def cell_sources(self) -> list[SpectrumSource]:
        """Return each cell's source, at its values of the parameters. Use it on a subgrid."""
        return [
            self.sources[name].at(dict(zip(self.truth_numbers, values, strict=True)))
            for name, *values in self.cells([PROFILE, *self.truth_numbers])
        ]

    def flat(self, values: ObjectArray) -> list[Any]:
        """Return the value of each cell in turn."""
        return list(np.broadcast_to(values, self.shape[:-1]).flat)

    @functools.cached_property
    def _coded(self) -> dict[str, Coded]:
        columns, choosers, values = self.columns, self._choosers, {}
        order = evaluation_order(self.equation, columns, choosers)
        for name in tracked(order, "Working out the settings"):
            if name in self.recorded:
                values[name] = encoded(self.recorded[name])
            else:
                values[name] = evaluated(self.equation, name, columns[name], choosers, values)
        return values

    def _column(self, values: Sequence[Any], along: int | None = None) -> ObjectArray:
        shape = [len(values) if i == along else 1 for i in range(len(self.axes))]
        return np.fromiter(values, object, len(values)).reshape(shape)

    @property
    def _choosers(self) -> Choosers:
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


def methods_used(
    methods: dict[str, OwnMethod], axes: Iterable[Axis], fixed: dict[str, Any]
) -> dict[str, OwnMethod]:
    """Return those of a user's methods that some cell has."""
    used = {each.get(METHOD) for each in values_used([METHOD], axes, fixed)}
    return {name: method for name, method in methods.items() if name in used}


def _cut(values: ObjectArray, region: Sequence[slice]) -> ObjectArray:
    """Return the part of some values in a region. Axes along which they broadcast stay so."""
    sizes = zip(region, values.shape, strict=False)
    index: Any = (*(part if size > 1 else slice(None) for part, size in sizes), ...)
    return values[index]
