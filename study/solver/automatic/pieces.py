"""Shapes of constant pieces and beads: which are tried, and from where."""

from collections.abc import Iterator

import numpy as np

from study.arrays import Array
from study.solver.automatic.layered import Candidate
from study.solver.automatic.medium import Medium, extent
from study.solver.automatic.search import FIRST_MODES, distinct_minima
from study.solver.automatic.staircase import staircases
from study.solver.automatic.templates import Beads, Pieces, Template

_MOST_PIECES = 8
_MOST_BEADS = 3
_UNIFORM_PRIOR = 0.5
_PIECES_PRIOR = 0.25
_EACH_FURTHER_BREAK = 0.2
_BEADS_PRIOR = 0.05
_PROGRESS_PER_EIGENVALUE = 10.0
# The share and the jump with which an inset piece starts.
_INSETS = np.array([(0.05, 3), (0.1, -1.5), (0.15, 1.5), (0.35, 1), (0.35, -1)])
# A joint of equal travel times has a uniform string's spectrum, so those near it are hard to find.
_NEARLY_EVEN = np.array([-0.015, -0.004, 0.004, 0.015])


def fit_pieces(medium: Medium, levels: Array) -> list[Candidate]:
    """Fit every template that the data can test. `levels` sample a smooth fit evenly in s."""
    mirrored = medium.one_spectrum
    found = [*_piece_counts(medium, mirrored, staircases(levels, _MOST_PIECES))]
    found += [*_insets(medium, mirrored), *_bead_counts(medium, mirrored)]
    if mirrored:
        joint = Pieces(medium, False, 1, 2)
        cuts = np.vstack([_cut_once(medium, False), 0.5 + np.outer(_NEARLY_EVEN, [1, -1])])
        starts = [joint.joined(np.array(jump), cuts) for jump in (-0.1, -0.7, -2.5)]
        found += _fit(joint, np.vstack(starts), _PIECES_PRIOR)
        found += [*_insets(medium, False), *_bead_counts(medium, False)]
    return found


def _piece_counts(
    medium: Medium, mirrored: bool, stairs: Iterator[tuple[Array, Array]]
) -> Iterator[Candidate]:
    """Fit ever more pieces, from the smooth fit's staircase and each new cut of the last fit."""
    last: list[Candidate] = []
    fewer: list[Candidate] = []
    least_cost, in_vain = np.inf, 0
    for count, (levels, shares) in enumerate(stairs, 1):
        template = Pieces(medium, mirrored, count - 1, count)
        starts = [template.joined(levels[1:] - levels[:-1], shares[None])]
        if last:
            starts.append(_with_one_more(template, last[0], (-0.3, 0.3)))
        last = _fit(
            template,
            np.concatenate(starts),
            _PIECES_PRIOR * _EACH_FURTHER_BREAK ** (count - 2) if count > 1 else _UNIFORM_PRIOR,
        )
        yield from last
        if not last:
            return
        # Far from the data the evidence means little, and only the misfit shows progress.
        nearer = last[0].found.cost < least_cost - _PROGRESS_PER_EIGENVALUE * medium.size
        in_vain = 0 if nearer or _is_likeliest(last[0], fewer) else in_vain + 1
        least_cost = min(least_cost, last[0].found.cost)
        fewer.append(last[0])
        if in_vain == 2:
            return


def _is_likeliest(candidate: Candidate, others: list[Candidate]) -> bool:
    own = candidate.shape.log_evidence
    beaten = any(each.may_reach(own) and each.shape.log_evidence >= own for each in others)
    return own > -np.inf and not beaten


def _insets(medium: Medium, mirrored: bool) -> list[Candidate]:
    template, cuts = Pieces(medium, mirrored, 1, 3), _cut_once(medium, mirrored)
    if medium.one_spectrum and not mirrored:
        cuts = cuts[cuts[:, 0] < 0.5]
    shares = np.empty((len(_INSETS), len(cuts), 3))
    shares[..., ::2], shares[..., 1] = cuts * (1 - _INSETS[:, :1, None]), _INSETS[:, :1]
    starts = template.joined(_INSETS[:, 1:].repeat(len(cuts), axis=0), shares.reshape(-1, 3))
    return _fit(template, starts, _BEADS_PRIOR)


def _bead_counts(medium: Medium, mirrored: bool) -> Iterator[Candidate]:
    """Add bead after bead. On a mirrored shape they are a pair, with or without a middle one."""
    if not medium.positive:
        return
    for middle in range(1 + mirrored):
        template = Beads(medium, mirrored, middle, 1)
        last = _fit(template, template.joined(np.array(0.0), np.ones((1, 1))), _BEADS_PRIOR)
        if middle:
            yield from last
        for count in range(1, 2 if mirrored else _MOST_BEADS + 1 - medium.one_spectrum):
            if not last:
                break
            template = Beads(medium, mirrored, count + middle, count + 1)
            starts = _with_one_more(template, last[0], (-1.5, 0.5))
            last = _fit(template, starts, _BEADS_PRIOR / (count + middle))
            yield from last


def _cut_once(medium: Medium, mirrored: bool) -> Array:
    """Return pairs of shares, for a cut in every place that the first search tells apart."""
    count = int(2 * extent(mirrored) * medium.lowest(FIRST_MODES).highest_mode) + 2
    places = (np.arange(count) + 0.43) / count
    return np.array([places, 1 - places]).T


def _with_one_more(template: Template, last: Candidate, added: tuple[float, ...]) -> Array:
    """Return starts that add a jump or a bead of each of these sizes to a fit, in every place."""
    sizes, shares = last.template.split(last.found.parameters)
    places = _cut_once(template.medium, template.mirrored)[:, 0]
    edges = np.zeros((places.size, shares.size + 2))
    edges[:, 1], edges[:, 2:] = places, shares.cumsum()
    edges.sort()
    before, columns = shares.cumsum().searchsorted(places)[:, None], np.arange(template.sizes)
    kept = np.append(sizes, 0)[columns - (columns > before)]
    sizes = np.where(columns == before, np.array(added)[:, None, None], kept)
    shares = np.concatenate([edges[:, 1:] - edges[:, :-1] + 1e-9] * len(added))
    return template.joined(sizes.reshape(len(shares), -1), shares)


def _fit(template: Template, starts: Array, prior: float) -> list[Candidate]:
    if template.unknowns > max(template.medium.spare - 1 - template.lopsided, 1):
        return []
    return [Candidate(template, each, prior) for each in distinct_minima(template, starts)]
