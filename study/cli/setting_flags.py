"""A flag for each setting, made from its declaration."""

import inspect
import tomllib
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from typer import Option

from study.equations.registry import all_settings, check_settings
from study.errors import InputError, shown
from study.settings.validators import Breaks, Choice, Factors, Stages


def with_setting_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's `**flags` into one text option for each setting of an inversion."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
    for name, setting in all_settings().items():
        if name == "forward_solver":
            continue
        choices = (
            f": {setting.validator.describe()}" if isinstance(setting.validator, Choice) else ""
        )
        default = setting.chosen or ("none" if setting.default == () else setting.default)
        option = Option(
            metavar=setting.symbol or "VALUE", help=f"{setting.help}{choices}. [default: {default}]"
        )
        annotation = Annotated[str | None, option]
        own.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def settings_from(flags: Mapping[str, str | None]) -> dict[str, Any]:
    return check_settings(
        None, {name: _parse(name, text) for name, text in flags.items() if text is not None}
    )


def _parse(name: str, text: str) -> Any:
    kind = all_settings()[name].validator
    if isinstance(kind, Breaks | Factors):
        return [_number(word) for word in text.strip("[]").replace(",", " ").split()]
    if isinstance(kind, Stages):
        try:
            return tomllib.loads(f"stages = {text}")["stages"]
        except (ValueError, RecursionError):
            raise InputError(
                f"stages must look like '[{{n_eigenvalues = 3, degree = 20}}]', not {shown(text)}."
            ) from None
    return text if isinstance(kind, Choice) else _number(text)


def _number(text: str) -> float | str:
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        return text
