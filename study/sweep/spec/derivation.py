"""Evaluate a grid's defaults and formulas, each on just the axes that it depends on.

Values are object arrays that broadcast against the grid. A column is such an array as the spec
gives it: its entries are values, formulas, or None for the default. A chooser is the function that
gives a default, from other values that it takes by name.
"""

import graphlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from study.arrays import Mask
from study.equations.equation import Equation
from study.errors import InputError
from study.profiles.formula import Formula
from study.settings.defaults import inputs_of
from study.settings.validators import Integer, Validator
from study.sweep.spec.labels import label
from study.sweep.spec.values import round_to_12_digits

ObjectArray = NDArray[Any]
Values = Mapping[str, ObjectArray]
Choosers = Mapping[str, Callable[..., Any]]


def evaluation_order(equation: Equation, columns: Values, choosers: Choosers) -> list[str]:
    """Return the columns' names, each after those that its formulas and its default need."""
    needs: dict[str, set[str]] = {name: set() for name in columns}
    for name, column in columns.items():
        for entry in _derived_entries(column):
            needs[name].update(inputs_of(choosers[name]) if entry is None else entry.names)
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = " → ".join(name for name in reversed(error.args[1]) if name in equation.settings)
        raise InputError(
            f"circular formula: {circle}. Each needs the next, by a formula or by its default."
        ) from None


def evaluated(
    equation: Equation, name: str, column: ObjectArray, choosers: Choosers, values: Values
) -> ObjectArray:
    """Return a column with its formulas and its default worked out from the other `values`."""
    entries = _derived_entries(column)
    filled = column
    for entry in entries:
        here = np.array([each == entry for each in column.flat]).reshape(column.shape)
        if entry is None:
            found = elementwise(choosers[name], values, column.ndim)
        else:
            found = _formula_values(name, equation.settings[name].validator, entry, values, here)
        filled = found if here.all() else np.where(here, found, filled)
    return collapsed(filled) if entries else column


def elementwise(function: Callable[..., Any], values: Values, ndim: int) -> ObjectArray:
    """Call a function on every combination of the values that it takes by name."""
    inputs = [values[name] for name in inputs_of(function)]
    result = np.frompyfunc(function, len(inputs), 1)(*inputs) if inputs else function()
    if isinstance(result, np.ndarray):
        return result
    # NumPy returns a bare value for arrays without dimensions.
    return np.fromiter([result], object, 1).reshape((1,) * ndim)


def collapsed(values: ObjectArray) -> ObjectArray:
    """Shrink every axis along which the values do not change."""
    for along, size in enumerate(values.shape):
        if size > 1 and np.all(values == (first := values.take([0], along))):
            values = first
    return values


def _derived_entries(column: ObjectArray) -> list[Formula | None]:
    entries = (entry for entry in column.flat if entry is None or isinstance(entry, Formula))
    return list(dict.fromkeys(entries))


def _formula_values(
    name: str, validator: Validator, formula: Formula, values: Values, here: Mask
) -> ObjectArray:
    """Return the formula's checked values in the cells `here`, and None in the others."""
    inputs = {}
    for each in formula.names:
        words = [value for value in values[each].flat if not isinstance(value, int | float)]
        if words:
            raise InputError(
                f"the formula for {name} needs {each} to be a number, not {label(words[0])}."
            )
        inputs[each] = values[each].astype(float)
    results, here = np.broadcast_arrays(formula(inputs), here)
    distinct, which = np.unique(results[here], return_inverse=True)
    try:
        checked = [
            validator.check(f"{name} = {formula.text}", round_to_12_digits(result))
            for result in distinct
        ]
    except InputError as error:
        advice = " Use //, round or max in the formula." if isinstance(validator, Integer) else ""
        raise InputError(f"{error}{advice}") from None
    derived = np.full(results.shape, None, object)
    derived[here] = np.array(checked, object)[which]
    return derived
