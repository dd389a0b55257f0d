"""The damped string as the automatic estimate sees it: a stack of layers, and no root finding.

Shoot from the left end with λ fixed at a datum d. What is left at the right end, F(d), is zero if d
is an eigenvalue, and F(d)/F′(d) is d − λ to first order. F′ hardly differs between dampings that
fit the data, so it is taken once, from a fitted series. The misfit is then an entire function of
the layers, and needs no labels.
"""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from study.arrays import Array, Mask, Numbers
from study.equations.damped.layers import shoot_layers
from study.equations.damped.model import DampedModel
from study.equations.damped.pairs import as_parts, from_parts, is_oscillating
from study.errors import InputError
from study.settings.boundaries import DIRICHLET, NEUMANN, ends_of
from study.settings.modes import Modes, highest_mode, mode_count
from study.settings.validators import AUTO
from study.solver.automatic.medium import GAUSS_POINTS, Layers, Medium, Response, in_halves
from study.solver.unlabelled.search import roughly, search_weights

_NODES = ((np.arange(200)[:, None] + GAUSS_POINTS) / 200).ravel()
# The misfit is exponential in the damping, so from this mean on a constant is no start.
_STRONG = 2.0
_MOST_TERMS = 16
_LEAST_UNIT = 1e-6
# The damping varies by about this share of its mean.
_VARIATION = 0.5
_MOST_LEVELS = 20
_FAINT_PENALTY = 3e-3
_MOST_OVER_DECAY = 10


@dataclass(frozen=True)
class DampedMedium(Medium):
    """In units of the travel time: the `data`, F′ there as `slopes`, and one level as `scale`."""

    positive = False
    slowness = 0.0

    modes: Modes
    free_ends: Mask
    data: Numbers
    slopes: Numbers
    scale: float
    rough: Array | None

    @property
    def lacks_low_modes(self) -> bool:
        return any(own[-1] > 2 and own[:2] != (1, 2) for own in self.modes)

    def rough_level(self, x: Array) -> Array | None:
        return None if self.rough is None else np.interp(x, _NODES, self.rough)

    def respond(self, layers: Layers, mirrored: bool) -> Response:
        widths, contents = layers
        if mirrored:
            widths, contents = (np.hstack([each, each[:, ::-1]]) for each in layers)
        mean = self.zero * self.scale / self.unit
        left, by_width, by_content = shoot_layers(
            widths, mean * widths + self.scale * contents, self.data, self.free_ends
        )
        # At a real λ, F fades as the damping grows without end, which is no fit.
        left[self.scale * np.abs(contents).sum(axis=1) > 1 + _MOST_LEVELS * self.scale] = np.nan
        by_width, by_content = by_width + mean * by_content, self.scale * by_content
        if mirrored:
            half = layers.widths.shape[1]
            by_width, by_content = (
                each[:, :half] + each[:, half:][:, ::-1] for each in (by_width, by_content)
            )
        oscillating, factors = is_oscillating(self.data), 1 / (self.slopes * self.scale)
        return Response(
            as_parts(left * factors, oscillating),
            *(as_parts(-each * factors, oscillating).mT for each in (by_width, by_content)),
        )

    def eigenvalue_mismatch(self, misfit: Array) -> Numbers:
        return from_parts(misfit * self.unit, is_oscillating(self.data))

    def lowest(self, count: int) -> Self:
        kept = np.concatenate([np.arange(2 * len(own)) < 2 * count for own in self.modes])
        if kept.all():
            return self
        modes = tuple(own[:count] for own in self.modes)
        return dataclasses.replace(
            self,
            std=None if self.std is None else self.std[kept],
            size=int(kept.sum()),
            highest_mode=highest_mode(modes),
            modes=modes,
            **{name: getattr(self, name)[kept] for name in ("free_ends", "data", "slopes")},
        )


@np.errstate(all="ignore")
def damped_medium(model: DampedModel) -> DampedMedium:
    """Return the medium of a model's only case. It depends on the data alone."""
    data, modes, unit = model.data[0], model.modes, float(model.unit[0])
    spectra = zip(ends_of(model.settings.boundary), modes, strict=True)
    free_ends = np.array(
        [(ends == NEUMANN, ends != DIRICHLET) for ends, own in spectra for _ in own * 2]
    )
    widths, rough = np.full((1, _NODES.size), 1 / _NODES.size), _rough_damping(model, _NODES)
    contents = in_halves(widths * rough)
    noise = 0 if model.misfit_std is None else float(np.median(model.misfit_std[0, ::2]))
    scale = max(_VARIATION * float(np.abs(contents).sum()), noise, _LEAST_UNIT)
    slopes = _slopes(Layers(widths, contents), data, free_ends, model.misfit_std)
    if not (np.isfinite(slopes).all() and slopes.all()):
        raise InputError(
            f"the eigenvalues are far too large for a travel time of {1 / unit:g}. Give "
            "travel_time, or let it be auto."
        )
    return DampedMedium(
        std=None if model.misfit_std is None else model.misfit_std[0] / scale,
        size=data.size,
        highest_mode=highest_mode(modes),
        one_spectrum=len(modes) == 1,
        unit=scale * unit,
        zero=float(contents.sum()) * unit,
        modes=modes,
        free_ends=free_ends,
        data=data,
        slopes=slopes,
        scale=scale,
        rough=(rough - rough.mean()) / scale if np.abs(rough).mean() > _STRONG else None,
    )


def _rough_damping(model: DampedModel, x: Array) -> Array:
    """Return a short cosine series that about fits the data, at x."""
    from study.equations.damped.equation import EQUATION

    given = {
        "boundary": model.settings.boundary,
        "n_coefficients": min(mode_count(model.modes), _MOST_TERMS),
        "regularization": AUTO,
    }
    rough = dataclasses.replace(model, settings=EQUATION.resolve(given, model.modes)[0])
    values = rough.basis(x) @ roughly(rough, np.maximum(search_weights(rough), _FAINT_PENALTY))[0]
    is_sound = np.abs(values).max() < 1 + _MOST_OVER_DECAY * np.abs(model.data.real).max()
    return values if is_sound else rough.basis(x) @ rough.constant_profile()[0]


def _slopes(layers: Layers, data: Numbers, free_ends: Mask, std: Array | None) -> Numbers:
    """Return F′ at the data. Where two all but meet, it is taken a little way off."""
    gaps = np.abs(data[:, None] - data) + np.diag(np.full(data.size, np.inf))
    blur = np.maximum(1e-3, 0 if std is None else 2 * std[0])
    at = data + np.where(gaps.min(axis=1) < blur, blur, 0)
    above, below = (shoot_layers(*layers, at + step, free_ends)[0][0] for step in (1e-5, -1e-5))
    return (above - below) / 2e-5
