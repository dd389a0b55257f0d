"""The polynomial families P_n, each with P_n(0) = 0, from one three-term recurrence.

    p_{n+1} = (slope·x + offset) p_n − previous·p_{n−1},

from quadratics p₁ and p₂. P_n is p_n, or (p_n − p_n(0))/n for the centred family. Expanding them
in powers of x would lose every digit.
"""

from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.solver import trace_sums

Quadratic = tuple[float, float, float]


class Family(NamedTuple):
    """`first` and `second` are the coefficients of 1, x and x² in p₁ and p₂."""

    first: Quadratic
    second: Quadratic
    slope: float
    offset: float
    previous: float


FAMILIES = {
    "chebyshev": Family((0.0, 1.0, 0.0), (0.0, -1.0, 2.0), 4.0, -2.0, 1.0),  # x T_{n−1}(2x − 1)
    "centred": Family((-1.0, 2.0, 0.0), (1.0, -8.0, 8.0), 4.0, -2.0, 1.0),  # T_n(2x − 1)
    "monomial": Family((0.0, 1.0, 0.0), (0.0, 0.0, 1.0), 1.0, 0.0, 0.0),
}


class Polynomials(NamedTuple):
    """The polynomials of degrees 1, 1 + step, … up to `degree`."""

    family: str
    degree: int
    step: int

    @property
    def rows(self) -> int:
        return (self.degree - 1) // self.step + 1

    @property
    def recurrence(self) -> trace_sums.Recurrence:
        family = FAMILIES[self.family]
        return trace_sums.Recurrence(
            *family.first, *family.second, *family[2:], self.step, self.rows
        )

    @property
    def oscillate(self) -> bool:
        """Whether the polynomials swing up and down on [0, 1], as all but the monomials do."""
        return FAMILIES[self.family].previous != 0

    @property
    def divisors(self) -> Array:
        """What each p_n′ is divided by to give P_n′."""
        degrees = np.arange(1.0, self.degree + 1, self.step)
        return degrees if self.family == "centred" else np.ones(self.rows)

    def sums(self, x: Array) -> Array:
        """Return Σ_j P_n(x_j), shape (case, n)."""
        return self.linearize(x, np.empty((len(x), 0, x.shape[1])))[:, 0]

    def linearize(self, x: Array, gradients: Array) -> Array:
        """Return (case, m + 1, n): Σ_j P_n′(x_j) ∂x_j/∂a_m for each m, and then Σ_j P_n(x_j)."""
        return self.centre(trace_sums.systems(self.recurrence, x, gradients), x.shape[1])

    def triangles(self, x: Array, gradients: Array, targets: Array) -> Array:
        """Return R (case, m + 1, m + 1) of `linearize`, less the `targets` (case, n)."""
        if self.family != "centred":
            return trace_sums.triangles(self.recurrence, x, gradients, targets)
        at_zero = self.centre(np.zeros((1, self.rows)), x.shape[1])
        raised = (targets - at_zero) * self.divisors
        return trace_sums.triangles(self.recurrence, x, gradients, raised, 1 / self.divisors)

    def centre(self, system: Array, terms: int) -> Array:
        """Turn sums of `terms` values of p_n, and their derivatives, into those of P_n."""
        if self.family == "centred":
            degrees = self.divisors
            system[..., -1, :] -= terms * (1 - 2 * (degrees % 2))
            system /= degrees
        return system

    def emphasis(self, x: Array) -> Array:
        """Return about how strongly the sums respond to a relative change in each x."""
        envelope = np.sqrt(x / np.maximum(1 - x, 0.01))
        return envelope if self.family == "centred" else x * envelope
