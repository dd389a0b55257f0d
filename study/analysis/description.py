"""What `dataset.study` shows of itself: the study, how far it is, and what to call next.

Only the statuses are read, and not even those where that would keep a notebook waiting.
"""

import math

import numpy as np
import xarray as xr

from study.analysis.cases import value_text
from study.markup import card
from study.status import STATUSES, Status
from study.sweep.store.chunks import UNREADABLE, DamagedChunkError
from study.sweep.store.upgrade import equation_of
from study.sweep.variables import STATUS

_MOST_CASES, _MOST_CHUNKS = 20_000_000, 500
_MOST_VALUES, _LONGEST_NAME = 6, 60


def description_text(dataset: xr.Dataset) -> str:
    """Return the description in plain lines."""
    title, text, facts = _description(dataset)
    width = max(map(len, facts), default=0)
    return "\n".join([f"{title} {text}", *(f"  {k:{width}}  {v}" for k, v in facts.items())])


def description_html(dataset: xr.Dataset) -> str:
    """Return the description for a notebook."""
    return card(*_description(dataset))


def _description(dataset: xr.Dataset) -> tuple[str, str, dict[str, str]]:
    if STATUS not in dataset.data_vars:
        return "No study:", "this dataset has no status. Select without dropping it.", {}
    status, equation = dataset[STATUS], equation_of(dataset)
    name = dataset.attrs.get("name")
    title = f"Study “{_short(name)}”:" if name else "Results:"
    text = f"{status.size:,} case{'s' * (status.size != 1)} of {equation.formula}"
    facts = {f"{dim} ({size:,})": _values(dataset[dim]) for dim, size in status.sizes.items()}
    try:
        counts = _counts(status)
        found = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
        facts["status"] = found or (
            "too large to count here; use study status" if status.size else "none"
        )
    except (DamagedChunkError, *UNREADABLE):
        counts, facts["status"] = {}, "unreadable; use study status --verify"
    return (
        title,
        text,
        facts | {"try": ", ".join(f".study.{call}" for call in _calls(dataset, counts))},
    )


def _counts(status: xr.DataArray) -> dict[Status, int]:
    """Return the statuses that occur with their numbers, or nothing if that would take long."""
    chunks = status.chunks or ()
    if status.size > _MOST_CASES or math.prod(map(len, chunks)) > _MOST_CHUNKS:
        return {}
    codes = status.variable.compute(scheduler="threads").values
    counts = {each: int(np.count_nonzero(codes == each.code)) for each in STATUSES}
    return {each: count for each, count in counts.items() if count}


def _calls(dataset: xr.Dataset, counts: dict[Status, int]) -> list[str]:
    equation = equation_of(dataset)
    calls = [f"profile({', '.join(equation.unknown.variables)})"]
    calls += ["eigenvalues()"] * equation.is_complex
    if "replicate" in dataset.coords and "error_l2" in dataset:
        has_axes = any(n > 1 for dim, n in dataset[STATUS].sizes.items() if dim != "replicate")
        calls = [
            "summary()",
            *(["sel(…)", "plot_error(axis)"] * has_axes),
            "plot_reconstruction()",
            *["plot_spectrum()"] * equation.is_complex,
            *calls,
        ]
    return calls + ["reasons()"] * bool(counts.keys() - {Status.CONVERGED, Status.PENDING})


def _values(axis: xr.DataArray) -> str:
    if axis.size <= _MOST_VALUES:
        return ", ".join(map(_short, axis.values))
    first, second, last = map(_short, axis[[0, 1, -1]].values)
    return f"{first}, {second}, …, {last}"


def _short(value: object) -> str:
    text = " ".join(value_text(value).split())
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"
