"""The errors and warnings that users are meant to read."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A mistake in what the user gave. Commands print it and exit with 2."""


class RunError(RuntimeError):
    """A failure of the machine or the cluster. Commands print it and exit with 1."""


class StudyWarning(UserWarning):
    """Input that is accepted but may not mean what the user intends."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return a sentence naming the nearest known word, or else all of them."""
    choices = list(known)
    close = difflib.get_close_matches(str(word)[:100].lower(), choices, n=1)
    if close:
        return f"Did you mean {close[0]}?"
    return f"Choose from {', '.join(choices[:30])}{', …' if len(choices) > 30 else ''}."


def shown(value: object) -> str:
    """Return a value as a message quotes it, cut short if it is long."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = repr(value.item() if getattr(value, "ndim", None) == 0 else value)  # type: ignore[attr-defined]
    return text if len(text) <= 60 else text[:57] + "…"
