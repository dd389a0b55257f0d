"""The settings that are chosen from others, and the combinations that make no sense.

Each function here takes just the values it depends on, by name. So a sweep can evaluate it on
those axes alone, and never on the whole grid. Besides the settings there are four more names:

- `available`: the mode numbers of each measured spectrum, or None for computed data;
- `uncertain`: whether those data carry uncertainties of their own;
- `modes`: the mode numbers that are used;
- `penalized`: whether the smoothness penalty acts.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from study import limits
from study.equations.string.collocation import MOST_MODES
from study.errors import InputError
from study.settings.boundaries import TWO_SPECTRA, ends_of
from study.settings.declarations import FIXED_DEFAULTS, SETTINGS, Settings
from study.settings.validators import Stage

Modes = tuple[tuple[int, ...], ...]


def step_breaks(breaks: tuple[float, ...], even: bool) -> tuple[float, ...]:
    """Return the breaks, or for an even basis their distinct mirror images left of ½."""
    if not even:
        return breaks
    return tuple(sorted({round(min(x, 1 - x), 12) for x in breaks} - {0.5}))


def _count(modes: Modes) -> int:
    return sum(map(len, modes))


def has_gaps(modes: Modes) -> bool:
    return any(each[-1] != len(each) for each in modes)


def highest_mode(modes: Modes) -> int:
    return max(each[-1] for each in modes)


def _n_eigenvalues(available: Modes | None) -> int:
    return 7 if available is None else max(map(len, available))


@functools.lru_cache(maxsize=1024)
def _modes(available: Modes | None, n_eigenvalues: int, boundary: str) -> Modes:
    count = len(ends_of(boundary))
    spectra = available or (tuple(range(1, n_eigenvalues + 1)),) * count
    return tuple(each[:n_eigenvalues] for each in spectra[:count])


def _n_coefficients(modes: Modes, basis: str, breaks: tuple[float, ...], boundary: str) -> int:
    if basis == "steps" and breaks:
        return len(step_breaks(breaks, boundary != TWO_SPECTRA)) + 1
    return _count(modes)


def _matrix_size(modes: Modes, n_coefficients: int, basis: str, tail: str, method: str) -> int:
    top, terms = highest_mode(modes), -(-n_coefficients // len(modes))
    if method == "trace" and tail == "none":
        return top  # any more would enter the traces with nothing in the data to match them
    if method == "trace" and tail == "asymptotic":
        return top + max(top, terms) + 1
    # Sines converge geometrically on a cosine series, and only as a power on the other bases.
    size = {
        "cosine": 2 * top + 4 * terms + 6,
        "legendre": 4 * top + 8 * terms + 40,
        "spline": 4 * top + 4 * terms + 40,
        "steps": 12 * top + 4 * terms + 160,
    }[basis]
    affordable = int((limits.OPERATOR_ENTRIES / n_coefficients) ** 0.5)
    return min(size, max(affordable, 2 * top), 2000)


def _degree(modes: Modes, n_coefficients: int, degree_step: int) -> int:
    return min(max(4 * highest_mode(modes) ** 2, 32, 3 * n_coefficients * degree_step), 200_000)


def _penalized(regularization: float | str, noise: float, uncertain: bool) -> bool:
    return (noise > 0 or uncertain) if regularization == "auto" else regularization != 0


CHOSEN: dict[str, Callable[..., Any]] = {
    "n_eigenvalues": _n_eigenvalues,
    "modes": _modes,
    "penalized": _penalized,
    "n_coefficients": _n_coefficients,
    "matrix_size": _matrix_size,
    "degree": _degree,
    "tail_end": lambda matrix_size: matrix_size,
    "tail_length": lambda: None,
}


def _enough_data(available: Modes | None, n_eigenvalues: int, boundary: str) -> str:
    if available is None:
        return ""
    if boundary == TWO_SPECTRA and len(available) < 2:
        return "boundary two-spectra needs a dirichlet and a dirichlet-neumann spectrum."
    most = max(map(len, available[: len(ends_of(boundary))]))
    if n_eigenvalues > most:
        return f"n_eigenvalues is {n_eigenvalues}, but only {most} are given."
    return ""


def _matrix_holds_modes(matrix_size: int, modes: Modes) -> str:
    if matrix_size < highest_mode(modes):
        return (
            f"matrix_size ({matrix_size}) is below the highest mode used ({highest_mode(modes)})."
        )
    return ""


def _determined(n_coefficients: int, modes: Modes, penalized: bool, tail: str, method: str) -> str:
    if n_coefficients > _count(modes) and not (penalized and uses_model_tail(tail, method)):
        return (
            f"n_coefficients ({n_coefficients}) exceeds the {_count(modes)} eigenvalues used. "
            "Lower it, or use regularization with the model tail."
        )
    return ""


def _enough_traces(
    degree: int, degree_step: int, n_coefficients: int, boundary: str, method: str
) -> str:
    rows = len(ends_of(boundary)) * len(range(0, degree, degree_step))
    if method == "trace" and rows < n_coefficients:
        return f"degree and degree_step give {rows} traces for {n_coefficients} coefficients."
    return ""


def _tables_fit(degree: int, degree_step: int, matrix_size: int, n_coefficients: int) -> str:
    if degree // degree_step * max(matrix_size, n_coefficients) > limits.TABLE_ENTRIES:
        return f"traces × matrix_size is past the limit of {limits.TABLE_ENTRIES:,}."
    return ""


def _operator_fits(n_coefficients: int, matrix_size: int) -> str:
    if n_coefficients * matrix_size**2 > limits.OPERATOR_ENTRIES:
        return f"n_coefficients × matrix_size² is past the limit of {limits.OPERATOR_ENTRIES:,}."
    return ""


def _tail_follows_data(tail: str, method: str, tail_end: int, modes: Modes) -> str:
    if uses_model_tail(tail, method):
        return ""
    if has_gaps(modes):
        return f"tail {tail} needs every mode from 1 up. With missing modes, use the model tail."
    if tail == "asymptotic" and tail_end < highest_mode(modes):
        return f"tail_end ({tail_end}) is below n_eigenvalues ({highest_mode(modes)})."
    return ""


def _first_mode_known(engine: str, method: str, modes: Modes) -> str:
    if method == "trace" and engine == "recurrence" and any(each[0] != 1 for each in modes):
        return "engine recurrence needs the first mode, which scales the operator."
    return ""


def _breaks_match(basis: str, breaks: tuple[float, ...], boundary: str, n_coefficients: int) -> str:
    pieces = _n_coefficients((), basis, breaks, boundary)
    if pieces and pieces != n_coefficients:
        return f"these breaks give {pieces} coefficients, but n_coefficients is {n_coefficients}."
    return ""


def _stages_make_sense(stages: tuple[Stage, ...], start: str, n_eigenvalues: int) -> str:
    for number, stage in enumerate(stages if start == "multistep" else (), 1):
        count = min(stage.n_eigenvalues or n_eigenvalues, n_eigenvalues)
        if (stage.matrix_size or count) < count:
            return f"stage {number} has a matrix_size below its n_eigenvalues ({count})."
    return ""


def _every_mode_has_a_factor(noise_factors: tuple[float, ...], modes: Modes) -> str:
    if noise_factors and len(noise_factors) < highest_mode(modes):
        return f"noise_factors has {len(noise_factors)} entries for {highest_mode(modes)} modes."
    return ""


def _collocation_resolves(forward_solver: str, n_eigenvalues: int) -> str:
    if forward_solver == "collocation" and n_eigenvalues > MOST_MODES:
        return f"collocation resolves at most {MOST_MODES} eigenvalues."
    return ""


# Each returns why a combination is invalid, or "".
RULES: tuple[Callable[..., str], ...] = (
    _enough_data,
    _matrix_holds_modes,
    _breaks_match,
    _determined,
    _enough_traces,
    _tables_fit,
    _operator_fits,
    _tail_follows_data,
    _first_mode_known,
    _stages_make_sense,
    _every_mode_has_a_factor,
    _collocation_resolves,
)


def uses_model_tail(tail: str, method: str) -> bool:
    return tail == "model" or method == "eigenvalue"


@functools.lru_cache(maxsize=256)
def inputs_of(function: Callable[..., Any]) -> tuple[str, ...]:
    code = getattr(function, "__wrapped__", function).__code__
    return code.co_varnames[: code.co_argcount]


def resolve(
    given: Mapping[str, Any], available: Modes | None, uncertain: bool
) -> tuple[Settings, Modes]:
    """Fill in the defaults around checked settings, and refuse a senseless combination."""
    values = {**FIXED_DEFAULTS, **given, "available": available, "uncertain": uncertain}
    for name, choose in CHOSEN.items():
        if name not in values:
            values[name] = choose(*[values[each] for each in inputs_of(choose)])
    for rule in RULES:
        if fault := rule(*[values[each] for each in inputs_of(rule)]):
            raise InputError(fault)
    return Settings(**{name: values[name] for name in SETTINGS}), values["modes"]
