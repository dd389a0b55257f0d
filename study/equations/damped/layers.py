"""Shoot through layers of constant damping, and find how the result feels each.

Layer i has the width w and the content c = ∫a. With g = λ²w + 2λc and Z = wg it carries (u, u′) by

    ⎡ ξ    wη ⎤
    ⎣ gη   ξ  ⎦,    ξ = cosh √Z,   η = sinh √Z / √Z.

F is u or u′ at the right end. Its rate by a layer is that matrix's rate, between the shot from the
left and the row that carries on to the right.
"""

import cmath

import numpy as np

from study.arrays import Array, Mask, Numbers
from study.solver.compiled import compiled, inlined

_THIN = 0.25


def shoot_layers(
    widths: Array, contents: Array, values: Numbers, free_ends: Mask
) -> tuple[Numbers, Numbers, Numbers]:
    """Return F (stack, λ), and its rates by each width and each content (stack, layer, λ).

    `free_ends` is (λ, 2). A value that is the conjugate of the one before it costs nothing.
    """
    left = np.empty((len(widths), values.size), complex)
    rates = np.empty((2, *widths.shape, values.size), complex)
    widths, contents, values = map(np.ascontiguousarray, (widths, contents, values))
    _shoot(widths, contents, values, free_ends, left, rates)
    return left, rates[0], rates[1]


@compiled
def _shoot(
    widths: Array, contents: Array, values: Numbers, free_ends: Mask, left: Numbers, rates: Numbers
) -> None:
    layers = widths.shape[1]
    cells = np.empty((layers, 6), np.complex128)
    for b in range(len(widths)):
        for k in range(values.size):
            value = values[k]
            if k % 2 and value.imag and value == values[k - 1].conjugate():
                left[b, k] = left[b, k - 1].conjugate()
                for i in range(layers):
                    for which in range(2):
                        rates[which, b, i, k] = rates[which, b, i, k - 1].conjugate()
                continue
            u, v = (1 + 0j, 0j) if free_ends[k, 0] else (0j, 1 + 0j)
            for i in range(layers):
                w = widths[b, i]
                g = value * (value * w + 2 * contents[b, i])
                xi, eta, eta_rate = _hyperbolic(w * g)
                cell = cells[i]
                cell[0], cell[1], cell[2], cell[3], cell[4], cell[5] = g, xi, eta, eta_rate, u, v
                u, v = xi * u + w * eta * v, g * eta * u + xi * v
            left[b, k] = v if free_ends[k, 1] else u
            p, q = (0j, 1 + 0j) if free_ends[k, 1] else (1 + 0j, 0j)
            for i in range(layers - 1, -1, -1):
                w, cell = widths[b, i], cells[i]
                g, xi, eta, eta_rate, u, v = cell[0], cell[1], cell[2], cell[3], cell[4], cell[5]
                by_z = eta / 2 * (p * u + q * v) + eta_rate * (w * p * v + g * q * u)
                by_g = w * by_z + eta * q * u
                rates[0, b, i, k] = g * by_z + eta * p * v + value * value * by_g
                rates[1, b, i, k] = 2 * value * by_g
                p, q = p * xi + q * g * eta, p * w * eta + q * xi


@inlined
def _hyperbolic(z: complex) -> tuple[complex, complex, complex]:
    """Return ξ, η and dη/dZ."""
    if abs(z.real) + abs(z.imag) < _THIN:
        xi = rate = 1 + 0j
        for n in range(7, 0, -1):
            xi = 1 + xi * z * (1 / (2 * n * (2 * n - 1)))
            rate = 1 + rate * z * (1 / (2 * n * (2 * n + 3)))
        return xi, xi - z * rate / 3, rate / 6
    root = cmath.sqrt(z)
    xi, eta = cmath.cosh(root), cmath.sinh(root) / root
    return xi, eta, (xi - eta) / (2 * z)
