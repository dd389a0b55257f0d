"""How readily one spectrum is explained by a shape without symmetry.

To first order one spectrum does not feel the odd part of a profile. So under noise a lopsided shape
always has a symmetric twin, and must beat it clearly. Two shapes need not: a lone bead, which is
more usual than a like pair, and a joint whose second-order effect stands well above the noise.
"""

import numpy as np

from study.arrays import Array
from study.solver.automatic.noise import noise_of
from study.solver.automatic.templates import Beads, Pieces, Template

LOPSIDED_PRIOR = 0.02
# A shape must lean by so many of its own standard deviations.
CLEARLY_LOPSIDED = 2.5

_LONE_BEAD_PRIOR = 2.0
_STRONG = 50.0


def is_strong_joint(template: Template, parameters: Array) -> bool:
    """Say whether the shape is a joint whose second-order effect stands well above the noise."""
    if not isinstance(template, Pieces) or template.shares != 2:
        return False
    reflection = np.tanh(parameters[1] / 4)
    return bool(reflection**2 > _STRONG * np.median(noise_of(template.medium).std))


def lopsided_prior(template: Template, parameters: Array) -> float:
    """Return the factor by which its want of symmetry changes a shape's prior."""
    if template.medium.std is None or is_strong_joint(template, parameters):
        return 1.0
    return (
        _LONE_BEAD_PRIOR if isinstance(template, Beads) and template.sizes == 1 else LOPSIDED_PRIOR
    )


def left_excess(template: Template, parameters: Array) -> Array:
    """Return how much more of each profile lies in the left half than in the right."""
    widths, contents = template.layers(parameters)
    starts = np.cumsum(widths, axis=1) - widths
    left = np.clip((0.5 - starts) / np.maximum(widths, 1e-300), 0, 1)
    return (contents * (2 * left - 1)).sum(axis=1)
