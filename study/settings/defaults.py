"""The defaults that are chosen from other settings.

Each function here takes just the values it depends on, by name. So a sweep can evaluate it on
those axes alone, and never on the whole grid. Besides the settings there are these names:

- `available`: the mode numbers of each measured spectrum, or None for computed data;
- `uncertain`: whether those data carry uncertainties of their own;
- `basis_type`: the class of the basis, which knows its own sizes;
- `modes`: the mode numbers that are used;
- `penalized`: whether the smoothness penalty acts.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from study import limits
from study.settings.boundaries import TWO_SPECTRA, ends_of
from study.settings.modes import Modes, highest_mode, mode_count


def _n_eigenvalues(available: Modes | None) -> int:
    return 7 if available is None else max(map(len, available))


@functools.lru_cache(maxsize=1024)
def _modes(available: Modes | None, n_eigenvalues: int, boundary: str) -> Modes:
    count = len(ends_of(boundary))
    spectra = available or (tuple(range(1, n_eigenvalues + 1)),) * count
    return tuple(each[:n_eigenvalues] for each in spectra[:count])


def _n_coefficients(modes: Modes, basis_type: Any, breaks: tuple[float, ...], boundary: str) -> int:
    return basis_type.size_from_breaks(breaks, boundary != TWO_SPECTRA) or mode_count(modes)


def chosen_matrix_size(
    modes: Modes, n_coefficients: int, basis_type: Any, tail: str, method: str
) -> int:
    top, terms = highest_mode(modes), -(-n_coefficients // len(modes))
    if method == "trace" and tail == "none":
        return top  # any more would enter the traces with nothing in the data to match them
    if method == "trace" and tail == "asymptotic":
        return top + max(top, terms) + 1
    size = basis_type.matrix_size(top, terms)
    affordable = int((limits.OPERATOR_ENTRIES / n_coefficients) ** 0.5)
    return min(size, max(affordable, 2 * top), 2000)


def chosen_degree(modes: Modes, n_coefficients: int, degree_step: int) -> int:
    return min(max(4 * highest_mode(modes) ** 2, 32, 3 * n_coefficients * degree_step), 200_000)


def _penalized(regularization: float | str, noise: float, uncertain: bool) -> bool:
    return (noise > 0 or uncertain) if regularization == "auto" else regularization != 0


CHOSEN: dict[str, Callable[..., Any]] = {
    "n_eigenvalues": _n_eigenvalues,
    "modes": _modes,
    "penalized": _penalized,
    "n_coefficients": _n_coefficients,
    "matrix_size": chosen_matrix_size,
    "degree": chosen_degree,
    "tail_end": lambda matrix_size: matrix_size,
}


def uses_model_tail(tail: str, method: str) -> bool:
    return tail == "model" or method == "eigenvalue"


def tries_closed_form(polynomials: str, entries: float) -> bool:
    """Say whether a table of polynomials with so many entries is better not made at all."""
    return polynomials == "chebyshev" and entries > 100_000


@functools.lru_cache(maxsize=256)
def inputs_of(function: Callable[..., Any]) -> tuple[str, ...]:
    code = getattr(function, "__wrapped__", function).__code__
    return code.co_varnames[: code.co_argcount]


def call_by_name(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    return function(*[values[each] for each in inputs_of(function)])
