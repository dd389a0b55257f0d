"""The settings as keywords of `invert`: its signature and their part of its docstring.

Editors read source and run nothing, so `make docs` writes both into `invert_stub.pyi` too.
"""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from study.equations.registry import EQUATION_NAMES, all_settings, exceptions_to, settings_of
from study.settings.validators import Choice

Function = TypeVar("Function", bound=Callable[..., Any])

_PLACEHOLDER = "{settings}"
_WIDTH = 88
# What a Python call may give beyond the values of a spec or a flag: the type, and what it means.
_ONLY_IN_PYTHON = {
    "noise": (
        'ArrayLike | Mapping[str, ArrayLike] | Literal["auto"]',
        "It may also be one value for each eigenvalue, in the shape of `eigenvalues`. With `auto` "
        "it is estimated from the data's scatter, for a density as a share of each eigenvalue.",
    ),
    "travel_time": ('Literal["auto"]', "With `auto` it is fitted along with the damping."),
    "start": ("ArrayLike", "It may also be the coefficients of a first guess of your own."),
}


class Keyword(NamedTuple):
    """A setting as `invert` takes it. Passing `default` is the same as leaving it out.

    That fails only for an equation that the `documentation` excepts. None always does it.
    """

    name: str
    annotation: str
    default: Any
    documentation: str


def setting_keywords() -> list[Keyword]:
    """Return a keyword for each setting of any equation."""
    return [
        Keyword(name, _annotation(name), _default(name), _documentation(name))
        for name in all_settings()
    ]


def with_setting_keywords(function: Function) -> Function:
    """Show the settings in place of a function's `**settings`, and of its docstring's placeholder.

    The function still gets them as `**settings`, so that it can name the word that was meant.
    """
    keywords = setting_keywords()
    # The docstring gives the types, which would make this one line three times as long.
    own = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind != parameter.VAR_KEYWORD
    ]
    added = [
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
        for each in keywords
    ]
    function.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    if function.__doc__:  # python -OO drops it
        entries = "\n".join(each.documentation for each in keywords)
        function.__doc__ = inspect.cleandoc(function.__doc__).replace(_PLACEHOLDER, entries)
    return function


def _default(name: str) -> Any:
    """Return the default, or None where the data decide or an equation lacks the setting."""
    setting = all_settings()[name]
    is_common = all(name in settings_of(equation) for equation in EQUATION_NAMES)
    return setting.default if is_common and not setting.from_data else None


def _annotation(name: str) -> str:
    declared = all_settings()[name].validator.annotation()
    return f"{declared} | {_ONLY_IN_PYTHON[name][0]}" if name in _ONLY_IN_PYTHON else declared


def _documentation(name: str) -> str:
    """Return the setting's entry in a numpydoc list of parameters."""
    setting = all_settings()[name]
    sentences = [setting.help + f" ({setting.symbol} in the paper)" * bool(setting.symbol) + "."]
    sentences.append(setting.explanation)
    if not isinstance(setting.validator, Choice):
        sentences.append(f"Values: {setting.validator.describe()}.")
    if name in _ONLY_IN_PYTHON:
        sentences.append(_ONLY_IN_PYTHON[name][1])
    if (default := _default(name)) is None:
        sentences.append(f"Default: {setting.from_data or setting.chosen or setting.default}.")
    sentences += exceptions_to(name)
    kind = _annotation(name).replace("Literal[", "{").replace('"]', '"}').replace('"', "'")
    heading = f"{name} : {kind.replace(' | ', ' or ').replace('ArrayLike', 'array_like')}, "
    body = textwrap.fill(" ".join(filter(None, sentences)), _WIDTH, break_on_hyphens=False)
    heading += "optional" if default is None else f"default {default!r}"
    return f"{heading}\n{textwrap.indent(body, '    ')}"
