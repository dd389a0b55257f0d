"""Smooth pieces between free breaks: each piece is a Legendre series whose terms fade."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre

from study.arrays import Array
from study.solver.automatic.annealing import anneal, onto_the_data
from study.solver.automatic.evidence import Priors
from study.solver.automatic.fields import Field
from study.solver.automatic.kernels import amplitudes
from study.solver.automatic.medium import extent
from study.solver.automatic.mesh import Mesh
from study.solver.automatic.noise import caution
from study.solver.automatic.smooth import FieldShape, field_shape

_DEGREE = 10
_FADINGS = np.array([0.03, 0.1, 0.2, 0.4, 0.7])
_MOST_BREAKS = 3
_PRIOR = 0.15
_JUMP_STDS = np.array([0.1, 0.3, 1.0, 3.0])
_PATIENCE = 15.0
# A break counts as found if it is known to this share of the pieces beside it.
_SHARP = 0.25


def fit_jumps(smooth: FieldShape) -> Iterator[FieldShape]:
    """Break a continuous fit where it is steepest, in more places for as long as that pays."""
    medium, best = smooth.medium, -np.inf
    nodes, levels = smooth.field.mesh.nodes, smooth.field.levels(smooth.best)
    places = _steepest(nodes, levels, extent(smooth.mirrored), medium.highest_mode)
    for count in range(1, min(len(places), _MOST_BREAKS, (medium.spare - 2) // 3) + 1):
        shape = _fit(smooth, tuple(sorted(places[:count])))
        if shape is not None:
            yield shape
            if shape.log_evidence < best:
                return
            best = shape.log_evidence
        elif count > 1:
            return


def _steepest(nodes: Array, levels: Array, length: float, highest_mode: int) -> list[float]:
    """Return the peaks of the slope that stand out from its trend, the highest first."""
    slopes = np.gradient(levels, nodes)
    heights, places = np.abs(slopes - np.median(slopes)), []
    apart = 0.5 / highest_mode
    heights[np.minimum(nodes, length - nodes) < apart / 2] = 0
    least = heights.max() / 4
    while heights.max() > least:
        places.append(float(nodes[heights.argmax()]))
        heights[np.abs(nodes - places[-1]) < apart] = 0
    return places


def _fit(smooth: FieldShape, breaks: tuple[float, ...]) -> FieldShape | None:
    medium, cuts = smooth.medium, np.array([0, *breaks, extent(smooth.mirrored)])
    mesh = Mesh(medium.highest_mode, smooth.mirrored, functools.partial(_polynomials, cuts), breaks)
    field = Field(medium, mesh)
    mesh = field.for_fitting().mesh
    degrees, sizes = np.tile(np.arange(_DEGREE), cuts.size - 1), mesh.lengths.repeat(_DEGREE)
    variances = np.square(sizes / sizes.max()) * _FADINGS[:, None] ** (2 * degrees)
    priors = Priors(
        variances, np.full(_FADINGS.size, -np.log(_FADINGS.size)), amplitudes(medium.positive)
    )
    start = np.zeros(mesh.free + degrees.size)
    levels = np.interp(mesh.nodes, smooth.field.mesh.nodes, smooth.field.levels(smooth.best))
    means = np.bincount(mesh.pieces, levels) / np.bincount(mesh.pieces)
    start[0], start[1 : mesh.free : 2] = means[0], np.diff(means)
    lines = mesh.at_nodes[:, mesh.free :: _DEGREE]
    start[mesh.free :: _DEGREE] = (
        0.5 * (levels - means[mesh.pieces]) @ lines / np.square(lines).sum(axis=0)
    )
    found = anneal(field, priors, start, caution(medium), added=0.01, patience=_PATIENCE)
    if found is None or not found.settled:
        return None
    draws = found.posterior.draw(50, np.random.default_rng(0))
    shares = field.shares(found.parameters)
    if not (
        draws[:, 2 : mesh.free : 2].std(axis=0) < _SHARP * np.minimum(shares[1:], shares[:-1])
    ).all():
        return None
    if caution(medium):
        found = onto_the_data(field, priors, found)
    jumps = found.parameters[1 : mesh.free : 2, None]
    densities = np.exp(-np.square(jumps / _JUMP_STDS) / 2) / (np.sqrt(2 * np.pi) * _JUMP_STDS)
    places = np.arange(1, len(breaks) + 1) / cuts[-1]
    log_prior = np.log(_PRIOR / len(breaks)) + np.log(densities.mean(axis=1) * places).sum()
    return field_shape(field, found, log_prior, "smooth pieces")


def _polynomials(cuts: Array, s: Array) -> Array:
    pieces = np.searchsorted(cuts[1:-1], s)
    within = 2 * (s - cuts[pieces]) / np.diff(cuts)[pieces] - 1
    values = np.zeros((s.size, cuts.size - 1, _DEGREE))
    values[np.arange(s.size), pieces] = legendre.legvander(within, _DEGREE)[:, 1:]
    return values.reshape(s.size, -1)
