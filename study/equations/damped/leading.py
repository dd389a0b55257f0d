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

from study.arrays import Array, Integers, Numbers
from study.solver.compiled import compiled, inlined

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


def leading_roots(couplings: Array, k: Array, leading: Integers) -> Numbers:
    """Return (case, root), with two for each of a case's `leading` rows. NaN if they are lost."""
    roots = np.empty((len(couplings), 2 * leading.max()), complex)
    alphas, betas = np.empty((2, *roots.shape))
    # In these units a product of the roots' distances stays in range.
    units = k[leading - 1] / 2 + np.abs(couplings[:, 0, 0]) + 1
    _tridiagonalize(couplings, k, leading, units, alphas, betas)
    _fill_roots(couplings, k, leading, units, alphas, betas, roots)
    return roots


@compiled
def _tridiagonalize(
    couplings: Array, k: Array, leading: Integers, units: Array, alphas: Array, betas: Array
) -> None:
    """Fill α and β of B over its unit. A vector's dual gives the part of another along it."""
    most = alphas.shape[1]
    vectors, duals, new = np.empty((most, most)), np.empty((most, most)), np.empty(most)
    for case in range(leading.size):
        half, factor, sign = leading[case], 1 / units[case], 0.0
        size, upper, lower = 2 * half, new, new[half:]
        for i in range(half):
            upper[i], lower[i] = 1.0, 0.3
        for j in range(size):
            norm = 0.0
            for i in range(half):
                norm += upper[i] * upper[i] - lower[i] * lower[i]
            betas[case, j], sign = sign * norm, math.copysign(1.0, norm)
            scale, velocity = 1 / math.sqrt(abs(norm)), vectors[j, half:]
            for i in range(size):
                vectors[j, i] = scale * new[i]
                duals[j, i] = (sign if i < half else -sign) * scale * new[i]
            for i in range(half):
                friction = 0.0
                for column in range(half):
                    friction += couplings[case, i, column] * velocity[column]
                upper[i] = factor * k[i] * velocity[i]
                lower[i] = -factor * (k[i] * vectors[j, i] + 2 * friction)
            for back in range(j + 1):
                earlier, part = j - back, 0.0
                for i in range(size):
                    part += duals[earlier, i] * new[i]
                for i in range(size):
                    new[i] -= part * vectors[earlier, i]
                if back == 0:
                    alphas[case, j] = part


@compiled
def _fill_roots(
    couplings: Array,
    k: Array,
    leading: Integers,
    units: Array,
    alphas: Array,
    betas: Array,
    roots: Numbers,
) -> None:
    """Start from the roots of the diagonal. One whose step has become small is left alone."""
    steps = np.empty(roots.shape[1])
    for case in range(leading.size):
        size, unit, own = 2 * leading[case], units[case], roots[case]
        for i in range(size):
            decay, frequency = couplings[case, i >> 1, i >> 1], k[i >> 1]
            spread = decay * decay - frequency * frequency
            half = math.sqrt(abs(spread)) * (1 + 0j if spread > 0 else 1j)
            own[i], steps[i] = ((-half if i & 1 else half + _ASKEW) - decay) * (1 / unit), math.inf
        for _ in range(_MOST_SWEEPS):
            is_settled = True
            for i in range(size):
                if steps[i] < _SETTLED**2:
                    continue
                at, value, before, product = own[i], 1 + 0j, 0j, 1 + 0j
                for j in range(size):
                    pull = complex(betas[case, j] * before.real, betas[case, j] * before.imag)
                    before, value = value, (at - alphas[case, j]) * value - pull
                    if j != i:
                        product *= at - own[j]
                step = value * reciprocal(product)
                own[i], steps[i] = at - step, square(step) * unit * unit
                is_settled &= steps[i] < _SETTLED**2
            if is_settled:
                break
        for i in range(size):
            own[i] *= unit if is_settled else math.nan
