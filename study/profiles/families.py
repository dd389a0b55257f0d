"""Definitions that use parameters: a formula, or a table with formulas in place of numbers."""

import ast
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

from study.errors import InputError, located
from study.profiles.ensembles import RANDOM
from study.profiles.formula import parse_formula
from study.profiles.unknown import Unknown
from study.settings.validators import as_list

# The keys whose text is no formula.
_WORDS = (RANDOM, "file")
# The order of a table's keys in `Profile.definition`.
_FIRST_KEYS = (RANDOM, "breaks", "x")


def parameters_in(
    definition: Any, parameters: Collection[str], unknown: Unknown
) -> tuple[str, ...]:
    """Return the parameters that a definition uses. Refuse a formula with any other name."""
    used: set[str] = set()
    if not parameters or (isinstance(definition, str) and definition.strip() in unknown.built_in):
        return ()
    if isinstance(definition, str):
        used |= parse_formula(definition, [*unknown.formula_names, *parameters]).names
        used -= {*unknown.formula_names}
    elif isinstance(definition, Mapping):
        _each_formula(definition, lambda text: used.update(parse_formula(text, parameters).names))
    return tuple(sorted(used))


def family_definition(given: Any, parameters: Collection[str], unknown: Unknown) -> Any:
    """Return a definition as JSON data, in one spelling however it was typed."""
    if isinstance(given, str):
        return parse_formula(given, [*unknown.formula_names, *parameters]).text
    return _each_formula(given, lambda text: parse_formula(text, parameters).text)


def member(definition: Any, values: Mapping[str, float]) -> Any:
    """Return the definition that one would type for these values of its parameters."""
    if isinstance(definition, str):
        return ast.unparse(_Substitution(values).visit(ast.parse(definition, mode="eval")))
    return _each_formula(definition, lambda text: float(parse_formula(text, values)(values)))


class _Substitution(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self._values:
            return node
        value = float(self._values[node.id])
        size = abs(int(value) if value.is_integer() and abs(value) < 1e15 else value)
        # A negative constant would lose its brackets before a power.
        return ast.UnaryOp(ast.USub(), ast.Constant(size)) if value < 0 else ast.Constant(size)


def _each_formula(table: Mapping[str, Any], change: Callable[[str], Any]) -> dict[str, Any]:
    """Return a table with its formulas changed, and its numbers as floats."""

    def changed(entry: Any) -> Any:
        if isinstance(entry, str):
            return change(entry)
        if (entries := as_list(entry)) is not None:
            return list(map(changed, entries))
        if isinstance(entry, Real) and not isinstance(entry, bool):
            try:
                return float(entry)
            except OverflowError:
                raise InputError("a number is too large for a float.") from None
        return entry

    result = {}
    for key in sorted(table, key=lambda key: (key not in _FIRST_KEYS, str(key))):
        with located(key):
            result[key] = table[key] if key in _WORDS else changed(table[key])
    return result
