"""Levenberg-Marquardt steps for one template, from many starts at once.

The cost is χ² plus the prior's penalty, |r|² + pᵀSp, where r are the misfits over their deviations.
With J the rates of their prediction, and C = JᵀJ + S, a step solves

    (C + μcI) δ = Jᵀr − Sp,    c the mean of C's diagonal.

A step that lowers the cost is taken and divides the damping μ by 10. Any other multiplies it by 10.
"""

import math

import numpy as np

from study.arrays import Array, Integers, Mask
from study.solver.automatic.medium import extent
from study.solver.automatic.noise import noise_of
from study.solver.automatic.templates import Template
from study.solver.compiled import as_written

# The start counts as a step that was taken.
_FIRST_DAMPING = 1e-2
_LEAST_DAMPING, _SLIGHT_DAMPING, _MOST_DAMPING = 1e-14, 1e-5, 1e3
_LONGEST_STEP = 1.0
# In χ²: a step that gains less ends a fit.
_NO_GAIN = 1e-3


class Descent:
    """The fits from each of the `starts`, whose misfits are about as `expected`.

    Attributes
    ----------
    parameters, cost
        The best of each start so far. The cost is infinite until a trial has had a finite one.
    systems
        Jᵀ there, with r as one more row.
    going
        The starts that have a trial to come.
    """

    def __init__(self, template: Template, starts: Array, expected: Array) -> None:
        self.template, self.std = template, noise_of(template.medium).std
        variances, (count, size) = template.priors.variances, starts.shape
        self.stiffness = np.zeros(size)
        self.stiffness[1:] = 1 / variances[-min(2, len(variances))]
        self.parameters, self.cost = starts.copy(), np.full(count, np.inf)
        self.systems = np.zeros((count, size + 1, self.std.size))
        self.going: Integers = np.arange(count)
        self._trials, self._expected = starts.copy(), expected.copy()
        self._damping = np.full(count, _FIRST_DAMPING)
        self._weights, self._work = 1 / self.std, np.empty((size, size + 1))
        self._to_mean = template.layout.log_widths.T / extent(template.mirrored)

    def advance(self) -> None:
        """Try each step that is due, and work out the next."""
        template = self.template
        widths, contents = layers = template.layers(self._trials)
        response = template.medium.respond_near(layers, template.mirrored, self._expected)
        count = _advance(
            np.ascontiguousarray(response.misfit),
            np.ascontiguousarray(response.by_width.mT),
            np.ascontiguousarray(response.by_content.mT),
            widths,
            contents,
            contents if template.medium.positive else widths,
            widths.dot(self._to_mean),
            *template.layout,
            self._weights,
            self.stiffness,
            self.going,
            self._trials,
            self._expected,
            self.parameters,
            self.systems,
            self.cost,
            self._damping,
            self._work,
        )
        if count < self.going.size:
            self.narrow(slice(count))

    def advance_boldly(self) -> None:
        """Take each step that is due even if it goes uphill, and leave the next undamped."""
        self.cost[self.going], self._damping[self.going] = np.inf, 0
        self.advance()

    def narrow(self, kept: Mask | slice) -> None:
        """Go on with only these of the starts that are `going`."""
        self.going, self._trials = self.going[kept], self._trials[kept]
        self._expected = self._expected[kept]


@as_written
def _advance(
    misfit: Array,
    by_width: Array,
    by_content: Array,
    widths: Array,
    contents: Array,
    content_by_level: Array,
    mean_log_width_rates: Array,
    log_width_rates: Array,
    level_rates: Array,
    weights: Array,
    stiffness: Array,
    going: Integers,
    trials: Array,
    expected: Array,
    parameters: Array,
    systems: Array,
    costs: Array,
    dampings: Array,
    work: Array,
) -> int:
    """Judge the `trials`, write the next ones over the first of them, and return their number."""
    size, modes, count = len(stiffness), len(weights), 0
    for t in range(len(going)):
        start, cost = going[t], 0.0
        for k in range(modes):
            entry = misfit[t, k] * weights[k]
            cost += entry * entry
        for p in range(size):
            entry = trials[t, p]
            cost += stiffness[p] * entry * entry
        gain, damping, system = costs[start] - cost, dampings[start], systems[start]
        better = gain > 0.0
        if better:
            costs[start] = cost
            for p in range(size):
                parameters[start, p] = trials[t, p]
                for i in range(widths.shape[1]):
                    width, stretch = (
                        widths[t, i],
                        log_width_rates[p, i] - mean_log_width_rates[t, p],
                    )
                    content_rate = content_by_level[t, i] * level_rates[p, i]
                    content_rate += contents[t, i] * stretch * (width > 0.0)
                    for k in range(modes):
                        entry = (
                            by_width[t, i, k] * width * stretch + by_content[t, i, k] * content_rate
                        )
                        system[p, k] = entry * weights[k] + (system[p, k] if i else 0.0)
            for k in range(modes):
                system[size, k] = misfit[t, k] * weights[k]

        # Far above the noise, a fit that creeps will never matter.
        cost, gain = costs[start], abs(gain) / _NO_GAIN
        creeps = (gain < 1.0) | (gain < 10.0 * cost / modes - 100.0)
        ended = creeps & (not (better & (damping > _SLIGHT_DAMPING)))
        damping *= 0.1 if better else 10.0
        dampings[start] = damping = damping if damping > _LEAST_DAMPING else _LEAST_DAMPING
        if ended | (damping >= _MOST_DAMPING) | (cost == math.inf):
            continue

        trace = 0.0
        for p in range(size):
            for q in range(p, size + 1):
                entry = 0.0
                for k in range(modes):
                    entry += system[p, k] * system[q, k]
                work[p, q] = entry
            work[p, size] = entry - stiffness[p] * parameters[start, p]
            trace += work[p, p] + stiffness[p]
        # Gauss's elimination, in the upper triangle, leaves the step in the last column.
        for p in range(size):
            work[p, p] = pivot = 1.0 / (work[p, p] + stiffness[p] + damping * trace / size)
            for q in range(p + 1, size):
                entry = work[p, q] * pivot
                for m in range(q, size + 1):
                    work[q, m] -= entry * work[p, m]
        longest = _LONGEST_STEP
        for p in range(size - 1, -1, -1):
            entry = work[p, size]
            for q in range(p + 1, size):
                entry -= work[p, q] * work[q, size]
            work[p, size] = entry = entry * work[p, p]
            longest = abs(entry) if abs(entry) > longest else longest
        for p in range(size):
            entry = work[p, size] * _LONGEST_STEP / longest
            trials[count, p] = parameters[start, p] + entry
            work[p, size] = entry
        for k in range(modes):
            entry = system[size, k]
            for p in range(size):
                entry -= system[p, k] * work[p, size]
            expected[count, k] = entry / weights[k]
        going[count] = start
        count += 1
    return count
