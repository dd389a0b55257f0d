"""Users' own methods: Python functions that stand beside the built-in values of `method`."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import cloudpickle

from study.equations.equation import Equation
from study.errors import InputError, located, shown, suggestion
from study.sweep.spec.fingerprint import fingerprint
from study.sweep.spec.labels import DEFAULT
from study.sweep.spec.vocabulary import METHOD, built_in_methods

METHODS = "methods"
_PYTHON = "{}.{}".format(*sys.version_info)


@dataclass(frozen=True)
class OwnMethod:
    """Equal digests mean equal functions. `asks_for` names its arguments after the first two."""

    digest: str
    asks_for: tuple[str, ...] = ()
    name_in_python: str = field(default="", compare=False)
    recipe: bytes = field(default=b"", compare=False)

    @property
    def function(self) -> Callable[..., Any]:
        return _rebuilt(self)

    def record(self) -> dict[str, str]:
        """Return what a store keeps of it. A digest holds for one version of Python."""
        return {"digest": self.digest, "function": self.name_in_python, "python": _PYTHON}


def check_methods(equation: Equation, table: Mapping[str, Any]) -> dict[str, OwnMethod]:
    """Check a dict's functions by name. None of them is called."""
    checked = {}
    for name, function in table.items():
        with located(f"{METHODS}.{name}"):
            if name in (*built_in_methods(equation), DEFAULT) or not name.strip():
                raise InputError("this name is built in, or blank. Choose another.")
            if not callable(function):
                raise InputError(
                    f"{shown(function)} is not a function. Give the function itself, in a dict "
                    "for study.run: a spec never loads code by its name."
                )
            asks_for = _further_arguments(equation, function)
            digest, modules = fingerprint(function)
            called = getattr(function, "__qualname__", type(function).__qualname__)
            checked[name] = OwnMethod(digest, asks_for, called, _pickled(function, modules))
    return checked


def _further_arguments(equation: Equation, function: Callable[..., Any]) -> tuple[str, ...]:
    """Return the settings that a function asks for. It cannot ask for any that tell the truth."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a compiled function may have none
        return ()
    try:
        bound = signature.bind_partial(None, None).arguments
    except TypeError:
        raise InputError(
            f"the function must take the eigenvalues and their noise, but it takes {signature}."
        ) from None
    asked = [
        name
        for name, each in signature.parameters.items()
        if name not in bound
        and each.default is each.empty
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    hidden = {METHOD, *(f"true_{name}" for name in equation.constants)}
    offered = ["modes", *(name for name in equation.settings if name not in hidden)]
    for name in asked:
        if name not in offered:
            raise InputError(
                f"its argument {name} has no default, and is no setting that a method may ask "
                f"for. {suggestion(name, offered)}"
            )
    return tuple(asked)


def _pickled(function: Callable[..., Any], modules: Iterable[ModuleType]) -> bytes:
    """Send the code itself where possible: a worker may lack a module, or have an old one."""
    with suppress(Exception), ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(function))
    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise InputError(f"the function cannot be sent to the workers: {error}") from None


@functools.lru_cache(maxsize=16)
def _rebuilt(method: OwnMethod) -> Callable[..., Any]:
    function: Callable[..., Any] = cloudpickle.loads(method.recipe)
    return function
