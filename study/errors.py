"""The errors and warnings that users are meant to read."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A mistake in what the user gave. The message says what, where, and what to do.

    It is a `ValueError`. The commands print it and exit with 2.

    Examples
    --------
    >>> import study
    >>> try:
    ...     study.invert([9.9, 39.5, 88.8], bases="spline")
    ... except study.InputError as error:
    ...     print(error)
    bases is not a setting. Did you mean basis?
    """


class SpectrumCurveError(InputError):
    """A file holds a level at every frequency, where a list of the modes was expected."""


class RunError(RuntimeError):
    """A failure of the disk, the machine or the cluster during a sweep.

    Finished cases are kept, and the same call resumes. It is a `RuntimeError`. The commands print
    it and exit with 1.

    Examples
    --------
    Here the store cannot be made, since the file system refuses its name:

    >>> import study
    >>> try:
    ...     study.run({"grid": {"density": "rho3"}}, "long" * 100 + ".zarr")
    ... except study.RunError as error:
    ...     print(error)
    cannot write to ...: File name too long.
    """


class StudyWarning(UserWarning):
    """Input that is accepted, but may not mean what the user intends.

    It is a `UserWarning`. The commands print it on standard error and go on.

    Examples
    --------
    The third eigenvalue of this uniform string is missing. A filter makes the warning an error:

    >>> import warnings
    >>> import study
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", study.StudyWarning)
    ...     study.invert([9.87, 39.48, 157.91, 246.74])
    Traceback (most recent call last):
        ...
    study.errors.StudyWarning: ... suggests a skipped mode between entry 2 and entry 3...
    """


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
