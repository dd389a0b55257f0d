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
    best: list[Candidate] = []
    for count, (levels, shares) in enumerate(stairs, 1):
        template = Pieces(medium, mirrored, count - 1, count)
        if not _is_testable(template) or _were_in_vain(best):
            return
        starts = template.joined(levels[1:] - levels[:-1], shares[None])
        if best:
            more = _with_one_more(template, *_split(best[-1]), (-0.3, 0.3))
            starts = np.concatenate([starts, more])
        prior = _PIECES_PRIOR * _EACH_FURTHER_BREAK ** (count - 2) if best else _UNIFORM_PRIOR
        if not (found := _fit(template, starts, prior)):
            return
        yield from found
        best.append(found[0])


def _were_in_vain(best: list[Candidate]) -> bool:
    """Say whether the last two of these fits are neither nearer nor likelier than those before."""
    if len(best) < 3:
        return False
    last_two = [(best[i], best[:i]) for i in (-2, -1)]
    # Far from the data the evidence means little, and only the misfit shows progress.
    return not any(_is_nearest(*each) for each in last_two) and not any(
        _is_likeliest(*each) for each in last_two
    )


def _is_nearest(candidate: Candidate, others: list[Candidate]) -> bool:
    progress = _PROGRESS_PER_EIGENVALUE * candidate.template.medium.size
    return all(candidate.found.cost < each.found.cost - progress for each in others)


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
        sizes: Array = np.zeros(middle)
        shares: Array = np.ones(1)
        for count in range(1 - middle, 2 if mirrored else _MOST_BEADS + 1 - medium.one_spectrum):
            template = Beads(medium, mirrored, count + middle, count + 1)
            if count:
                starts = _with_one_more(template, sizes, shares, (-1.5, 0.5))
            else:
                starts = template.joined(sizes, shares[None])
            if not (found := _fit(template, starts, _BEADS_PRIOR / (count + middle))):
                break
            yield from found
            sizes, shares = _split(found[0])


def _split(candidate: Candidate) -> tuple[Array, Array]:
    return candidate.template.split(candidate.found.parameters)


def _cut_once(medium: Medium, mirrored: bool) -> Array:
    """Return pairs of shares, for a cut in every place that the first search tells apart."""
    count = int(2 * extent(mirrored) * medium.lowest(FIRST_MODES).highest_mode) + 2
    places = (np.arange(count) + 0.43) / count
    return np.array([places, 1 - places]).T


def _with_one_more(
    template: Template, sizes: Array, shares: Array, added: tuple[float, ...]
) -> Array:
    """Return starts that add a jump or a bead of each of these sizes to a fit, in every place."""
    places = _cut_once(template.medium, template.mirrored)[:, 0]
    edges = np.zeros((places.size, shares.size + 2))
    edges[:, 1], edges[:, 2:] = places, shares.cumsum()
    edges.sort()
    before, columns = shares.cumsum().searchsorted(places)[:, None], np.arange(template.sizes)
    kept = np.append(sizes, 0)[columns - (columns > before)]
    sizes = np.where(columns == before, np.array(added)[:, None, None], kept)
    shares = np.concatenate([edges[:, 1:] - edges[:, :-1] + 1e-9] * len(added))
    return template.joined(sizes.reshape(len(shares), -1), shares)


def _is_testable(template: Template) -> bool:
    return template.unknowns <= max(template.medium.spare - 1 - template.lopsided, 1)


def _fit(template: Template, starts: Array, prior: float) -> list[Candidate]:
    if not _is_testable(template):
        return []
    return [Candidate(template, each, prior) for each in distinct_minima(template, starts)]
