"""All that a study's sentences and tables say of who beats whom, each worked out once."""

import functools

import xarray as xr

from study.analysis.comparing.cells import chosen_dims, share_unconverged
from study.analysis.comparing.comparisons import Comparison, method_comparisons
from study.analysis.comparing.pairs import PairedDraws
from study.analysis.comparing.ranking import Ranking, rank
from study.analysis.design import is_searched
from study.analysis.rounding import is_exact
from study.analysis.statistics import has_errors
from study.sweep.spec.vocabulary import METHOD


class Standings:
    """The cases of a dataset, and the summary that `overview` made of them.

    Attributes
    ----------
    subject
        The variable that the study is about: the error, or the condition number where there are no
        errors or most are rounding.
    has_contest
        Whether the subject is the error, and there are settings to choose between.
    """

    def __init__(self, dataset: xr.Dataset, summary: xr.Dataset) -> None:
        self.summary, self.subject = summary, _subject(summary)
        self.has_contest = self.subject == "error_l2" and bool(chosen_dims(summary))
        self.errors = PairedDraws(dataset, summary, "error_l2")
        self._dataset = dataset

    @functools.cached_property
    def by_error(self) -> Ranking:
        return rank(self.errors)

    @functools.cached_property
    def by_subject(self) -> Ranking:
        if self.subject == "error_l2":
            return self.by_error
        return rank(PairedDraws(self._dataset, self.summary, self.subject))

    @functools.cached_property
    def methods(self) -> list[Comparison]:
        return list(method_comparisons(self.errors)) if has_errors(self.summary) else []


def _subject(summary: xr.Dataset) -> str:
    if not has_errors(summary):
        return "condition_number"
    if is_searched(summary) and (share_unconverged(summary) > 0).any():
        return "error_l2"  # exact medians would hide the cases that were not recovered
    exact, known = is_exact(summary), summary["error_l2_median"].notnull()
    conditioned = summary["condition_number_median"].notnull()
    says_little = exact.sum() >= 0.75 * known.sum() and (conditioned | ~known).all()
    return "condition_number" if says_little and METHOD not in chosen_dims(summary) else "error_l2"
