"""Combine the repeated trials of each mode into a mean with its standard error."""

import math
import statistics

from study.reading.layouts import are_repeats
from study.reading.readings import Reading
from study.reading.table import Table


def are_repeated(groups: list[list[Reading]]) -> bool:
    """Say whether a mode's rows are trials. One mode listed twice among the rest is a slip."""
    return 2 * sum(len(group) > 1 for group in groups) > len(groups) and _agree(groups)


def _agree(groups: list[list[Reading]]) -> bool:
    return are_repeats([[reading.value for reading in group] for group in groups])


def averaged(
    table: Table, groups: list[list[Reading]], repeats: bool = False
) -> tuple[list[Reading], list[str]]:
    """Return one reading for each group of trials, and what to tell the user about them.

    With `repeats` two modes may coincide, so the distance between modes says nothing.
    """
    if not (max(map(_relative_range, groups)) <= 0.1 if repeats else _agree(groups)):
        worst = max(groups, key=_relative_range)
        raise table.error(
            worst[0].line,
            f"the trials {', '.join(f'{r.value:g}' for r in worst[:8])} are too far apart to be "
            "one mode. Mend the wrong one, or choose a column with --column.",
        )
    most = max(map(len, groups))
    if all(r.uncertainty for group in groups for r in group):
        return list(map(_weighted_mean, groups)), [f"weighted means of up to {most} trials"]
    if stated := next((r for group in groups for r in group if r.uncertainty), None):
        raise table.error(stated.line, "give an uncertainty for every trial, or for none.")
    values = [[reading.value for reading in group] for group in groups]
    variances = [statistics.variance(each) if len(each) > 1 else 0.0 for each in values]
    freedom = [len(each) - 1 for each in values]
    # A mode that was measured once, or always alike, is not known exactly for that.
    pooled = sum(v * n for v, n in zip(variances, freedom, strict=True)) / max(sum(freedom), 1)
    means = [
        group[0]._replace(
            value=statistics.fmean(each),
            uncertainty=math.sqrt((variance or pooled) / len(each)) or None,
        )
        for group, each, variance in zip(groups, values, variances, strict=True)
    ]
    notes = [f"means of {'up to ' * (min(map(len, groups)) < most)}{most} trials"]
    notes[0] += " with their standard errors" if pooled else ", which are all alike"
    if pooled and not all(variances):
        notes.append("a mode without scatter takes that of the others")
    return means, notes


def _relative_range(group: list[Reading]) -> float:
    values = [reading.value for reading in group]
    return (max(values) - min(values)) / (max(map(abs, values)) or 1)


def _weighted_mean(group: list[Reading]) -> Reading:
    least = min(reading.uncertainty or 1 for reading in group)
    weights = [(least / (reading.uncertainty or 1)) ** 2 for reading in group]
    mean = statistics.fmean([reading.value for reading in group], weights)
    return group[0]._replace(value=mean, uncertainty=least / math.sqrt(sum(weights)))
