"""The solution of u″ = (q − λ)u across one step, by perturbation of a constant potential.

On a step of width h, write h²q = h²q̄ + V₁P₁ + V₂P₂ + V₃P₃ in Legendre polynomials, and let
Z = h²(q̄ − λ). The constant q̄ is solved exactly, by

    ξ = cosh √Z,   η₀ = sinh √Z / √Z,   η₁ = (ξ − η₀)/Z,   η_m = (η_{m−2} − (2m − 1)η_{m−1})/Z,

and the rest enters through the first two orders of its perturbation series, whose terms are
multiples of the η_m. The method has order 8 in h. The corrections fade as |Z| grows, so a step may
span many wavelengths: the mesh follows q, not λ, and a flat stretch is exact in a single step.

A string is the case q − λ = −λρ, so there Z and the V's are multiples of λ.

See L. Gr. Ixaru, Numerical Methods for Differential Equations and Applications (1984), chapter 3.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from study.arrays import Array
from study.profiles.profile import Profile
from study.profiles.quadrature import gauss_rule, subdivide
from study.solver.compiled import bare_inlined

_NODES, _WEIGHTS = gauss_rule(4)
_TO_LEGENDRE = _WEIGHTS[:, None] * legendre.legvander(_NODES, 3) * (np.arange(4) + 0.5)
# Past this value of h²·(max q − min q) the series is not trusted, and the step is taken as flat.
LARGEST_PERTURBATION = 4.0
MOST_STEPS = 300_000


class Steps(NamedTuple):
    """A profile on a mesh. `samples` (step, node) holds it at four Gauss points of each step.

    Several profiles on one mesh have a leading axis, in `samples` and in all that follows from it.
    """

    edges: Array
    samples: Array

    def perturbations(self) -> Array:
        """Return h²·(max q − min q) for each step."""
        # NumPy is slow to reduce an axis as short as the nodes'.
        nodes = np.moveaxis(self.samples, -1, 0)
        spans = functools.reduce(np.maximum, nodes) - functools.reduce(np.minimum, nodes)
        return np.diff(self.edges) ** 2 * spans

    def coefficients(self, factor: float = 1) -> Array:
        """Return h, q̄, V₁, V₂ and V₃, shape (step, 5), for use up to `factor` times as large."""
        widths, first = np.diff(self.edges), self.samples[..., :1]
        # Without its first sample a flat step has no perturbation at all, however high it is.
        series = (self.samples - first) @ _TO_LEGENDRE
        scale = widths**2 * (factor * self.perturbations() <= LARGEST_PERTURBATION)
        widths, perturbations = np.broadcast_to(widths[:, None], first.shape), series[..., 1:]
        parts = widths, first + series[..., :1], scale[..., None] * perturbations
        return np.concatenate(parts, axis=-1)


def sample_steps(function: Callable[[Array], Array], edges: Array) -> Steps:
    """Sample a profile on the steps between `edges`."""
    x = edges[:-1, None] + np.diff(edges)[:, None] * (_NODES + 1) / 2
    # A step a few floats wide would otherwise be sampled on the jump that ends it.
    x = np.clip(x, np.nextafter(edges[:-1, None], 1), np.nextafter(edges[1:, None], 0))
    samples = function(x.ravel())
    return Steps(edges, samples.reshape(*samples.shape[:-1], *x.shape))


def panel_steps(profile: Profile) -> Steps:
    """Cut each panel into as many steps as its polynomial needs."""
    panels = profile.panels
    terms = (np.abs(panels.series) > 1e-10 * panels.upper_bounds()[:, None]).sum(axis=1)
    return sample_steps(profile, subdivide(panels.edges, terms / 2))


@bare_inlined
def transfer_matrix(z: float, v1: float, v2: float, v3: float) -> tuple[float, float, float, float]:
    """Return, row by row, a positive multiple of the matrix that carries (u, hu′) over a step."""
    xi, eta0, eta1, eta2, eta3, eta4 = _eta_functions(z)
    squares = v1 * v1 / 24 + v2 * v2 / 40
    even = xi - squares * eta2 + (v1 * v3 / 4 - 3 * v2 * v2 / 40) * eta3
    odd = (5 * v3 * eta2 - (v1 + v3) * eta1 + v1 * v2 * eta3) / 2
    upper = eta0 - v2 * eta2 / 2 - squares * eta3 + (9 * v2 * v2 / 40 + v1 * v3 / 2) * eta4
    lower = (
        (z + v2 / 2) * eta0
        - (3 * v2 / 2 + squares) * eta1
        - (7 * v1 * v1 / 24 + 3 * v2 * v2 / 20 + v1 * v3 / 2) * eta2
        + (57 * v2 * v2 / 40 + 4 * v1 * v3) * eta3
    )
    return even + odd, upper, lower, even - odd


@bare_inlined
def _eta_functions(z: float) -> tuple[float, float, float, float, float, float]:
    """Return ξ and η₀ to η₄, all divided by cosh √Z where they would grow."""
    if abs(z) < 1:
        # The recurrence cancels here, so it runs downwards from the Taylor series of η₃ and η₄.
        eta3 = eta4 = 1.0
        for n in range(7, 0, -1):
            eta3 = 1 + eta3 * z * (1 / (2 * n * (2 * n + 7)))
            eta4 = 1 + eta4 * z * (1 / (2 * n * (2 * n + 9)))
        eta3, eta4 = eta3 / 105, eta4 / 945
        eta2 = z * eta4 + 7 * eta3
        eta1 = z * eta3 + 5 * eta2
        eta0 = z * eta2 + 3 * eta1
        return z * eta1 + eta0, eta0, eta1, eta2, eta3, eta4
    root = math.sqrt(abs(z))
    if z < 0:
        xi, eta0 = math.cos(root), math.sin(root) / root
    else:
        xi, eta0 = 1.0, math.tanh(root) / root
    eta1 = (xi - eta0) / z
    eta2 = (eta0 - 3 * eta1) / z
    eta3 = (eta1 - 5 * eta2) / z
    return xi, eta0, eta1, eta2, eta3, (eta2 - 7 * eta3) / z
