"""From a user's list of eigenvalues, in any order and with or without conjugates, to pairs."""

import numpy as np

from study.arrays import Array, Integers, Numbers
from study.equations.damped.pairs import pair_order
from study.equations.equation import Listed
from study.errors import InputError

_REAL = 1e-9
# Two measured conjugates may differ by this share of their imaginary part, or of the spacing.
_CONJUGATE = 0.2
# In a list with conjugates, a lone value that is this near the real axis lies on it but for noise.
_NOISY_REAL = 0.1


def in_pairs(listed: Listed) -> Listed:
    """Return the list as `pair_order` has it, with a deviation for each part of a pair."""
    values, modes, uncertainty, places = listed
    real, couples = _real_and_complex(values, places)
    if real.size % 2:
        raise InputError(
            f"real eigenvalues come in pairs, a slow and a fast one, but there are {real.size}, "
            f"such as {places[real[0]]}. Give them all, or leave them out and give mode numbers."
        )
    if real.size > 2 and np.array_equal(values[real[::2]], values[real[1::2]]):
        raise InputError("every real value comes twice. Have the imaginary parts been lost?")
    first, second = values[couples.T]
    upper = (first.real + second.real) / 2 + 0.5j * (np.abs(first.imag) + np.abs(second.imag))
    whole, sources = np.r_[values[real].real, upper, upper.conj()], np.r_[real, *couples.T]
    order = pair_order(whole)
    _refuse_repeats(whole[order[:, 0]], [places[i] for i in sources[order[:, 0]]])
    whole, sources = whole[order], sources[order]
    std = None if uncertainty is None else _deviations(uncertainty[sources], whole)
    numbers = None if modes is None else _mode_numbers(modes, sources, places)
    return Listed(whole.ravel(), numbers, std, [places[i] for i in sources.ravel()])


def _real_and_complex(values: Numbers, places: list[str]) -> tuple[Integers, Integers]:
    """Return the real ones' positions, and those of each complex pair: one twice, if it is lone."""
    is_real = np.abs(values.imag) <= _REAL * np.abs(values)
    upper, lower = (np.flatnonzero(~is_real & (sign * values.imag > 0)) for sign in (1, -1))
    couples = np.empty((0, 2), np.int64)
    if upper.size and lower.size:
        distances = np.abs(values[upper, None] - values[lower].conj())
        nearest = distances.argmin(axis=1)
        spacing = np.abs(values.imag).max() / max(upper.size, lower.size)
        is_mutual = distances.argmin(axis=0)[nearest] == np.arange(upper.size)
        is_near = distances.min(axis=1) <= _CONJUGATE * np.minimum(values.imag[upper], spacing)
        couples = np.column_stack([upper, lower[nearest]])[is_mutual & is_near]
    lone = np.setdiff1d(np.r_[upper, lower], couples)
    if couples.size:
        is_real[lone] = np.abs(values.imag[lone]) <= _NOISY_REAL * np.abs(values[lone])
        lone = lone[~is_real[lone]]
    if couples.size and lone.size > 1:  # one is a list that was cut in the middle of its last pair
        raise InputError(
            f"{places[lone[0]]} ({values[lone[0]]:.6g}) has no conjugate, though others have. Give "
            "the conjugates of all, or of none."
        )
    return np.flatnonzero(is_real), np.vstack([couples, np.column_stack([lone, lone])])


def _refuse_repeats(firsts: Numbers, places: list[str]) -> None:
    for i in np.flatnonzero((np.diff(firsts) == 0) & (firsts.imag[1:] != 0))[:1]:
        raise InputError(f"{places[i + 1]} ({firsts[i]:.6g}) is repeated from {places[i]}.")


def _deviations(given: Numbers, pairs: Numbers) -> Array:
    """A complex deviation has one for each part, and a real one stands for both."""
    std = np.real(given).copy()
    of_imaginary = np.where(np.imag(given[:, 0]) != 0, np.imag(given[:, 0]), std[:, 0])
    is_complex = pairs[:, 0].imag != 0
    std[is_complex, 1] = of_imaginary[is_complex]
    return np.asarray(std.ravel())


def _mode_numbers(given: Array, sources: Integers, places: list[str]) -> Array | None:
    """Return each pair's number. Numbers that only count the rows say nothing."""
    if given.size == len(sources) != len(places):
        return given
    if given.size != len(places):
        raise InputError(
            f"modes has {given.size} entries for {len(places)} eigenvalues in {len(sources)} pairs."
        )
    first, second = given[sources.T]
    if np.array_equal(first, second):
        return np.asarray(first)
    if np.array_equal(given, np.arange(1, given.size + 1)):
        return None
    one, other = sources[np.argmax(first != second)]
    raise InputError(
        f"{places[one]} and {places[other]} are one pair, so they need the same mode number."
    )
