"""What can be plotted of a study, and its plot."""

import gc
import threading
from functools import partial

import numpy as np
import xarray as xr
from pydantic import BaseModel, Field

from study.analysis import figures
from study.analysis.design import is_searched
from study.analysis.overview import overview
from study.analysis.plots.shares import CONVERGED, RECOVERED, SHARES, share_summary
from study.analysis.selection import selected
from study.analysis.statistics import summarize
from study.errors import InputError, shown, suggestion
from study.sweep.spec.grid import REPLICATE
from study.sweep.store.groups import grouped_dataset
from study.sweep.store.results import has_truth, labels_in
from study.sweep.store.store import Store
from study.sweep.variables import STATUS

# matplotlib is not safe across threads.
DRAWING = threading.Lock()
_SHOWN_FIRST = "error_l2"


class Variable(BaseModel):
    name: str
    description: str


class Axis(BaseModel):
    name: str
    dimension: str = Field(description="Its own name, or that of the paired axis it belongs to.")
    size: int
    suits_hue: bool


class View(BaseModel):
    """A picture of single cases of one profile."""

    name: str
    profile: str
    description: str


class Choices(BaseModel):
    """The first variable and the first axis make a good plot to start from."""

    variables: list[Variable]
    axes: list[Axis]
    views: list[View] = []


def choices_of(store: Store) -> Choices:
    """Return the numbers that each case has, and all that varies. No result is read."""
    variables = [
        Variable(name=name, description=each.long_name)
        for name, each in store.variables.items()
        if name in store.written and name != STATUS
        if each.inner is None and np.dtype(each.dtype).kind in "fiu"
    ]
    axes = [
        Axis(name=name, dimension=dim, size=size, suits_hue=size <= figures.MOST_LINES)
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
    if is_searched(store.equation):
        shares = [CONVERGED, RECOVERED] if has_errors else [CONVERGED]
        variables += [Variable(name=name, description=SHARES[name]) for name in shares]
    profiles = labels_in(store.identity).get(store.equation.unknown.name, store.definitions)
    views = [
        View(name=name, profile=profile, description=words)
        for name, (words, _) in figures.case_views(store.equation).items()
        for profile in list(dict.fromkeys(profiles))[: figures.MOST_PROFILES]
    ]
    return Choices(variables=variables, axes=axes, views=views)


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


def check_view(choices: Choices, name: str, profile: str) -> None:
    """Refuse a view that is not among the choices."""
    if (name, profile) not in [(each.name, each.profile) for each in choices.views]:
        known = ", ".join(f"{each.name} of {each.profile}" for each in choices.views) or "none"
        raise InputError(f"There is no view {shown(name)} of {shown(profile)}. It has: {known}.")


def plot_png(store: Store, variable: str, x: str, hue: str | None) -> bytes:
    """Return the plot of the cases that are finished by now."""
    dataset = _dataset_of(store)
    if variable in SHARES:
        summary = share_summary(dataset, variable)
    else:
        summary = summarize(dataset, [variable]).compute(scheduler="threads")
    _require_results(summary)
    if summary[f"{variable}_median"].isnull().all():
        raise InputError(f"None of the finished cases has {variable}.")
    return _png_of(figures.explored(summary, variable, x, hue))


def view_png(store: Store, name: str, profile: str) -> bytes:
    """Return a view of those cells of a profile that the report would draw."""
    dataset = selected(_dataset_of(store), {store.equation.unknown.name: profile})
    summary = overview(dataset)
    _require_results(summary)
    words, plot = figures.case_views(store.equation)[name]
    drawn = next(figures.cells_to_draw(dataset, summary))
    return _png_of(figures.Picture(words, partial(plot, drawn.cells)))


def _dataset_of(store: Store) -> xr.Dataset:
    # The store checks its own chunks. The summary's check would take a block for damaged that a
    # run finishes between the reading of its numbers and of its status.
    return grouped_dataset(store).assign_attrs(stored_variables="[]")


def _require_results(summary: xr.Dataset) -> None:
    if not summary["n_used"].any():
        yet = " yet" if summary["n_pending"].any() else ""
        raise InputError(f"No case has a result{yet}.")


def _png_of(picture: figures.Picture) -> bytes:
    with DRAWING:
        png = picture.png()
        gc.collect()  # a figure is full of cycles, and Python would let hundreds pile up
    return png
