"""Fit a template from many starts at once, by Levenberg-Marquardt steps.

Each mode adds local minima. So the starts are tried on the lowest modes, and the best few are then
fitted to twice as many, again and again.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers
from study.solver.automatic.descent import Descent
from study.solver.automatic.noise import noise_of
from study.solver.automatic.templates import Template

FIRST_MODES = 16

# After so many steps, so many of the best starts go on.
_SURVIVORS = {3: 24, 6: 8, 12: 4}
_CARRIED_ON = 6
_MOST_STEPS = 50
# In χ²: two minima that differ by less are one.
_SAME_COST = 0.05
_SAME_PLACE = 9.0
_OUT_OF_THE_RACE = 20.0
_MOST_MINIMA = 3
# Bold steps are for shapes of so few numbers, which miss precise data by so small a share.
_BOLD_STEPS = 14
_MOST_BOLD_UNKNOWNS = 4
_NEAR = 1e-3


class Minimum(NamedTuple):
    """The Jacobian holds the rates of the misfit's prediction."""

    parameters: Array
    misfit: Array
    jacobian: Array
    cost: float
    steps: int


def distinct_minima(template: Template, starts: Array) -> list[Minimum]:
    """Return the best local minima of χ² plus the prior's penalty, the lowest first."""
    count = FIRST_MODES
    fits = _levelled(_on_lowest(template, count), starts)
    ranking, steps = _descend(fits)
    while fits.template.medium is not template.medium and ranking.size:
        count *= 2
        fits = _restarted(_on_lowest(template, count), fits.parameters[ranking[:_CARRIED_ON]])
        ranking, more = _descend(fits)
        steps += more
    if template.unknowns <= _MOST_BOLD_UNKNOWNS:
        steps += _cut_corners(fits, ranking)
        ranking = ranking[fits.cost[ranking].argsort(kind="stable")]
    minima: list[Minimum] = []
    while ranking.size and len(minima) < _MOST_MINIMA:
        row, ranking = ranking[0], ranking[1:]
        system = fits.systems[row] * fits.std
        minima.append(
            Minimum(fits.parameters[row], system[-1], system[:-1].T, fits.cost[row], steps)
        )
        ranking = ranking[fits.cost[ranking] < minima[0].cost + _OUT_OF_THE_RACE]
        ranking = _apart_from(fits, row, ranking) if ranking.size else ranking
    return minima


def _on_lowest(template: Template, count: int) -> Template:
    medium = template.medium.lowest(count)
    return template if medium is template.medium else replace(template, medium=medium)


def _apart_from(fits: Descent, row: int, others: Integers) -> Integers:
    """Return those of the other fits, which cost more, that are not this one again."""
    gaps = fits.parameters[others] - fits.parameters[row]
    distances = np.square(gaps @ fits.systems[row, :-1]).sum(axis=1)
    distances += np.square(gaps) @ fits.stiffness
    return others[(fits.cost[others] - fits.cost[row] >= _SAME_COST) & (distances >= _SAME_PLACE)]


def _levelled(template: Template, starts: Array) -> Descent:
    """Raise each start by the level that suits it best, which shifts all misfits alike."""
    medium, weights = template.medium, noise_of(template.medium).std ** -2
    layers = template.layers(starts)
    misfit = medium.respond_near(layers, template.mirrored, np.zeros(medium.size)).misfit
    shifts = misfit @ (weights / weights.sum())
    shifts[~np.isfinite(shifts)] = 0
    parameters = starts.copy()
    parameters[:, 0] += -shifts if medium.positive else shifts
    return Descent(template, parameters, misfit - shifts[:, None])


def _restarted(template: Template, starts: Array) -> Descent:
    return Descent(template, starts, np.zeros((len(starts), template.medium.size)))


def _descend(fits: Descent) -> tuple[Integers, int]:
    """Return the fits that survive, the best first, and the number of steps."""
    fits.advance()
    kept, steps = np.isfinite(fits.cost), 0
    while steps < _MOST_STEPS and fits.going.size:
        steps += 1
        fits.advance()
        if _SURVIVORS.get(steps, kept.size) < kept.size:
            ranking = np.where(kept, fits.cost, np.inf).argsort(kind="stable")
            kept[ranking[_SURVIVORS[steps] :]] = False
            fits.narrow(kept[fits.going])
    ranking = fits.cost.argsort(kind="stable")
    kept &= np.isfinite(fits.systems).all(axis=(1, 2))
    return ranking[kept[ranking]], steps


def _cut_corners(fits: Descent, rows: Integers) -> int:
    """Improve the near misses by undamped steps, which may go uphill. Return their number.

    Where only a product of two numbers shows clearly, as a narrow piece's width and height do, the
    valley is so narrow and bent that steps which must descend only creep along it.
    """
    near = np.abs(fits.systems[rows, -1] * fits.std).max(axis=1) < _NEAR
    rows = rows[near & (fits.cost[rows] > _OUT_OF_THE_RACE + 3 * fits.std.size)]
    if not rows.size:
        return 0
    bold = _restarted(fits.template, fits.parameters[rows])
    bold.advance_boldly()
    for steps in range(_BOLD_STEPS):
        if not bold.going.size:
            return steps
        before = bold.cost.copy()
        bold.advance_boldly()
        better = (bold.cost < fits.cost[rows]) & np.isfinite(bold.systems).all(axis=(1, 2))
        improved = rows[better]
        fits.parameters[improved], fits.cost[improved] = bold.parameters[better], bold.cost[better]
        fits.systems[improved] = bold.systems[better]
        bold.narrow((np.abs(bold.cost - before) > 1e-8 + 1e-3 * before)[bold.going])
    return _BOLD_STEPS
