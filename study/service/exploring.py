"""What can be plotted of a study, and the plot, which is drawn in a process of its own.

matplotlib is not safe across threads and keeps what it has cached, and a large study's summary
takes seconds. A process that ends with its picture holds up nothing and leaves nothing behind.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, Field

from study.analysis import figures
from study.analysis.statistics import summarize
from study.drawing import MOST_LINES
from study.errors import InputError, shown, suggestion
from study.service.checker import Checker
from study.sweep.spec.grid import REPLICATE
from study.sweep.store.groups import grouped_dataset
from study.sweep.store.location import StoreLocation
from study.sweep.store.results import has_truth
from study.sweep.store.store import Store
from study.sweep.variables import STATUS

DRAWING_SECONDS = 120
_SHOWN_FIRST = "error_l2"


class Variable(BaseModel):
    name: str
    description: str


class Axis(BaseModel):
    name: str
    dimension: str = Field(description="Its own name, or that of the paired axis it belongs to.")
    size: int
    suits_hue: bool


class Choices(BaseModel):
    """The first variable and the first axis make a good plot to start from."""

    variables: list[Variable]
    axes: list[Axis]


class Painter(Checker):
    """Gives each plot `DRAWING_SECONDS`. Few run at once, which bounds their memory."""

    most_at_once = 2
    task, tasks = "drawing", "plots"

    @property
    def seconds(self) -> float:
        return DRAWING_SECONDS

    @property
    def too_slow(self) -> str:
        return (
            f"this plot took longer than this service's limit of {self.seconds} seconds. "
            "Python has no such limit."
        )


def choices_of(store: Store) -> Choices:
    """Return the numbers that each case has, and all that varies. No result is read."""
    variables = [
        Variable(name=name, description=each.long_name)
        for name, each in store.variables.items()
        if name in store.written and name != STATUS
        if each.inner is None and np.dtype(each.dtype).kind in "fiu"
    ]
    axes = [
        Axis(name=name, dimension=dim, size=size, suits_hue=size <= MOST_LINES)
        for dim, size in zip(store.dims, store.blocks.shape, strict=True)
        if dim != REPLICATE and size > 1
        for name in dict.fromkeys([dim, *store.identity["axes"].get(dim, ())])
    ]
    # Measured spectra have no errors, and the profiles are best told apart by their colours.
    has_errors = any(has_truth(store.definitions, name) for name in store.definitions)
    if not has_errors:
        variables = [each for each in variables if not store.variables[each.name].needs_truth]
    variables.sort(key=lambda each: each.name != _SHOWN_FIRST)
    axes.sort(key=lambda each: each.name == store.equation.unknown.name)
    return Choices(variables=variables, axes=axes)


def check_choice(choices: Choices, variable: str, x: str, hue: str | None) -> None:
    """Refuse what is not among the choices."""
    if not choices.axes:
        raise InputError("This study has no axis to plot along: no setting has several values.")
    axes = [each.name for each in choices.axes]
    for role, name, known in (
        ("variable", variable, [each.name for each in choices.variables]),
        ("x", x, axes),
        ("hue", hue or x, axes),
    ):
        if name not in known:
            raise InputError(f"{role} cannot be {shown(name)} here. {suggestion(name, known)}")


def drawn(location: StoreLocation, variable: str, x: str, hue: str | None) -> Iterator[bytes]:
    """Yield the plot of the cases that are finished by now, as PNG."""
    # A run may finish a block between the reading of its numbers and of its status, which warns.
    with warnings.catch_warnings(action="ignore"):
        summary = summarize(grouped_dataset(Store(location)), [variable]).compute()
        if not summary["n_used"].any():
            yet = " yet" if summary["n_pending"].any() else ""
            raise InputError(f"No case has a result{yet}.")
        if summary[f"{variable}_median"].isnull().all():
            raise InputError(f"None of the finished cases has {variable}.")
        picture = figures.explored(summary, variable, x, hue).png()
    yield picture
