"""A flag for each setting, made from its declaration."""

import inspect
import tomllib
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from typer import Option

from study.equations.registry import (
    all_settings,
    check_call,
    exceptions_to,
)
from study.errors import InputError, shown
from study.settings.declarations import Setting
from study.settings.validators import Breaks, Choice, Factors, Stages

_SWEEPS_ONLY = ("forward_solver", "true_stiffness")


def with_setting_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's `**flags` into one text option for each setting of any equation."""
    declared = inspect.signature(command).parameters.values()
    parameters = [each for each in declared if each.kind != each.VAR_KEYWORD]
    parameters += [_flag(name) for name in all_settings() if name not in _SWEEPS_ONLY]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def settings_from(equation: str, flags: Mapping[str, str | None]) -> dict[str, Any]:
    """Return the checked values of the flags given. Another equation's flag is refused."""
    given = {name: _parse(name, text) for name, text in flags.items() if text is not None}
    return check_call(equation, given)


def _flag(name: str) -> inspect.Parameter:
    option = Option(metavar=all_settings()[name].symbol or "VALUE", help=_help(name))
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )


def _help(name: str) -> str:
    setting = all_settings()[name]
    text = setting.help
    if isinstance(setting.validator, Choice):
        text += f": {setting.validator.describe()}"
    return " ".join([f"{text}.", *exceptions_to(name), f"[default: {_default(setting)}]"])


def _default(setting: Setting) -> str:
    return setting.chosen or ("none" if setting.default == () else str(setting.default))


def _parse(name: str, text: str) -> Any:
    validator = all_settings()[name].validator
    if isinstance(validator, Breaks | Factors):
        return [_number(word) for word in text.strip("[]").replace(",", " ").split()]
    if isinstance(validator, Stages):
        try:
            return tomllib.loads(f"stages = {text}")["stages"]
        except (ValueError, RecursionError):
            raise InputError(
                f"stages must look like '[{{n_eigenvalues = 3, degree = 20}}]', not {shown(text)}."
            ) from None
    return text if isinstance(validator, Choice) else _number(text)


def _number(text: str) -> float | str:
    """Text that is no number is passed on, for the setting's validator to accept or refuse."""
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        return text
