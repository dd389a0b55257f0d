"""All the eigenvalues of a block's leading part, roughly.

B = [[0, D], [−D, −2A]] is symmetric in the indefinite product ⟨v, w⟩ = v₁ᵀw₁ − v₂ᵀw₂ of its two
halves. So Lanczos's process makes it tridiagonal, and its characteristic polynomial is the last of

    p_{j+1}(λ) = (λ − α_j) p_j(λ) − β_j p_{j−1}(λ).

Weierstrass's iteration, λ_i ← λ_i − p(λ_i) / Π_{j≠i} (λ_i − λ_j), then finds all its roots at once,
real or complex. A vector whose product with itself is small costs digits, so the roots are only
starts.
"""

import math

import numpy as np

from study.arrays import Array, Numbers
from study.solver.compiled import inlined

_MOST_SWEEPS = 60
_SETTLED = 1e-4
# Starts that are conjugates would stay so, and could never part along the real axis.
_ASKEW = 0.03 + 0.02j


@inlined
def square(z: complex) -> float:
    """Return |z|²."""
    return z.real * z.real + z.imag * z.imag


@inlined
def reciprocal(z: complex) -> complex:
    """Return 1/z. Unlike numba's complex division, it does not raise at zero."""
    factor = 1 / square(z)
    return complex(z.real * factor, -z.imag * factor)


@inlined
def find_roots(coupling: Array, k: Array, roots: Numbers) -> bool:
    """Fill `roots` with the eigenvalues of half as many modes. Say whether they settled."""
    size = roots.size
    # In this unit a product of the roots' distances stays in range.
    unit = k[size // 2 - 1] / 2 + abs(coupling[0, 0]) + 1
    alphas, betas, moving = np.empty(size), np.empty(size), np.empty(size)
    _tridiagonalize(coupling, k, 1 / unit, alphas, betas)
    for i in range(size // 2):
        spread = coupling[i, i] ** 2 - k[i] ** 2
        half = complex(math.sqrt(max(spread, 0.0)), math.sqrt(max(-spread, 0.0)))
        roots[2 * i] = (half - coupling[i, i] + _ASKEW) * (1 / unit)
        roots[2 * i + 1] = (-half - coupling[i, i]) * (1 / unit)
        moving[2 * i] = moving[2 * i + 1] = 1.0
    for _ in range(_MOST_SWEEPS):
        is_settled = True
        for i in range(size):
            if moving[i]:
                step = _weierstrass_step(alphas, betas, roots, i)
                roots[i] -= step
                moving[i] = not square(step) * unit**2 < _SETTLED**2
                is_settled &= not moving[i]
        if is_settled:
            for i in range(size):
                roots[i] *= unit
            return True
    return False


@inlined
def _weierstrass_step(alphas: Array, betas: Array, roots: Numbers, own: int) -> complex:
    at, value, before, product = roots[own], 1 + 0j, 0j, 1 + 0j
    for j in range(roots.size):
        pull = complex(betas[j] * before.real, betas[j] * before.imag)
        before, value = value, (at - alphas[j]) * value - pull
        if j != own:
            product *= at - roots[j]
    return value * reciprocal(product)


@inlined
def _tridiagonalize(coupling: Array, k: Array, factor: float, alphas: Array, betas: Array) -> None:
    """Fill α and β of `factor` times B. Each vector's dual gives a part along it."""
    size, half = alphas.size, alphas.size // 2
    vectors, duals, new = np.empty((size, size)), np.empty((size, size)), np.empty(size)
    for i in range(half):
        new[i], new[half + i] = 1.0, 0.3
    sign = 0.0
    for j in range(size):
        norm = 0.0
        for i in range(half):
            norm += new[i] ** 2 - new[half + i] ** 2
        betas[j], sign = sign * norm, math.copysign(1.0, norm)
        scale = 1 / math.sqrt(abs(norm))
        for i in range(size):
            vectors[j, i] = scale * new[i]
            duals[j, i] = (sign if i < half else -sign) * vectors[j, i]
        lower = vectors[j, half:]
        for i in range(half):
            friction = 0.0
            for column in range(half):
                friction += coupling[i, column] * lower[column]
            new[i] = factor * k[i] * lower[i]
            new[half + i] = -factor * (k[i] * vectors[j, i] + 2 * friction)
        for back in range(j + 1):
            earlier, part = j - back, 0.0
            for i in range(size):
                part += duals[earlier, i] * new[i]
            for i in range(size):
                new[i] -= part * vectors[earlier, i]
            if back == 0:
                alphas[j] = part
