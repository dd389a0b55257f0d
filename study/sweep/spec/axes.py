"""The dimensions that a spec's `[grid]` and `[paired]` tables give."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from study import limits
from study.equations.equation import Equation
from study.errors import InputError
from study.settings.validators import as_list
from study.sweep.spec.labels import label
from study.sweep.spec.names import check_grid_key, names_in_use
from study.sweep.spec.values import checked_value, listed_values

Table = dict[str, Any]


class Axis(NamedTuple):
    """A dimension, and the values along it of each setting that moves with it."""

    name: str
    columns: dict[str, list[Any]]
    labels: list[str] | None = None

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))


def read_axes(
    equation: Equation, grid: Table, paired: dict[str, Table], defined: list[str]
) -> tuple[list[Axis], Table]:
    """Return the axes and the fixed values. Unless profiles are named, all `defined` are used."""
    unknown = equation.unknown
    for key in grid:
        check_grid_key(equation, "grid", key)
    for name, table in paired.items():
        for key in _settings_in(table):
            check_grid_key(equation, f"paired.{name}", key)
    if not any(unknown.name in table for table in (grid, *paired.values())):
        if not defined:
            raise InputError(
                f"grid.{unknown.name} is missing. "
                f'Name one, as in {unknown.name} = "{unknown.example}".'
            )
        grid = {unknown.name: defined, **grid}
    axes, fixed = _plain_axes(equation, grid)
    taken = set(grid)
    for name, table in paired.items():
        axes.append(_paired_axis(equation, name, table, taken))
        taken.update(axes[-1].columns)
    return axes, fixed


def profile_names(equation: Equation, axes: Iterable[Axis], fixed: Table) -> list[str]:
    """Return the names of the profiles that a grid uses, each once."""
    unknown = equation.unknown.name
    for axis in axes:
        if unknown in axis.columns:
            return list(dict.fromkeys(axis.columns[unknown]))
    return [fixed[unknown]]


def check_size(axes: list[Axis], replicates: int) -> None:
    """Refuse a grid that is past a limit."""
    cells = math.prod(axis.size for axis in axes)
    for count, what, limit in (
        (len(axes), "axes", limits.AXES),
        (cells * replicates, "cases", limits.CASES),
        (cells, "combinations of settings", limits.SETTING_COMBINATIONS),
    ):
        if count > limit:
            raise InputError(f"the grid has {count:,} {what} or more, past the limit of {limit:,}.")


def _plain_axes(equation: Equation, grid: Table) -> tuple[list[Axis], Table]:
    axes, fixed = [], {}
    for name, given in grid.items():
        place = f"grid.{name}"
        listed = listed_values(equation, name, given, place)
        if listed is None:
            fixed[name] = checked_value(equation, name, given, place, derivable=True)
            continue
        values = [checked_value(equation, name, each, place, derivable=False) for each in listed]
        axes.append(Axis(name, {name: values}))
        _check_distinct(axes[-1], place)
        check_size(axes, 1)
    return axes, fixed


def _paired_axis(equation: Equation, name: str, table: Table, taken: set[str]) -> Axis:
    place = f"paired.{name}"
    if not re.fullmatch(r"[A-Za-z][\w-]{0,62}", name, re.ASCII):
        raise InputError(f"{place}: name a dimension with letters, digits, _ and -, from a letter.")
    if name.lower() in names_in_use(equation):
        raise InputError(f"{place}: the store already uses the name {name}. Choose another.")
    columns = {}
    for setting in _settings_in(table):
        if setting in taken:
            raise InputError(f"{place}.{setting} is set twice. Keep it in one place.")
        columns[setting] = _paired_column(equation, setting, table[setting], f"{place}.{setting}")
    if not columns:
        raise InputError(f"{place} is empty. List the settings that move together.")
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"{setting} has {len(values)}" for setting, values in columns.items())
        raise InputError(f"{place}: its lists must have the same length, but {lengths}.")
    axis = Axis(name, columns, as_list(table.get("labels")))
    _check_distinct(axis, place)
    if "labels" in table and not _are_different_names(axis.labels or [], axis.size):
        raise InputError(f"{place}.labels must be {axis.size} different names.")
    return axis


def _settings_in(paired_table: Table) -> list[str]:
    return [key for key in paired_table if key != "labels"]


def _paired_column(equation: Equation, name: str, given: Any, place: str) -> list[Any]:
    listed = listed_values(equation, name, given, place)
    if listed is None:
        raise InputError(f"{place} must be a list or a range. A single value belongs in [grid].")
    return [checked_value(equation, name, each, place, derivable=True) for each in listed]


def _are_different_names(labels: list[Any], count: int) -> bool:
    return len(labels) == len({each for each in labels if isinstance(each, str)}) == count


def _check_distinct(axis: Axis, place: str) -> None:
    seen = set()
    for row in zip(*axis.columns.values(), strict=True):
        key = tuple(map(label, row))
        if key in seen:
            raise InputError(f"{place} has the duplicate value {', '.join(key)}; list it once.")
        seen.add(key)
