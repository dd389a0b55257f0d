"""The equations by name. Reading their settings imports no numerical library.

The folder of the equation NAME has `settings.py` with `SETTINGS_TYPE`, and `equation.py` with
`EQUATION`.
"""

import functools
import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from study.errors import InputError, suggestion
from study.settings.declarations import Setting, Settings, declared
from study.settings.validators import AUTO, Choice

if TYPE_CHECKING:
    from study.equations.equation import Equation

EQUATION_NAMES = ("string", "potential", "damped", "membrane")
DEFAULT_EQUATION = EQUATION_NAMES[0]


def equation_named(name: Any) -> "Equation":
    """Return an equation, or raise an `InputError`. None stands for the default."""
    equation: Equation = _module(name, "equation").EQUATION
    return equation


def complex_equations() -> str:
    """Return, for a message, the names of the equations whose eigenvalues are complex."""
    return " or ".join(name for name in EQUATION_NAMES if equation_named(name).is_complex)


def settings_type(equation: Any) -> type[Settings]:
    """Return the dataclass of an equation's settings."""
    found: type[Settings] = _module(equation, "settings").SETTINGS_TYPE
    return found


@functools.cache
def _declared(settings_module: Any) -> dict[str, Setting]:
    return declared(settings_module.SETTINGS_TYPE)


def settings_of(equation: Any) -> dict[str, Setting]:
    """Return the declarations of an equation's settings."""
    return _declared(_module(equation, "settings"))


@functools.cache
def all_settings() -> dict[str, Setting]:
    """Return every setting that any equation has, as the first of them declares it."""
    found: dict[str, Setting] = {}
    for equation in EQUATION_NAMES:
        for name, setting in settings_of(equation).items():
            found.setdefault(name, setting)
    return found


def equations_with(setting: str) -> list[str]:
    """Return the names of the equations that have a setting, and leave a choice in it."""
    declarations = {each: settings_of(each).get(setting) for each in EQUATION_NAMES}
    return [each for each, own in declarations.items() if own and not own.is_fixed]


def exceptions_to(name: str) -> list[str]:
    """Return a sentence on the equations that lack a setting, and one on each other default."""
    owners, usual = equations_with(name), all_settings()[name]
    sentences = []
    if len(owners) < len(EQUATION_NAMES):
        sentences.append(f"Only for equation {_listed(owners)}.")
    for owner in owners:
        own = settings_of(owner)[name]
        if (own.chosen, own.default) != (usual.chosen, usual.default):
            sentences.append(f"For {owner} the default is {own.chosen or own.default}.")
    return sentences


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def check_setting_name(equation: Any, name: str, place: str | None = None) -> None:
    """Refuse a name that is no setting of the equation. `place` is how the message calls it."""
    own = settings_of(equation)
    if name in own:
        return
    if owners := equations_with(name):
        raise InputError(
            f"{place or name} is a setting of equation {_listed(owners)}, and makes no sense "
            f"for {equation or DEFAULT_EQUATION}. Leave it out."
        )
    raise InputError(f"{place or name} is not a setting. {suggestion(name, own)}")


def check_settings(equation: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check each value by itself. None stands for the default, and is dropped."""
    own = settings_of(equation)
    for name, value in given.items():
        if value is not None or name not in all_settings():
            check_setting_name(equation, name)
    return {
        name: own[name].check(name, value) for name, value in given.items() if value is not None
    }


def check_call(equation: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the settings of one inversion. Unlike a sweep, it may leave some to the data."""
    estimated = [
        name
        for name, setting in settings_of(equation).items()
        if setting.may_be_estimated and isinstance(given.get(name), str) and given[name] == AUTO
    ]
    checked = check_settings(equation, {**given, **dict.fromkeys(estimated)})
    return checked | dict.fromkeys(estimated, AUTO)


def _module(equation: Any, part: str) -> Any:
    name = DEFAULT_EQUATION if equation is None else equation
    return importlib.import_module(
        f"study.equations.{Choice(EQUATION_NAMES).check('equation', name)}.{part}"
    )
