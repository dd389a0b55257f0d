"""Weigh the shapes by their evidence, and average them into one answer with its band.

The answer is the average of the shapes' best profiles. The band comes from draws of all their
posteriors, so where two shapes are likely it covers both.
"""

import functools
from collections.abc import Iterator

import numpy as np

from study.arrays import Array
from study.errors import InputError
from study.profiles.curve import Curve
from study.settings.resolution import MOST_BREAKS
from study.solver.automatic.answer import Answer
from study.solver.automatic.evidence import evenly_chosen
from study.solver.automatic.jumps import fit_jumps
from study.solver.automatic.layered import contenders
from study.solver.automatic.lopsided import LOPSIDED_PRIOR
from study.solver.automatic.medium import Medium
from study.solver.automatic.pieces import fit_pieces
from study.solver.automatic.series import fit_series
from study.solver.automatic.shape import Shape
from study.solver.automatic.smooth import FieldShape, fit_smooth

_DRAWS = 1000
_CONSTANT_DRAWS = 100
_LEVELS_FOR_STAIRS = 96
# A shape with less than this share of the leader's weight stays out of the answer.
_SLIGHT = 0.01
_WORTH_NAMING = 0.1
# The cells and the knots hold a level to about this.
_RESOLUTION = 1e-6


class Estimate:
    """All that one case's data say of its profile.

    Attributes
    ----------
    shapes, weights
        The shapes that count, the likeliest first, and their probabilities.
    answer
        Their average, in the medium's scale.
    """

    @np.errstate(all="ignore")
    def __init__(self, medium: Medium) -> None:
        self.medium = medium
        smooth = fit_smooth(medium)
        fields = [] if smooth is None else [smooth, *fit_series(medium), *fit_jumps(smooth)]
        candidates = fit_pieces(medium, _even_levels(smooth))
        to_beat = np.fmax.reduce([-np.inf, *(each.log_evidence for each in fields)])
        shapes: list[Shape] = [*fields, *contenders(candidates, to_beat)]
        if not shapes:
            raise InputError("no shape comes anywhere near these eigenvalues. Check their unit.")
        self.steps = sum(each.steps for each in fields) + sum(
            each.found.steps for each in candidates
        )
        logs = np.nan_to_num([each.log_evidence for each in shapes], nan=-np.inf)
        order = np.argsort(-logs, kind="stable")
        self.shapes = [shapes[i] for i in order]
        self.weights = np.exp(logs[order] - logs.max()) / np.exp(logs - logs.max()).sum()
        self.answer = self._average(np.array([0.0, 1.0]) if smooth is None else smooth.outline)

    @functools.cached_property
    def curve(self) -> Curve:
        """The answer in the user's units."""
        return Curve(self.answer.curve.knots, self.medium.unscaled(self.answer.curve.values))

    @np.errstate(all="ignore")
    def band(self, level: float) -> Array:
        """Return the bounds (2, knot) of the central share `level` of the draws, and the answer.

        They are NaN if the answer does not explain the data.
        """
        if not self.answer.explains_data:
            return np.full((2, self.curve.knots.size), np.nan)
        tail = round((1 - level) / 2 * _DRAWS)
        low, high = self._departures[:, [tail, -1 - tail]].T
        levels = self.medium.level(self.answer.curve.values) + np.array(
            [np.minimum(low, -_RESOLUTION), np.maximum(high, _RESOLUTION)]
        )
        return self.medium.unscaled(self.medium.profile(levels))

    @functools.cached_property
    @np.errstate(all="ignore")
    def best_constants(self) -> Array:
        """The medium's `constants` that suit the answer. Noise may put one below zero."""
        return self.medium.best_constants(self.answer.layers, mirrored=False)[0][0]

    @functools.cached_property
    @np.errstate(all="ignore")
    def constants(self) -> dict[str, tuple[float, float]]:
        """Each unknown constant's value, at least 0, and its standard deviation."""
        if not self.medium.constants:
            return {}
        squares = []
        for shape, parameters in self._draws(_CONSTANT_DRAWS):
            values, variances = self.medium.best_constants(shape.layers(parameters), shape.mirrored)
            squares.append(np.square(values - self.best_constants) + variances)
        stds = np.sqrt(np.ma.masked_invalid(np.vstack(squares)).mean(axis=0).filled(np.nan))
        found = zip(np.fmax(self.best_constants, 0).tolist(), stds.tolist(), strict=True)
        return dict(zip(self.medium.constants, found, strict=True))

    @functools.cached_property
    def readings(self) -> list[tuple[Shape, float]]:
        """The likeliest shape of each kind worth naming, with the kind's probability.

        The first is the kind that weighs most in the answer.
        """
        kinds: dict[str, tuple[Shape, float]] = {}
        for shape, weight in zip(self.shapes, self.weights, strict=True):
            first, total = kinds.get(shape.kind, (shape, 0.0))
            kinds[shape.kind] = first, total + weight
        ranked = sorted(
            kinds.values(), key=lambda each: (each[0] not in self.answer.shapes, -each[1])
        )
        return ranked[:1] + [each for each in ranked[1:] if each[1] > _WORTH_NAMING]

    @property
    def lopsided_twin(self) -> Shape | None:
        """A shape without symmetry that only its prior keeps out of the `readings`, if any."""
        if any(shape.lopsided for shape, _ in self.readings):
            return None
        likely = np.flatnonzero(self.weights > LOPSIDED_PRIOR * _WORTH_NAMING)
        return next((self.shapes[i] for i in likely if self.shapes[i].lopsided), None)

    @property
    def description(self) -> str:
        """What the answer is, in words."""
        return self.readings[0][0].description

    @np.errstate(all="ignore")
    def noise_deviations(self, x: Array) -> Array:
        """Return D (point, draw) such that DDᵀ is the covariance that the stated noise causes."""
        return self.answer.noise_deviations(x) * self.medium.unit

    def _average(self, outline: Array) -> Answer:
        # A lopsided shape and its symmetric twin each fit the data, but their average does not.
        lopsided = np.array([each.lopsided for each in self.shapes])
        side = np.flatnonzero(lopsided == (self.weights @ lopsided > 0.5))
        side = side[self.weights[side] >= _SLIGHT * self.weights[side[0]]]
        side = side[np.cumsum([self.shapes[i].jumps.size for i in side]) <= MOST_BREAKS]
        for chosen in (side, *side[:, None]):
            weights = self.weights[chosen] / self.weights[chosen].sum()
            answer = Answer(self.medium, [self.shapes[i] for i in chosen], weights, outline)
            if answer.explains_data:
                break
        return answer

    def _draws(self, total: int) -> Iterator[tuple[Shape, Array]]:
        random, counts = np.random.default_rng(0), np.bincount(evenly_chosen(self.weights, total))
        for shape, count in zip(self.shapes, counts, strict=False):
            if count:
                yield shape, shape.draw(count, random)

    @functools.cached_property
    def _departures(self) -> Array:
        """The draws' levels less the answer's (knot, draw), in order."""
        x = self.answer.knots.for_band
        draws = [shape.levels(parameters, x).T for shape, parameters in self._draws(_DRAWS)]
        levels = np.concatenate(draws, axis=1, out=np.empty((x.size, _DRAWS)))
        levels.sort()
        levels -= self.medium.level(self.answer.profile(x))[:, None]
        return levels


def _even_levels(smooth: FieldShape | None) -> Array:
    if smooth is None:
        return np.zeros(_LEVELS_FOR_STAIRS)
    levels = smooth.field.levels(smooth.best)
    return np.interp(
        np.linspace(0, levels.size - 1, _LEVELS_FOR_STAIRS), np.arange(levels.size), levels
    )
