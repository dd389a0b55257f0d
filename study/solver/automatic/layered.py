"""A fitted template: its profiles, its words and its evidence."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from study.arrays import Array
from study.solver.automatic.evidence import Posterior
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


@dataclass(frozen=True, eq=False)
class LayeredShape(Shape):
    template: Template
    flipped: bool
    cost: float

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


def weighed(template: Template, found: Minimum, prior: float) -> LayeredShape:
    """Return the shape at a minimum, with its evidence by Laplace's approximation."""
    medium, lopsided = template.medium, template.lopsided
    prior *= lopsided_prior(template, found.parameters) if lopsided else 1
    data = found.misfit + found.jacobian @ found.parameters
    posterior = Posterior(found.jacobian, data, template.priors, noise_or_rounding(medium))
    draws = posterior.draw(_TRIALS, np.random.default_rng(0))
    log_evidence = posterior.log_evidence + np.log(
        prior * _share_borne_out(template, found, posterior, draws)
    )
    lean = left_excess(template, np.vstack([found.parameters, draws]))
    if lopsided and template.unknowns > 1 and not abs(lean[0]) > CLEARLY_LOPSIDED * np.std(lean):
        log_evidence = -np.inf
    flipped = lopsided and lean[0] < 0
    return LayeredShape(
        medium,
        template.mirrored,
        found.parameters,
        posterior,
        log_evidence,
        found.steps,
        template,
        flipped,
        found.cost,
    )


def with_ties_broken(shapes: list[LayeredShape]) -> list[LayeredShape]:
    """Where a strong joint and a symmetric shape of as many numbers fit alike, prefer the joint.

    One whose travel times are as 1 to 2 has exactly the spectrum of three symmetric pieces.
    """
    if not shapes:
        return shapes
    leader = max(shapes, key=lambda each: each.log_evidence)
    tied = [
        each
        for each in shapes
        if each.template.unknowns == leader.template.unknowns
        and abs(each.cost - leader.cost) < _TIED + 1e-3 * leader.cost
        and each.log_evidence > -np.inf
    ]
    if not any(each.lopsided and is_strong_joint(each.template, each.best) for each in tied):
        return shapes
    return [
        replace(each, log_evidence=leader.log_evidence - each.jumps.size + 1)
        if each in tied
        else each
        for each in shapes
    ]


def _share_borne_out(
    template: Template, found: Minimum, posterior: Posterior, draws: Array
) -> float:
    """Return the draws' true likelihood, as a share of what the linearised problem promises.

    It is next to nothing where a piece has vanished, so that its other numbers seem free.
    """
    noise = posterior.noise
    std = noise.std * (posterior.weights.sum(axis=(0, 1)) @ noise.factors)
    promised = (found.misfit - (draws - found.parameters) @ found.jacobian.T) / std
    actual = template.medium.respond(template.layers(draws), template.mirrored).misfit / std
    scale = max(promised.var(axis=0).sum() / template.unknowns, 1)
    excess = (np.square(actual) - np.square(promised)).sum(axis=1) / (2 * scale)
    return float(np.nan_to_num(np.exp(-np.maximum(excess, -1))).mean())
