"""Check a submitted spec: it may name no file, and must fit the service's limits."""

import threading
import warnings
from typing import NamedTuple

from study import limits
from study.errors import InputError, StudyWarning
from study.sweep.spec.document import Spec, parse_spec
from study.sweep.store.layout import Layout, layout_of

# Python's warning filters are shared by all threads.
_ONE_AT_A_TIME = threading.Lock()


class Submission(NamedTuple):
    spec: Spec
    layout: Layout
    warnings: list[str]


def check_submission(text: str) -> Submission:
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StudyWarning)
        spec = parse_spec(text, None, limits.SERVICE_PROFILES)
    cases = spec.grid.size
    if cases > limits.SERVICE_CASES:
        raise InputError(
            f"the grid has {cases:,} cases, past this service's limit of {limits.SERVICE_CASES:,}."
        )
    layout = layout_of(spec)
    if cases * sum(layout.inner_sizes.values()) > limits.SERVICE_STORED_NUMBERS:
        raise InputError(
            "cases × (coefficients + eigenvalues + stored residuals) is past this service's "
            f"limit of {limits.SERVICE_STORED_NUMBERS:,}."
        )
    return Submission(spec, layout, [str(w.message) for w in caught if w.category is StudyWarning])
