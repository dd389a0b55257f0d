"""The first mesh for a potential's lowest modes.

The steps end on the edges of the panels, and are halved until each is a small perturbation of a
constant. A steep wall would need millions of them. But where q > λ a mode decays like
exp(−∫√(q − λ)), so steps buried deep in a wall are left as they are: no mode reaches them.
"""

import numpy as np

from study.arrays import Mask
from study.equations.sturm_liouville.propagator import (
    LARGEST_PERTURBATION,
    MOST_STEPS,
    Steps,
    panel_steps,
    sample_steps,
)
from study.profiles.panels import AccuracyError
from study.profiles.profile import Profile
from study.profiles.quadrature import subdivide

_BURIED_DECAY = 25  # u² has fallen by exp(−50)


def first_mesh(potential: Profile, count: int) -> Steps:
    """Return steps on which the lowest `count` modes have the right number of zeros."""
    steps = panel_steps(potential)
    while len(steps.samples) <= MOST_STEPS:
        steep = steps.perturbations() > LARGEST_PERTURBATION / 4
        if not steep.any():
            return steps
        edges = subdivide(steps.edges, 1.0 + (steep & ~_buried(steps, count)))
        if edges.size == steps.edges.size:
            return steps
        steps = sample_steps(potential, edges)
    place = steps.edges[np.argmax(steps.perturbations())]
    raise AccuracyError(
        f"the potential varies too fast near x = {place:.6g}, so its eigenvalues cannot be "
        "computed to an accuracy of 1e-9. Make it smaller or smoother."
    )


def _buried(steps: Steps, count: int) -> Mask:
    """Say which steps lie deep in a wall, seen from the wells on both sides."""
    floor = steps.samples.min(axis=1) - np.ptp(steps.samples, axis=1)
    height = np.maximum(floor - _eigenvalue_bound(steps, count), 0)
    # The cap keeps one huge term from swallowing the others in the sums.
    decay = np.minimum(np.diff(steps.edges) * np.sqrt(height), 2 * _BURIED_DECAY)
    buried = np.ones(decay.size, dtype=bool)
    for way in (slice(None), slice(None, None, -1)):
        before = np.cumsum(decay[way]) - decay[way]
        at_last_well = np.maximum.accumulate(np.where(decay[way] == 0, before, -np.inf))
        buried[way] &= before - at_last_well > _BURIED_DECAY
    return buried


def _eigenvalue_bound(steps: Steps, count: int) -> float:
    """Bound λ_count by max q + (count·π/length)² on the best interval around the lowest step."""
    ceiling = steps.samples.max(axis=1) + np.ptp(steps.samples, axis=1)
    lowest = int(np.argmin(ceiling))
    left, right = (
        np.searchsorted(np.maximum.accumulate(outwards), ceiling, side="right")
        for outwards in (ceiling[lowest::-1], ceiling[lowest:])
    )
    lengths = steps.edges[lowest + right] - steps.edges[lowest + 1 - left]
    return float(np.min(ceiling + (count * np.pi / np.maximum(lengths, 1e-100)) ** 2))
