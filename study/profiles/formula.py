"""Formulas over floats, parsed to a whitelisted syntax tree. Nothing is ever executed."""

import ast
import functools
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from study import limits
from study.arrays import Array
from study.errors import InputError, shown, suggestion

Operation = Callable[..., Any]

_CONSTANTS = {"pi": math.pi, "e": math.e}
_SPELLINGS = str.maketrans({"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi"})
_UNARY = "sin cos tan sinh cosh tanh arcsin arccos arctan exp log log2 log10 sqrt abs sign"
# Each function with the fewest and the most arguments it takes.
FUNCTIONS: dict[str, tuple[Operation, int, int]] = {
    **{name: (getattr(np, name), 1, 1) for name in [*_UNARY.split(), "floor", "ceil", "round"]},
    "min": (lambda *values: functools.reduce(np.minimum, values), 2, 20),
    "max": (lambda *values: functools.reduce(np.maximum, values), 2, 20),
    "heaviside": (lambda value, at_zero=0.5: np.heaviside(value, at_zero), 1, 2),
    "where": (np.where, 3, 3),
    "clip": (np.clip, 3, 3),
}
_ALIASES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "ln": "log"}
_ALIASES |= {"minimum": "min", "maximum": "max"}
RESERVED_WORDS = frozenset([*_CONSTANTS, *FUNCTIONS, *_ALIASES])
_OPERATORS: dict[type, Operation] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.And: lambda *values: functools.reduce(np.logical_and, values),
    ast.Or: lambda *values: functools.reduce(np.logical_or, values),
    ast.Not: np.logical_not,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}
_SMOOTH = {np.add, np.subtract, np.multiply, np.negative, np.positive}
_SELECTIONS = {FUNCTIONS[name][0] for name in ("min", "max", "clip")}
# Each rounding, and the wave whose zeros at multiples of π are its jumps.
_ROUNDINGS: dict[Operation, Operation] = {np.floor: np.sin, np.ceil: np.sin, np.round: np.cos}
# A deep formula holds an array for each level, and these stay in the processor's cache.
_POINTS_AT_ONCE = 16_384


@dataclass(frozen=True)
class Call:
    operation: Operation
    arguments: tuple["Term", ...]

    @functools.cached_property
    def operation_count(self) -> int:
        inner = [each.operation_count for each in self.arguments if isinstance(each, Call)]
        return max(len(self.arguments) - 1, 1) + sum(inner)


Term = float | str | Call


@dataclass(frozen=True)
class Formula:
    """A parsed formula. `text` is its one spelling, whatever the spacing it was typed with."""

    text: str
    names: frozenset[str]
    term: Term

    def __call__(self, values: Mapping[str, ArrayLike]) -> Array:
        return evaluate(self.term, values)

    def __reduce__(self) -> tuple[Any, ...]:
        return _build, (self.text, self.names)


def parse_formula(text: str, variables: Collection[str]) -> Formula:
    """Parse `text`, which may use the given variables, or raise an `InputError`."""
    if len(text) > limits.FORMULA_LENGTH:
        raise InputError(
            f"the formula has {len(text):,} characters; the limit is {limits.FORMULA_LENGTH:,}."
        )
    return _build(" ".join(text.translate(_SPELLINGS).split()), variables)


def evaluate(term: Term, values: Mapping[str, ArrayLike]) -> Array:
    """Return the term's value. Overflow and undefined operations give inf and NaN."""

    def visit(term: Term) -> Array:
        if isinstance(term, Call):
            return np.asarray(term.operation(*map(visit, term.arguments)), dtype=float)
        return np.asarray(values[term] if isinstance(term, str) else term, dtype=float)

    with np.errstate(all="ignore"):
        return visit(term)


def evaluate_along(term: Term, x: Array) -> Array:
    """Return the value of a term in x alone, in the shape of `x`."""
    flat, values = x.ravel(), np.empty(x.size)
    for first in range(0, x.size, _POINTS_AT_ONCE):
        part = slice(first, first + _POINTS_AT_ONCE)
        values[part] = evaluate(term, {"x": flat[part]})
    return values.reshape(x.shape)


def operation_count(term: Term) -> int:
    """Return how many operations one evaluation takes, and at least 1."""
    return term.operation_count if isinstance(term, Call) else 1


def switching_terms(term: Term) -> Iterator[Term]:
    """Yield the inner terms at whose zeros and extrema a formula may jump, bend or peak."""
    if not isinstance(term, Call):
        return
    if term.operation in _COMPARISONS:
        yield Call(np.subtract, term.arguments)
    elif term.operation not in _SMOOTH:
        yield from (argument for argument in term.arguments if isinstance(argument, Call))
    if term.operation in _SELECTIONS:
        yield from (Call(np.subtract, (term.arguments[0], each)) for each in term.arguments[1:])
    elif term.operation in _ROUNDINGS:
        yield Call(_ROUNDINGS[term.operation], (Call(np.multiply, (math.pi, *term.arguments)),))
    elif term.operation in (np.mod, np.floor_divide):
        yield Call(np.sin, (Call(np.multiply, (math.pi, Call(np.divide, term.arguments))),))
    for argument in term.arguments:
        yield from switching_terms(argument)


def _build(text: str, variables: Collection[str]) -> Formula:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError) as error:
        if "nested" in str(error):
            raise _too_deep() from None
        column = getattr(error, "offset", None) or len(text)
        raise InputError(
            f"cannot read the formula {shown(text)} at character {column}. "
            "Check its brackets, and write products with *, as in 2*x."
        ) from None
    term = _translate(tree, variables, 0)
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    try:
        spelling = ast.unparse(tree)
    except RecursionError:
        raise _too_deep() from None
    return Formula(spelling, frozenset(names) & frozenset(variables), term)


def _too_deep() -> InputError:
    return InputError(f"the formula's nesting is past the limit of {limits.FORMULA_NESTING}.")


def _translate(node: ast.expr, variables: Collection[str], depth: int) -> Term:
    if depth > limits.FORMULA_NESTING:
        raise _too_deep()

    def terms(*nodes: ast.expr) -> tuple[Term, ...]:
        return tuple([_translate(each, variables, depth + 1) for each in nodes])

    match node:
        case ast.Constant(int() | float() as number):
            if abs(number) > 1e308:
                raise InputError("the formula has a number too large for a float.")
            return float(number)
        case ast.Name(name) if name in variables:
            return name
        case ast.Name(name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.Name(name):
            known = [*variables, *_CONSTANTS]
            raise InputError(f"{shown(name)} in the formula is unknown. {suggestion(name, known)}")
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return Call(_OPERATORS[type(operator)], terms(left, right))
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return Call(_OPERATORS[type(operator)], terms(operand))
        case ast.BoolOp(operator, operands):
            return Call(_OPERATORS[type(operator)], terms(*operands))
        case ast.IfExp(test, body, otherwise):
            return Call(np.where, terms(test, body, otherwise))
        case ast.Compare(left, operators, rest) if all(type(o) in _OPERATORS for o in operators):
            # A shared middle term is evaluated twice, so nested chains would cost 2**depth.
            if any(isinstance(n, ast.Compare) for middle in rest[:-1] for n in ast.walk(middle)):
                raise InputError("the middle of a chained comparison cannot hold a comparison.")
            sides = terms(left, *rest)
            links = (Call(_OPERATORS[type(o)], sides[i : i + 2]) for i, o in enumerate(operators))
            return Call(_OPERATORS[ast.And], tuple(links))
        case ast.Call(ast.Name(name), arguments, []):
            return Call(_function(name, len(arguments)), terms(*arguments))
    raise InputError(
        f"the formula is not plain arithmetic at character {node.col_offset + 1}. "
        "Use numbers, + - * / **, comparisons and functions such as exp(x)."
    )


def _function(name: str, count: int) -> Operation:
    name = _ALIASES.get(name, name)
    if name not in FUNCTIONS:
        raise InputError(f"{shown(name)} is not a known function. {suggestion(name, FUNCTIONS)}")
    operation, fewest, most = FUNCTIONS[name]
    if not fewest <= count <= most:
        expected = str(fewest) if fewest == most else f"{fewest} to {most}"
        raise InputError(f"{name} takes {expected} argument(s), not {count}.")
    return operation
