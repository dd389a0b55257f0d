"""The average of some shapes: its curve, and how well that explains the data."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from study.arrays import Array
from study.profiles.curve import Curve
from study.solver.automatic.knots import Knots, place_knots
from study.solver.automatic.medium import GAUSS_POINTS, Layers, Medium, Response, in_halves
from study.solver.automatic.shape import Shape
from study.solver.automatic.words import spread

# The share by which an eigenvalue may be missed, beyond its noise.
_TOLERATED_MISFIT = 1e-4
_NOISE_DRAWS = 100
_JUMP_DRAWS = 300


@dataclass(frozen=True, eq=False)
class Answer:
    """The `shapes`, the likeliest first, with `weights` that add up to 1, in the medium's scale.

    `outline` holds points of [0, 1] that crowd where the waves are short.
    """

    medium: Medium
    shapes: Sequence[Shape]
    weights: Array
    outline: Array

    def profile(self, x: Array) -> Array:
        return self.weights @ np.array([shape.profile(x) for shape in self.shapes])

    @functools.cached_property
    def knots(self) -> Knots:
        leader = self.shapes[0]
        breaks = [each.jumps for each in self.shapes] + [np.array([0.5])] * leader.mirrored
        return place_knots(
            self.medium.highest_mode,
            self.outline,
            np.concatenate(breaks),
            leader.jumps,
            _reach_of_jumps(leader),
        )

    @functools.cached_property
    def curve(self) -> Curve:
        return Curve(self.knots.x, self.profile(self.knots.for_answer))

    @functools.cached_property
    def layers(self) -> Layers:
        """The curve as one stack, with its beads as the point masses that they are."""
        places, masses = self._beads
        edges = np.unique(np.concatenate([self.knots.x, places]))
        x = (edges[:-1, None] + np.diff(edges)[:, None] * GAUSS_POINTS).ravel()
        widths = np.repeat(np.diff(edges) / 2, 2)
        if not places.size:
            return Layers(widths[None], in_halves(widths * self.curve(x))[None])
        contents = in_halves(widths * (self.curve(x) - spread(places[None], masses[None], x)[0]))
        before = 2 * np.searchsorted(edges, places)
        return Layers(np.insert(widths, before, 0)[None], np.insert(contents, before, masses)[None])

    @functools.cached_property
    def response(self) -> Response:
        return self.medium.respond(self.layers, mirrored=False)

    @property
    def explains_data(self) -> bool:
        """Whether χ² is within five deviations of what the noise gives."""
        excess = np.maximum(np.abs(self.response.misfit[0]) - _TOLERATED_MISFIT, 0)
        if self.medium.std is None:
            return bool((excess == 0).all())
        return bool(
            np.square(excess / self.medium.std).sum() <= excess.size + 5 * np.sqrt(2 * excess.size)
        )

    def noise_deviations(self, x: Array) -> Array:
        """Return D (point, draw) such that DDᵀ is the covariance that the stated noise causes.

        The shapes and their priors keep their weights. The draws of noise come in opposite pairs
        and have exactly the stated covariance, so for a linear shape nothing is left to chance.
        """
        if self.medium.std is None:
            return np.zeros((x.size, 1))
        count = max(_NOISE_DRAWS, self.medium.size)
        normal = np.random.default_rng(0).standard_normal((count, self.medium.size))
        noise = np.linalg.qr(normal).Q * np.sqrt(count) * self.medium.std
        noise = np.vstack([noise, -noise])
        profiles = np.zeros((len(noise), x.size))
        for shape, weight in zip(self.shapes, self.weights, strict=True):
            profiles += weight * shape.profiles(shape.best + noise @ shape.posterior.gain().T, x)
        return (profiles - profiles.mean(axis=0)).T / np.sqrt(len(noise))

    @property
    def _beads(self) -> tuple[Array, Array]:
        beads = [shape.beads for shape in self.shapes]
        masses = [weight * own for weight, (_, own) in zip(self.weights, beads, strict=True)]
        return np.concatenate([places for places, _ in beads]), np.concatenate(masses)


def _reach_of_jumps(shape: Shape) -> Array:
    """Return how far each jump may lie from its place, in 99% of the draws."""
    if not shape.jumps.size:
        return shape.jumps
    drawn = shape.breaks(shape.draw(_JUMP_DRAWS, np.random.default_rng(0)))
    reach = np.quantile(np.abs(drawn - shape.breaks(shape.best[None])), 0.99, axis=0)
    return np.resize(reach, shape.jumps.size)
