"""The dimensions that a spec's `[grid]`, `[parameters]` and `[paired]` tables give."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from study import limits
from study.equations.equation import Equation
from study.errors import InputError
from study.settings.validators import as_list
from study.sweep.spec.labels import label
from study.sweep.spec.names import check_grid_key, names_in_use
from study.sweep.spec.parameters import PARAMETERS, own_parameters
from study.sweep.spec.values import checked_value, listed_values
from study.sweep.spec.vocabulary import METHOD, Vocabulary, built_in_methods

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
    vocabulary: Vocabulary,
    grid: Table,
    paired: dict[str, Table],
    parameters: Table,
    defined: list[str],
) -> tuple[list[Axis], Table]:
    """Return the axes and the fixed values.

    Unless profiles are named, all `defined` are used. Unless methods are, the default one is
    compared with all of the user's.
    """
    equation = vocabulary.equation
    unknown = equation.unknown
    for key in grid:
        check_grid_key(vocabulary, "grid", key)
    for name, table in paired.items():
        for key in _settings_in(table):
            check_grid_key(vocabulary, f"paired.{name}", key)
    named = {key for table in (grid, *paired.values()) for key in table}
    if unknown.name not in named:
        if not defined:
            raise InputError(
                f"grid.{unknown.name} is missing. "
                f'Name one, as in {unknown.name} = "{unknown.example}".'
            )
        grid = {unknown.name: defined, **grid}
    if vocabulary.methods and METHOD not in named:
        grid = {**grid, METHOD: [built_in_methods(equation)[0], *vocabulary.methods]}
    axes, fixed = _plain_axes(vocabulary, "grid", grid)
    parameter_axes, fixed_parameters = _plain_axes(vocabulary, PARAMETERS, parameters)
    after_profiles = next((i + 1 for i, axis in enumerate(axes) if axis.name == unknown.name), 0)
    axes[after_profiles:after_profiles] = parameter_axes
    taken = set(grid)
    for name, table in paired.items():
        axes.append(_paired_axis(vocabulary, name, table, taken))
        taken.update(axes[-1].columns)
    return axes, fixed | fixed_parameters


def values_used(names: Sequence[str], axes: Iterable[Axis], fixed: Table) -> Iterator[Table]:
    """Yield each combination of values that a grid gives these names, once."""
    groups = [[{name: fixed[name] for name in names if name in fixed}]]
    for axis in axes:
        if own := [name for name in names if name in axis.columns]:
            rows = dict.fromkeys(zip(*(axis.columns[name] for name in own), strict=True))
            groups.append([dict(zip(own, row, strict=True)) for row in rows])
    for parts in itertools.product(*groups):
        yield {name: value for part in parts for name, value in part.items()}


def profile_names(equation: Equation, axes: Iterable[Axis], fixed: Table) -> list[str]:
    """Return the names of the profiles that a grid uses, each once."""
    unknown = equation.unknown.name
    return [each[unknown] for each in values_used([unknown], axes, fixed)]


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


def _plain_axes(vocabulary: Vocabulary, title: str, table: Table) -> tuple[list[Axis], Table]:
    axes, fixed = [], {}
    for name, given in table.items():
        place = f"{title}.{name}"
        listed = listed_values(vocabulary, name, given, place)
        if listed is None:
            fixed[name] = checked_value(vocabulary, name, given, place, derivable=True)
            continue
        values = [checked_value(vocabulary, name, each, place, derivable=False) for each in listed]
        axes.append(Axis(name, {name: values}))
        _check_distinct(axes[-1], place)
        check_size(axes, 1)
    return axes, fixed


def _paired_axis(vocabulary: Vocabulary, name: str, table: Table, taken: set[str]) -> Axis:
    place = f"paired.{name}"
    if not re.fullmatch(r"[A-Za-z][\w-]{0,62}", name, re.ASCII):
        raise InputError(f"{place}: name a dimension with letters, digits, _ and -, from a letter.")
    if name.lower() in names_in_use(vocabulary.equation):
        raise InputError(f"{place}: the store already uses the name {name}. Choose another.")
    columns = {}
    for setting in _settings_in(table):
        if setting in taken:
            raise InputError(f"{place}.{setting} is set twice. Keep it in one place.")
        columns[setting] = _paired_column(vocabulary, setting, table[setting], f"{place}.{setting}")
    for each, given in own_parameters(name, table).items():
        columns[each] = _paired_column(vocabulary, each, given, f"{place}.{PARAMETERS}.{each}")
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
    return [key for key in paired_table if key not in ("labels", PARAMETERS)]


def _paired_column(vocabulary: Vocabulary, name: str, given: Any, place: str) -> list[Any]:
    listed = listed_values(vocabulary, name, given, place)
    if listed is None:
        home = PARAMETERS if name in vocabulary.parameters else "grid"
        raise InputError(f"{place} must be a list or a range. A single value belongs in [{home}].")
    return [checked_value(vocabulary, name, each, place, derivable=True) for each in listed]


def _are_different_names(labels: list[Any], count: int) -> bool:
    return len(labels) == len({each for each in labels if isinstance(each, str)}) == count


def _check_distinct(axis: Axis, place: str) -> None:
    seen = set()
    for row in zip(*axis.columns.values(), strict=True):
        key = tuple(map(label, row))
        if key in seen:
            raise InputError(f"{place} has the duplicate value {', '.join(key)}; list it once.")
        seen.add(key)
