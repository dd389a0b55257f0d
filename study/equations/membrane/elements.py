"""Piecewise polynomials on one side of the rectangle, which vanish at both its ends."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from study.arrays import Array, Integers
from study.profiles.quadrature import gauss_rule


class Side(NamedTuple):
    """Elements between `edges` of [0, 1], each with its degree."""

    edges: Array
    degrees: Integers

    def modes(self) -> tuple[Array, Array]:
        """Return the eigenvalues of −d²/dx² in this space, and unit modes as (node, mode).

        An element of degree p has 2p + 1 Gauss nodes, whose values define any product of two modes.
        """
        joints = self.degrees.size - 1
        size, first_bubble = int(self.degrees.sum()) - 1, joints
        values, slopes, weights = [], [], []
        for element, (degree, width) in enumerate(
            zip(self.degrees, np.diff(self.edges), strict=True)
        ):
            t, own_weights = gauss_rule(2 * degree + 1)
            own, slope = np.zeros((2, t.size, size))
            for joint, sign in ((element - 1, -1), (element, 1)):
                if 0 <= joint < joints:
                    own[:, joint], slope[:, joint] = (1 + sign * t) / 2, sign / width
            # Integrals of Legendre polynomials have orthogonal slopes.
            table, n = legendre.legvander(t, degree), np.arange(1, degree)
            bubbles = slice(first_bubble, first_bubble := first_bubble + degree - 1)
            own[:, bubbles] = (table[:, 2:] - table[:, :-2]) * np.sqrt(width / (2 * n + 1)) / 2
            slope[:, bubbles] = table[:, 1:-1] * np.sqrt((2 * n + 1) / width)
            values.append(own)
            slopes.append(slope)
            weights.append(own_weights * width / 2)
        value, slope, weight = np.vstack(values), np.vstack(slopes), np.concatenate(weights)
        # This way round the low modes keep every digit.
        reciprocals, vectors = eigh((value.T * weight) @ value, (slope.T * weight) @ slope)
        kept = np.flatnonzero(reciprocals > 1e-15 * reciprocals[-1])[::-1]
        return 1 / reciprocals[kept], value @ vectors[:, kept] / np.sqrt(reciprocals[kept])

    def cuts(self) -> Array:
        """Return cells on which a low-order rule follows a product of two modes."""
        parts = [
            low + (high - low) * np.sin(np.linspace(0, np.pi / 2, degree + 3)) ** 2
            for low, high, degree in zip(self.edges, self.edges[1:], self.degrees, strict=False)
        ]
        return np.concatenate([self.edges, *(each[1:-1] for each in parts)])

    def to_nodes(self, x: Array, weights: Array) -> Array:
        """Return the matrix (node, point) that moves a fine rule's weights to the nodes."""
        elements = np.clip(np.searchsorted(self.edges, x) - 1, 0, self.degrees.size - 1)
        blocks = []
        for element, degree in enumerate(self.degrees):
            (low, high), inside = self.edges[element : element + 2], elements == element
            t, own_weights = gauss_rule(2 * degree + 1)
            to_series = legendre.legvander(t, 2 * degree) * (np.arange(t.size) + 0.5)
            at_points = legendre.legvander(2 * (x[inside] - low) / (high - low) - 1, 2 * degree)
            block = np.zeros((t.size, x.size))
            block[:, inside] = own_weights[:, None] * to_series @ at_points.T * weights[inside]
            blocks.append(block)
        return np.vstack(blocks)
