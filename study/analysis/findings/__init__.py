"""A sweep's findings, as sentences. People quote them, so each is literally true or left unsaid."""

from study.analysis.comparing.standings import Standings
from study.analysis.findings.accuracy import accuracy, progress
from study.analysis.findings.choices import best_choices, influences
from study.analysis.findings.laws import laws
from study.analysis.findings.methods import head_to_head
from study.sweep.store.results import JOINED
from study.sweep.store.upgrade import identity_of


def findings(standings: Standings, counts: dict[str, int], with_errors: bool = True) -> list[str]:
    """Return the sentences. Without `with_errors`, the lack of errors says nothing of the data."""
    summary = standings.summary
    sentences = [
        *progress(counts, JOINED in identity_of(summary)),
        *(accuracy(summary) if with_errors else ()),
    ]
    if standings.has_contest:
        sentences += [*head_to_head(standings), *best_choices(standings), *influences(standings)]
    return [*sentences, *laws(summary)]
