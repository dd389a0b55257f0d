"""A fitted field, and the fit of a level of unknown smoothness."""

import functools
from dataclasses import dataclass

import numpy as np

from study.arrays import Array
from study.profiles.curve import Curve
from study.solver.automatic import kernels
from study.solver.automatic.annealing import Annealed, anneal, onto_the_data
from study.solver.automatic.fields import Field
from study.solver.automatic.medium import Layers, Medium, folded
from study.solver.automatic.noise import caution
from study.solver.automatic.shape import Shape
from study.solver.automatic.words import places_of

SURE = 0.95
_WORDS = {
    kernels.Kind.SMOOTH: "smooth",
    kernels.Kind.KINKED: "smooth, but for a kink at 0.50",
    kernels.Kind.ROUGH: "rough, with finer detail than the data resolve",
}
# A draw of a series may dip below zero, where a positive profile is as good as nothing.
_LOWEST_LEVEL = -30.0


@dataclass(frozen=True, eq=False)
class FieldShape(Shape):
    field: Field
    words: str

    @property
    def description(self) -> str:
        if not self.jumps.size:
            return self.words
        return f"{self.jumps.size + 1} {self.words}, with {places_of('break', np.sort(self.jumps))}"

    @property
    def outline(self) -> Array:
        """The x of the cells' edges, on the whole interval."""
        x = np.unique(self._level.knots)
        return np.concatenate([x, 1 - x[-2::-1]]) if self.mirrored else x

    def profiles(self, parameters: Array, x: Array) -> Array:
        return self.medium.profile(self.levels(parameters, x))

    def levels(self, parameters: Array, x: Array) -> Array:
        # Chords suffice for the small difference from the best profile.
        x = folded(x, self.mirrored)
        places, levels = self.field.outline(parameters)
        if not np.isfinite(levels).all():
            levels = np.nan_to_num(levels, nan=_LOWEST_LEVEL)
        chords = np.array([np.interp(x, *outline) for outline in zip(places, levels, strict=True)])
        chords += self._level(x) - np.interp(x, self._level.knots, self._level.values)
        return chords

    def profile(self, x: Array) -> Array:
        return self.medium.profile(self._level(folded(x, self.mirrored)))

    def layers(self, parameters: Array) -> Layers:
        return self.field.layers(parameters)

    def breaks(self, parameters: Array) -> Array:
        if not self.field.mesh.breaks:
            return parameters[:, :0]
        return self.field.outline(parameters)[0][:, np.flatnonzero(np.diff(self._level.knots) == 0)]

    @functools.cached_property
    def _level(self) -> Curve:
        x, levels = self.field.outline(self.best[None])
        return Curve(x[0], levels[0])


def fit_smooth(medium: Medium) -> FieldShape | None:
    """Fit a level whose smoothness the data choose. It is None if its numbers overflow."""
    family = kernels.kernels(medium.highest_mode, medium.one_spectrum, medium.positive)
    field = Field(medium, family.mesh)
    start, misfit = field.start()
    found = anneal(field, family.priors, start, caution(medium), misfit)
    if found is None:
        return None
    if caution(medium) or not found.settled:
        found = onto_the_data(field, family.priors, found)
    by_kind = np.bincount(family.kinds[found.rows], found.posterior.row_weights)
    kind = kernels.Kind(int(by_kind.argmax())) if by_kind.max() > SURE else kernels.Kind.SMOOTH
    return field_shape(field, found, 0, _WORDS[kind])


def field_shape(field: Field, found: Annealed, log_prior: float, words: str) -> FieldShape:
    log_evidence = found.posterior.log_evidence + log_prior
    return FieldShape(
        field.medium,
        field.mesh.mirrored,
        found.parameters,
        found.posterior,
        log_evidence,
        found.steps,
        field,
        words,
    )
