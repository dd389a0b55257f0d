"""A fitted template: its profiles, its words and its evidence."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from study.arrays import Array
from study.solver.automatic.evidence import Posterior, log_evidence_bound
from study.solver.automatic.lopsided import (
    CLEARLY_LOPSIDED,
    is_strong_joint,
    left_excess,
    lopsided_prior,
)
from study.solver.automatic.medium import Layers, folded
from study.solver.automatic.noise import noise_or_rounding
from study.solver.automatic.search import Minimum
from study.solver.automatic.shape import Shape
from study.solver.automatic.templates import Beads, Template
from study.solver.automatic.words import (
    BEAD_WIDTH,
    MIRROR_IMAGE,
    WIDEST_BEAD,
    describe_layers,
    spread,
)

_TRIALS = 48
# In χ²: fits that differ by less are alike.
_TIED = 6.0
_BEAD_WIDTH_IN_STDS = 3.0
# No draw counts as more likely than its linearisation promises by more than this logarithm.
_MOST_LOG_SHARE = 1.0
# In log evidence: such a shape has no part in the answer, nor one draw in twenty bands.
_FAR_BEHIND = 10.0


@dataclass(frozen=True, eq=False)
class LayeredShape(Shape):
    template: Template
    flipped: bool

    @functools.cached_property
    @np.errstate(all="ignore")
    def description(self) -> str:
        widths, contents = self._whole(self.best[None])
        drawn = self._whole(self.draw(_TRIALS, np.random.default_rng(0)))[0]
        doubt = np.minimum(_BEAD_WIDTH_IN_STDS * drawn.std(axis=0), WIDEST_BEAD)
        narrow = self.medium.positive & (widths[0] - doubt <= WIDEST_BEAD * (1 + 1e-6))
        words = describe_layers(widths[0], contents[0], narrow)
        return words + MIRROR_IMAGE * self.lopsided

    @property
    def beads(self) -> tuple[Array, Array]:
        widths, contents = (each[0] for each in self._whole(self.best[None]))
        return np.cumsum(widths)[widths == 0], contents[widths == 0]

    def profiles(self, parameters: Array, x: Array) -> Array:
        widths, contents = self.layers(parameters)
        x, ends = folded(x, self.mirrored), np.cumsum(widths, axis=1)
        if isinstance(self.template, Beads):
            places, masses = ends[:, 1::2], contents[:, 1::2]
            if self.mirrored:
                places, masses = np.hstack([places, 1 - places]), np.hstack([masses, masses])
            return contents[:, :1] / widths[:, :1] + spread(places, masses, x)
        pieces = (ends[:, :-1, None] <= x).sum(axis=1)
        return np.take_along_axis(contents / widths, pieces, axis=1)

    def breaks(self, parameters: Array) -> Array:
        ends = np.cumsum(self.layers(parameters)[0], axis=1)
        if isinstance(self.template, Beads):
            places = np.clip(ends[:, 1::2], BEAD_WIDTH / 2, 1 - BEAD_WIDTH / 2)
            return folded(
                np.hstack([places - BEAD_WIDTH / 2, places + BEAD_WIDTH / 2]), self.mirrored
            )
        return ends[:, :-1]

    def layers(self, parameters: Array) -> Layers:
        widths, contents = self.template.layers(parameters)
        step = -1 if self.flipped else 1
        return Layers(widths[:, ::step], contents[:, ::step])

    def _whole(self, parameters: Array) -> tuple[Array, Array]:
        widths, contents = self.layers(parameters)
        if not self.mirrored:
            return widths, contents
        return _with_mirror_image(widths), _with_mirror_image(contents)


def _with_mirror_image(half: Array) -> Array:
    return np.hstack([half[:, :-1], 2 * half[:, -1:], half[:, -2::-1]])


@dataclass(frozen=True, eq=False)
class Candidate:
    """A template at a minimum, with the template's `prior`. Most are not worth weighing."""

    template: Template
    found: Minimum
    prior: float

    def may_reach(self, log_evidence: float) -> bool:
        """Say whether the shape's log evidence can be so high. The quicker bound is tried first."""
        needed = log_evidence - math.log(self._own_prior) - _MOST_LOG_SHARE
        found, noise = self.found, noise_or_rounding(self.template.medium)
        return not (
            log_evidence_bound(found.jacobian, found.misfit, noise) < needed
            or self._posterior.log_evidence < needed
        )

    @functools.cached_property
    def shape(self) -> LayeredShape:
        """The shape, with its evidence by Laplace's approximation."""
        template, found, posterior = self.template, self.found, self._posterior
        draws = posterior.draw(_TRIALS, np.random.default_rng(0))
        share = _share_borne_out(template, found, posterior, draws)
        log_evidence, flipped = posterior.log_evidence + np.log(self._own_prior * share), False
        if template.lopsided:
            lean = left_excess(template, np.vstack([found.parameters, draws]))
            if template.unknowns > 1 and not abs(lean[0]) > CLEARLY_LOPSIDED * np.std(lean):
                log_evidence = -np.inf
            flipped = lean[0] < 0
        return LayeredShape(
            template.medium,
            template.mirrored,
            found.parameters,
            posterior,
            log_evidence,
            found.steps,
            template,
            flipped,
        )

    @functools.cached_property
    def _posterior(self) -> Posterior:
        found, noise = self.found, noise_or_rounding(self.template.medium)
        data = found.misfit + found.jacobian @ found.parameters
        return Posterior(found.jacobian, data, self.template.priors, noise)

    @functools.cached_property
    def _own_prior(self) -> float:
        if not self.template.lopsided:
            return self.prior
        return self.prior * lopsided_prior(self.template, self.found.parameters)


def contenders(candidates: list[Candidate], to_beat: float) -> list[LayeredShape]:
    """Return the shapes, but for those sure to lie far behind another or the evidence `to_beat`.

    Where a strong joint and a symmetric shape of as many numbers fit alike, prefer the joint. One
    whose travel times are as 1 to 2 has exactly the spectrum of three symmetric pieces.
    """
    shapes = {}
    for each in sorted(candidates, key=lambda each: each.found.cost):
        if each.may_reach(to_beat - _FAR_BEHIND):
            shapes[each] = each.shape
            to_beat = np.fmax(to_beat, each.shape.log_evidence)
    if not shapes:
        return []
    leader = max(shapes, key=lambda each: each.shape.log_evidence)
    tied = [
        each
        for each in candidates
        if each.template.unknowns == leader.template.unknowns
        and abs(each.found.cost - leader.found.cost) < _TIED + 1e-3 * leader.found.cost
    ]
    if any(
        each.template.lopsided
        and is_strong_joint(each.template, each.found.parameters)
        and each.shape.log_evidence > -np.inf
        for each in tied
    ):
        for each in (each for each in tied if each.shape.log_evidence > -np.inf):
            log_evidence = leader.shape.log_evidence - each.shape.jumps.size + 1
            shapes[each] = replace(each.shape, log_evidence=log_evidence)
    return [shapes[each] for each in candidates if each in shapes]


def _share_borne_out(
    template: Template, found: Minimum, posterior: Posterior, draws: Array
) -> float:
    """Return the draws' true likelihood, as a share of what the linearised problem promises.

    It is next to nothing where a piece has vanished, so that its other numbers seem free.
    """
    noise = posterior.noise
    std = noise.std * (posterior.weights.sum(axis=(0, 1)) @ noise.factors)
    expected = found.misfit - (draws - found.parameters) @ found.jacobian.T
    layers, guesses = template.layers(draws), expected.clip(-1, 1)
    actual = template.medium.respond_near(layers, template.mirrored, guesses).misfit / std
    promised = expected / std
    scale = max(promised.var(axis=0).sum() / template.unknowns, 1)
    excess = (np.square(actual) - np.square(promised)).sum(axis=1) / (2 * scale)
    return float(np.fmax(np.exp(np.minimum(-excess, _MOST_LOG_SHARE)), 0).sum() / len(draws))
