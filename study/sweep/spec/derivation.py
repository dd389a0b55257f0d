"""Evaluate a grid's defaults and formulas, each on just the axes that it depends on.

A column is an object array that broadcasts against the grid, as the spec gives it: its entries are
values, formulas, or None for the default. A chooser is the function that gives a default, from
other values that it takes by name.
"""

import functools
import graphlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from study.equations.equation import Equation
from study.errors import InputError
from study.profiles.formula import Formula
from study.settings.defaults import inputs_of
from study.settings.validators import Integer, Validator
from study.sweep.spec.coding import Codebook, Coded, Codes, ObjectArray, collapsed, encoded
from study.sweep.spec.labels import label
from study.sweep.spec.values import round_to_12_digits

Values = Mapping[str, ObjectArray]
CodedValues = Mapping[str, Coded]
Choosers = Mapping[str, Callable[..., Any]]


def evaluation_order(equation: Equation, columns: Values, choosers: Choosers) -> list[str]:
    """Return the columns' names, each after those that its formulas and its default need."""
    needs = {name: _needs(name, column, choosers) for name, column in columns.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " → ".join(name for name in reversed(error.args[1]) if name in equation.settings)
        raise InputError(
            f"circular formula: {circle}. Each needs the next, by a formula or by its default."
        ) from None


def evaluated(
    equation: Equation, name: str, column: ObjectArray, choosers: Choosers, values: CodedValues
) -> Coded:
    """Return a column with its formulas and its default worked out from the other `values`."""
    derived = _derived_entries(column)
    if not derived:
        return encoded(column)
    book = Codebook()

    def worked_out(entry: Formula | None, inputs: CodedValues) -> Codes:
        if entry is None:
            return called_by_name(choosers[name], inputs, column.ndim, book)
        validator = equation.settings[name].validator
        function = functools.partial(_formula_values, name, validator, entry)
        return book.apply(function, [inputs[each] for each in sorted(entry.names)], column.ndim)

    if column.size == 1:
        return book.coded(collapsed(worked_out(column.item(), values)))
    # A paired column: each entry is worked out at its own positions alone.
    along = column.shape.index(column.size)
    shapes = (values[each].codes.shape for each in _needs(name, column, choosers))
    codes = np.empty(np.broadcast_shapes(column.shape, *shapes), np.int32)
    codes[...] = book.encode(column.flat).reshape(column.shape)
    for entry, positions in derived.items():
        names = _inputs_of_entry(name, entry, choosers)
        inputs = {each: values[each].taken(positions, along) for each in names}
        codes[(slice(None),) * along + (positions,)] = worked_out(entry, inputs)
    return book.coded(collapsed(codes))


def called_by_name(
    function: Callable[..., Any], values: CodedValues, ndim: int, book: Codebook
) -> Codes:
    """Call a function on the values that it takes by name. Return the results' codes in `book`."""
    inputs = [values[name] for name in inputs_of(function)]
    return book.apply(lambda *lists: map(function, *lists) if lists else [function()], inputs, ndim)


def _derived_entries(column: ObjectArray) -> dict[Formula | None, list[int]]:
    """Return the positions of each formula, and of the default."""
    positions = defaultdict(list)
    for position, entry in enumerate(column.flat):
        if entry is None or isinstance(entry, Formula):
            positions[entry].append(position)
    return positions


def _inputs_of_entry(name: str, entry: Formula | None, choosers: Choosers) -> set[str]:
    return set(inputs_of(choosers[name]) if entry is None else entry.names)


def _needs(name: str, column: ObjectArray, choosers: Choosers) -> set[str]:
    entries = _derived_entries(column)
    return {each for entry in entries for each in _inputs_of_entry(name, entry, choosers)}


def _formula_values(
    name: str, validator: Validator, formula: Formula, *lists: ObjectArray
) -> ObjectArray:
    """Return the formula's checked values, from a list of values for each of its sorted names."""
    inputs = {}
    for each, values in zip(sorted(formula.names), lists, strict=True):
        if not set(map(type, values)) <= {int, float}:
            word = next(value for value in values if type(value) not in (int, float))
            raise InputError(
                f"the formula for {name} needs {each} to be a number, not {label(word)}."
            )
        inputs[each] = values.astype(float)
    distinct, which = np.unique(np.ravel(formula(inputs)), return_inverse=True)
    place = f"{name} = {formula.text}"
    try:
        checked = [validator.check(place, round_to_12_digits(each)) for each in distinct.tolist()]
    except InputError as error:
        advice = " Use //, round or max in the formula." if isinstance(validator, Integer) else ""
        raise InputError(f"{error}{advice}") from None
    return np.array(checked, object)[which]
