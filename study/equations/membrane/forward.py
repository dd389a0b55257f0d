"""Eigenvalues of −Δu = λρu, by polynomial elements that end on the density's straight jumps.

The functions are products of a polynomial in x and one in y. In the eigenvectors of each side the
stiffness is diagonal, so T = (−Δ)^−½ ρ (−Δ)^−½ is applied by a few small matrix products. A block
of vectors is filtered by polynomials in T, which finds a repeated eigenvalue as often as it occurs.

The degrees rise until two results agree. A curved jump cuts through the elements, and then they
agree to about five digits: the solver warns, with the accuracy that it reached.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

from study.arrays import Array
from study.equations.membrane.elements import Side
from study.equations.membrane.mesh import element_edges
from study.equations.membrane.uniform import uniform_modes
from study.errors import StudyWarning
from study.profiles.panels import AccuracyError
from study.profiles.rectangle.surface import Samples, Surface

_PROMISED, _LEAST_ACCURACY = 1e-8, 1e-2
_AGREEMENT = 2e-9
_GROWTH = 1.4
_FEWEST_LEVELS = 3
# Functions times vectors, past which one more level would take many seconds.
_MOST_NUMBERS, _MOST_NUMBERS_IF_CURVED = 1_200_000, 300_000
_SETTLED = 1e-13
_MOST_FILTERS = 200
_LARGEST_GAIN = 1e6
# The last change understates the error by up to about this factor, where convergence is slow.
_MARGIN = 2.0


def accurate_eigenvalues(density: Surface, count: int) -> Array:
    """Return the lowest `count` eigenvalues with their multiplicity. Warn if short of 1e-8."""
    found, error = eigenvalues_and_error(density, count)
    if error > _PROMISED:
        warnings.warn(
            f"the {density.unknown.name} has a jump, a kink or a peak that polynomials follow "
            f"slowly, so its eigenvalues reach a relative accuracy of only {_rounded_up(error)}.",
            StudyWarning,
            stacklevel=2,
        )
    return found


def eigenvalues_and_error(density: Surface, count: int) -> tuple[Array, float]:
    """Return the eigenvalues, and a bound on their relative error as refining shows it."""
    samples = density.sampled(8)
    mean = float(samples.across[1] @ samples.values @ samples.up[1])
    block, mesh = count + max(count // 2, 12), element_edges(density, samples)
    highest = uniform_modes(count, density.aspect)[0][-1] / mean
    turns = list(_turns(samples, mesh, density.aspect, highest))
    most = _MOST_NUMBERS_IF_CURVED if density.lines.is_curved else _MOST_NUMBERS
    results, changes = list[Array](), [np.inf]
    while changes[-1] > _AGREEMENT:
        across, up = map(_side, mesh, turns, [_GROWTH ** len(results)] * 2)
        numbers = across.degrees.sum() * up.degrees.sum() * block
        if len(results) >= _FEWEST_LEVELS and numbers > most:
            break
        results.append(_lowest(density, across, up, mean, count, block))
        if len(results) > 1:
            changes.append(float(np.abs(results[-1] / results[-2] - 1).max()))
    error = _error_after(changes, density.lines.is_curved)
    if not error <= _LEAST_ACCURACY:
        raise AccuracyError(
            f"the first {count} eigenvalues of this {density.unknown.name} cannot be computed even "
            f"to {_LEAST_ACCURACY:.0%}. Ask for fewer, or make its peaks wider or lower."
        )
    return results[-1], error


def _error_after(changes: list[float], is_curved: bool) -> float:
    """Each change is about the error of the level before it."""
    if changes[-1] <= _AGREEMENT:
        return changes[-1]
    if is_curved:  # two levels may agree by chance
        return _MARGIN * max(changes[-1], changes[-2] / _GROWTH**4)
    return _MARGIN * changes[-1] * min(10 * changes[-1] / changes[-2], 1)


def _rounded_up(error: float) -> str:
    unit = 10 ** np.floor(np.log10(error))
    return f"{np.ceil(error / unit) * unit:.0e}"


def _turns(
    samples: Samples, mesh: tuple[Array, Array], aspect: float, eigenvalue: float
) -> Iterator[Array]:
    """Yield for each side how many radians a mode may turn through in each of its elements."""
    for axis, (x, weights) in enumerate((samples.across, samples.up)):
        wavenumbers = np.sqrt(eigenvalue * samples.values.max(axis=1 - axis)) * (1, aspect)[axis]
        yield np.histogram(x, mesh[axis], weights=weights * wavenumbers)[0]


def _side(edges: Array, radians: Array, refinement: float) -> Side:
    degrees = refinement * (0.5 * radians + 4 + 10 * np.diff(edges) ** 0.6)
    return Side(edges, np.ceil(degrees).astype(np.int64))


def _lowest(density: Surface, across: Side, up: Side, mean: float, count: int, block: int) -> Array:
    (x, x_weights), (y, y_weights), values = density.sampled(0, (across.cuts(), up.cuts()))
    masses = across.to_nodes(x, x_weights) @ (values / mean) @ up.to_nodes(y, y_weights).T
    (x_values, x_modes), (y_values, y_modes) = across.modes(), up.modes()
    roots = 1 / np.sqrt(x_values[:, None] + y_values / density.aspect**2)

    def apply(vectors: Array) -> Array:
        at_nodes = x_modes @ (vectors.reshape(-1, *roots.shape) * roots) @ y_modes.T
        return (x_modes.T @ (at_nodes * masses) @ y_modes * roots).reshape(vectors.shape)

    # The uniform membrane's modes, blurred so that no symmetry class lacks vectors.
    start = 1e-2 * np.random.default_rng(0).standard_normal((block, roots.size))
    start *= (roots.ravel() / roots.max()) ** 2
    start[np.arange(block), np.argsort(-roots.ravel(), kind="stable")[:block]] += 1
    return 1 / (mean * _largest(apply, start, count))


def _largest(apply: Callable[[Array], Array], vectors: Array, count: int) -> Array:
    """Return the largest eigenvalues of a positive operator on rows, by Chebyshev filtering."""
    for _ in range(_MOST_FILTERS):
        vectors = np.linalg.qr(vectors.T).Q.T
        images = apply(vectors)
        values, rotation = np.linalg.eigh(images @ vectors.T)
        vectors, images = rotation.T @ vectors, rotation.T @ images
        residuals = np.square(images - values[:, None] * vectors).sum(axis=1)[-count:]
        wanted = values[-count:]
        if (residuals <= _SETTLED * wanted * (wanted - values[0])).all():
            return wanted[::-1]
        # The filter stays within ±1 below the block's least value, and grows fast above it.
        half = max(values[0], wanted[0] / 4) / 2
        degree = int(np.arccosh(_LARGEST_GAIN) / np.arccosh(values[-1] / half - 1 + 1e-3))
        older, vectors = vectors, images / half - vectors
        for _ in range(min(degree, 30) - 1):
            older, vectors = vectors, 2 * (apply(vectors) / half - vectors) - older
    raise AccuracyError("the eigenvalues did not settle. Ask for fewer, or lower the contrast.")
