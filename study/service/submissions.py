"""Check a submitted spec: it may name no file, and must fit the service's limits.

The generators here are the work of the checker's processes.
"""

import dataclasses
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from study import limits
from study.errors import InputError, StudyWarning
from study.sweep.spec.document import Spec, parse_spec
from study.sweep.store.creation import claimed_store
from study.sweep.store.layout import Layout, layout_of, numbers_per_case
from study.sweep.store.location import StoreLocation


class Submission(NamedTuple):
    spec: Spec
    layout: Layout
    warnings: list[str]


class Findings(NamedTuple):
    """What the check of a sound spec tells. `invalid` counts cases, as `cases` does."""

    warnings: list[str]
    cases: int
    invalid: int


def check_submission(text: str) -> Submission:
    """Check a spec, however long it takes. It changes the warning filters of every thread."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StudyWarning)
        spec = parse_spec(text, None, limits.SERVICE_PROFILES)
    cases = spec.grid.size
    if cases > limits.SERVICE_CASES:
        raise InputError(
            f"the grid has {cases:,} cases, past this service's limit of {limits.SERVICE_CASES:,}."
        )
    layout = layout_of(spec)
    if cases * numbers_per_case(layout.inner_sizes) > limits.SERVICE_STORED_NUMBERS:
        raise InputError(
            "cases × (coefficients + eigenvalues + stored residuals) is past this service's "
            f"limit of {limits.SERVICE_STORED_NUMBERS:,}."
        )
    return Submission(spec, layout, [str(w.message) for w in caught if w.category is StudyWarning])


def findings_of(text: str) -> Iterator[Findings]:
    """Check a spec, and yield what was found."""
    spec, _, found = check_submission(text)
    yield Findings(found, spec.grid.size, spec.grid.invalid_cases)


def checked_spec(text: str, new_store: Path | None = None) -> Iterator[Spec]:
    """Check a spec, create its empty store if a folder is given, and yield the spec."""
    spec, layout, _ = check_submission(text)
    if new_store is not None:
        with claimed_store(spec, layout, StoreLocation.of(new_store)):
            pass
    # A copy of the grid lacks the cells' values, which can be too large to send.
    yield dataclasses.replace(spec, grid=dataclasses.replace(spec.grid))
