"""The names that a spec may use, and what to say of one that it may not."""

from study.equations.equation import Equation
from study.equations.registry import (
    EQUATION_NAMES,
    all_settings,
    check_setting_name,
    equation_named,
)
from study.errors import InputError, suggestion
from study.sweep.spec.vocabulary import Vocabulary
from study.sweep.variables import reserved_names

_TOP_LEVEL_KEYS = ("name", "equation", "seed", "replicates", "store_residuals", "store_seconds")
_TABLES = ("grid", "paired", "parameters", "methods")


def coordinate_names(equation: Equation) -> tuple[str, ...]:
    """Return all that a spec can set in `[grid]`: the unknown and the settings."""
    return (equation.unknown.name, *equation.settings)


def names_in_use(equation: Equation) -> set[str]:
    """Return the names that a paired dimension cannot have."""
    # A dataset without attributes is of the first equation whose unknown it has as a coordinate.
    earlier = EQUATION_NAMES[: EQUATION_NAMES.index(equation.name)]
    return {
        *coordinate_names(equation),
        *reserved_names(equation),
        *(equation_named(name).unknown.name for name in earlier),
    }


def check_grid_key(vocabulary: Vocabulary, table: str, key: str) -> None:
    """Refuse a key of `[grid]` or of a paired table that this equation does not have."""
    equation = vocabulary.equation
    if key in coordinate_names(equation):
        return
    place = f"{table}.{key}"
    if key in vocabulary.parameters:
        raise InputError(
            f"{place} is a parameter. Give its values under [parameters], or in a paired table "
            f"as parameters.{key}."
        )
    if key in _TOP_LEVEL_KEYS:
        raise InputError(f"{place} is not a setting. Put it above the first [table].")
    if key in all_settings():
        check_setting_name(equation.name, key, place)
    _refuse_other_unknown(equation, key, place, f"{table}.{equation.unknown.name}")
    raise InputError(f"{place} is not a setting. {suggestion(key, coordinate_names(equation))}")


def check_top_level_key(equation: Equation, key: str, is_table: bool) -> None:
    """Refuse a key that belongs under `[grid]`, or to another equation."""
    table = equation.unknown.plural
    if key in coordinate_names(equation):
        raise InputError(f"{key} is a setting; put it under [grid].")
    if key in all_settings():
        check_setting_name(equation.name, key)
    if key not in (*_TOP_LEVEL_KEYS, *_TABLES, table):
        _refuse_other_unknown(equation, key, f"[{key}]" if is_table else key, f"[{table}]")


def _refuse_other_unknown(equation: Equation, word: str, place: str, instead: str) -> None:
    for other in map(equation_named, EQUATION_NAMES):
        is_own = other.unknown.name == equation.unknown.name
        if word in (other.unknown.name, other.unknown.plural) and not is_own:
            raise InputError(
                f"{place} belongs to equation {other.name}, but this spec's equation is "
                f'{equation.name}. Use {instead}, or put equation = "{other.name}" above the '
                "first [table]."
            )
