"""A field of a frozen dataclass whose value may be worked out when it is first read."""

from collections.abc import Callable
from typing import Any, TypeVar

Decorated = TypeVar("Decorated", bound=type)


def with_deferred(name: str) -> Callable[[Decorated], Decorated]:
    """Let a dataclass's field be given as a function, which is called with the instance."""

    def read(instance: Any) -> Any:
        held = vars(instance)
        if callable(value := held[name]):
            held[name] = value = value(instance)
        return value

    def write(instance: Any, value: Any) -> None:
        vars(instance)[name] = value

    def decorate(dataclass: Decorated) -> Decorated:
        setattr(dataclass, name, property(read, write, doc=""))
        return dataclass

    return decorate
