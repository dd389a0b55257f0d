"""A spec's parameters: numbers that its formulas use."""

import keyword
import re
from collections.abc import Mapping
from typing import Any

from study import limits
from study.equations.equation import Equation
from study.errors import InputError, shown
from study.profiles.formula import RESERVED_WORDS
from study.sweep.spec.names import names_in_use
from study.sweep.variables import OPTIONAL_NAMES

PARAMETERS = "parameters"
# What a grid, a summary or a join of stores calls something of its own.
_WORKING_NAMES = {
    *("y", "profile", "available", "uncertain", "store", "case", "row", "labels", PARAMETERS),
    *("n_used", "n_pending", "n_failed", "n_invalid", "share_converged"),
}


def parameter_names(
    equation: Equation, table: Mapping[str, Any], paired: Mapping[str, Mapping[str, Any]]
) -> tuple[str, ...]:
    """Return the checked names of `[parameters]`, and of those that paired tables have."""
    places = [(name, f"{PARAMETERS}.{name}") for name in table]
    for dim, columns in paired.items():
        places += [
            (name, f"paired.{dim}.{PARAMETERS}.{name}") for name in own_parameters(dim, columns)
        ]
    if len(places) > limits.PARAMETERS:
        raise InputError(f"the number of parameters is past the limit of {limits.PARAMETERS}.")
    # A name is a folder of the store, and some file systems do not tell a from A.
    taken = {dim.lower(): f"paired.{dim}" for dim in paired}
    for name, place in places:
        _check_name(equation, name, place)
        if name.lower() in taken:
            raise InputError(f"{place} has the name of {taken[name.lower()]}. Choose another.")
        taken[name.lower()] = place
    return tuple(name for name, _ in places)


def own_parameters(dim: str, paired_table: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the parameters that move along a paired axis."""
    table = paired_table.get(PARAMETERS, {})
    if not isinstance(table, Mapping):
        raise InputError(
            f"paired.{dim}.{PARAMETERS} should be a table, as in {PARAMETERS}.height = [1, 2], "
            f"not {shown(table)}."
        )
    return table


def _check_name(equation: Equation, name: Any, place: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
        raise InputError(f"{place}: name a parameter with letters, digits and _, from a letter.")
    if keyword.iskeyword(name) or name in RESERVED_WORDS or name == "x":
        raise InputError(f"{place}: {name} already has a meaning in formulas. Choose another name.")
    if name in equation.settings:
        raise InputError(
            f"{place}: {name} is a setting. Put it under [grid], or choose another name."
        )
    used = {*names_in_use(equation), *equation.chosen_defaults, *OPTIONAL_NAMES, *_WORKING_NAMES}
    if name.lower() in used:
        raise InputError(f"{place}: the store already uses the name {name}. Choose another.")
