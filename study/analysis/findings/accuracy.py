"""Sentences on how many cases have a result, and how large the errors are."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from study.analysis.cases import unknown_name
from study.analysis.comparing.cells import at_cells, cell_name, on_grid
from study.analysis.design import is_searched
from study.analysis.findings.wording import median_error, number, shared_name
from study.analysis.rounding import ROUNDING, is_exact
from study.analysis.statistics import has_errors
from study.arrays import Integers
from study.status import Status


def progress(counts: dict[str, int], is_join: bool) -> Iterator[str]:
    total = sum(counts.values())
    if counts[Status.PENDING]:
        share = f"{counts[Status.PENDING]:,} of {total:,} cases are pending"
        state = (
            f"{share}, or are no part of their store"
            if is_join
            else f"The sweep is unfinished: {share}"
        )
        yield f"{state}. Everything below leaves them out."
    if solved := sum(counts[s] for s in (Status.CONVERGED, Status.STALLED, Status.NONPOSITIVE)):
        yield f"Of the {solved:,} cases with a result, {counts[Status.CONVERGED]:,} converged."
    if counts[Status.FAILED] or counts[Status.INVALID]:
        failed, invalid = counts[Status.FAILED], counts[Status.INVALID]
        yield f"{failed:,} failed and {invalid:,} invalid cases have no result."


def accuracy(summary: xr.Dataset) -> Iterator[str]:
    """Tell of the exact recoveries, and of the range of the other errors."""
    if not has_errors(summary):
        if summary["n_used"].any():
            unknown = unknown_name(summary)
            yield f"The spectra are measured, so there is no true {unknown} and no error."
        return
    errors = on_grid(summary, summary["error_l2_median"]).ravel()
    exact = on_grid(summary, is_exact(summary)).ravel()
    others = np.flatnonzero(~np.isnan(errors) & ~exact)
    if exact.any():
        yield _exact_recoveries(summary, np.flatnonzero(exact), others.size)
    if not others.size:
        return
    subject = "Elsewhere the median L² error" if exact.any() else "The median L² error"
    least, largest = (
        median_error(summary, cell, cell_name(summary, cell))
        for cell in others[[errors[others].argmin(), errors[others].argmax()]]
    )
    if others.size == 1:
        yield f"{subject} is {least}."
    elif number(errors[others].min()) == number(errors[others].max()):
        yield f"{subject} is {number(errors[others[0]])} wherever it is known."
    else:
        yield f"{subject} runs from {least} to {largest}."


def _exact_recoveries(summary: xr.Dataset, cells: Integers, others: int) -> str:
    claim = "The median L² error is rounding error, so the recovery is exact"
    misses = at_cells(summary, "error_l2_q75", cells) > at_cells(summary, ROUNDING, cells)
    if is_searched(summary):
        misses |= at_cells(summary, "share_converged", cells) < 1
    if misses.any():
        claim += " for at least half the draws"
    if summary["n_used"].size == 1:
        return f"{claim}."
    which = shared_name(summary, cells)
    place = f", such as {cell_name(summary, cells[0])}" if which is None else which and f": {which}"
    total = cells.size + others
    return f"{claim}, in {cells.size:,} of the {total:,} cells with a known error{place}."
