"""A sweep's findings, as sentences. People quote them, so each is literally true or left unsaid."""

from study.analysis.findings.accuracy import accuracy, progress
from study.analysis.findings.choices import best_choices, influences
from study.analysis.findings.laws import laws
from study.analysis.findings.methods import head_to_head
from study.analysis.standings import Standings


def findings(standings: Standings, counts: dict[str, int], with_errors: bool = True) -> list[str]:
    """Return the sentences. Without `with_errors`, the lack of errors says nothing of the data."""
    summary = standings.summary
    sentences = [*progress(counts), *(accuracy(summary) if with_errors else ())]
    if standings.has_contest:
        sentences += [*head_to_head(standings), *best_choices(standings), *influences(standings)]
    return [*sentences, *laws(summary)]
