"""The lowest eigenpairs of a symmetric tridiagonal matrix, with a case in each lane.

QL without square roots finds the eigenvalues, and one twisted factorisation gives each vector. No
step branches on the data, but for the length of QL's loops, and a lane that is done is left as it
is. `norm` is a bound on the eigenvalues.

See B. N. Parlett, The Symmetric Eigenvalue Problem (1998), chapter 8, and B. N. Parlett and
I. S. Dhillon, Fernando's solution to Wilkinson's problem (1997).
"""

from study.solver.lane_kernels import lane_helper
from study.solver.lanes import Lanes, any_lane, sqrt, where

UNDERFLOW = 1e-290
_ROUNDING = 2e-16
_MOST_SWEEPS = 40


@lane_helper
def lowest_eigenvalues(found: Lanes, squares: Lanes, size: int, count: int, norm: Lanes) -> None:
    """Turn a diagonal, with the `squares` beside it, into the `count` lowest eigenvalues."""
    negligible = _ROUNDING * norm * (_ROUNDING * norm)
    for top in range(size):
        for _ in range(_MOST_SWEEPS if top < size - 1 else 0):
            going = squares[top] > negligible
            if not any_lane(going):
                break
            root = sqrt(squares[top])
            gap = (found[top + 1] - found[top]) / (2 * root)
            reach = sqrt(gap * gap + 1)
            shift = found[top] - root / (gap + where(gap < 0, -reach, reach))
            gamma = found[size - 1] - shift
            cosine, sine, pivot = 1.0, 0.0, gamma * gamma
            for i in range(size - 2, top - 1, -1):
                square, older_cosine, older_gamma = squares[i], cosine, gamma
                radius = pivot + square
                squares[i + 1] = where(going, sine * radius, squares[i + 1])
                cosine = where(radius > 0, pivot / radius, 1.0)
                sine = where(radius > 0, square / radius, 0.0)
                gamma = cosine * (found[i] - shift) - sine * older_gamma
                found[i + 1] = where(going, older_gamma + (found[i] - gamma), found[i + 1])
                pivot = where(cosine > 0, gamma * gamma / cosine, older_cosine * square)
            squares[top] = where(going, sine * pivot, squares[top])
            found[top] = where(going, shift + gamma, found[top])
        for i in range(top, 0, -1):
            before, after = found[i - 1], found[i]
            found[i - 1] = where(after < before, after, before)
            found[i] = where(after < before, before, after)
        if count <= top + 1 < size:
            # If the rest, less the last wanted value, is positive definite, it has none lower.
            level = found[count - 1] + 1e3 * _ROUNDING * norm
            least = pivot = found[top + 1] - level
            for i in range(top + 2, size):
                pivot = found[i] - level - squares[i - 1] / pivot
                least = where(pivot < least, pivot, least)
            if not any_lane(least <= 0):
                return


@lane_helper
def eigenvector(
    middle: Lanes,
    beside: Lanes,
    size: int,
    value: Lanes,
    norm: Lanes,
    down: Lanes,
    up: Lanes,
    pivots: Lanes,
    vector: Lanes,
) -> None:
    """Eliminate from both ends, and solve outwards from the row in which the vector is largest."""
    tiny = _ROUNDING * _ROUNDING * norm + UNDERFLOW
    upper, lower = middle[0] - value, middle[size - 1] - value
    for i in range(size - 1):
        pivots[i] = upper
        down[i] = beside[i] / where(abs(upper) > tiny, upper, tiny)
        upper = middle[i + 1] - value - down[i] * beside[i]
        j = size - 2 - i
        up[j] = beside[j] / where(abs(lower) > tiny, lower, tiny)
        lower = middle[j] - value - up[j] * beside[j]
    least, twist = abs(upper), size - 1.0
    for i in range(size - 1):
        residual = abs(pivots[i] - up[i] * beside[i])
        twist = where(residual < least, i, twist)
        least = where(residual < least, residual, least)
    entry = 0.0
    for i in range(size - 1):
        vector[i] = entry = where(twist < i, entry, 1.0)
        entry = -up[i] * entry
    vector[size - 1] = entry = where(twist < size - 1, entry, 1.0)
    square = entry * entry
    for i in range(size - 2, -1, -1):
        vector[i] = entry = where(twist > i, -down[i] * entry, vector[i])
        square += entry * entry
    scale = 1 / sqrt(square) + 0 * value
    for i in range(size):
        vector[i] *= scale
