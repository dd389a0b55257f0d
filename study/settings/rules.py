"""The combinations of settings that make no sense. Rules take values by name, as defaults do."""

from collections.abc import Callable
from typing import Any

from study import limits
from study.settings.boundaries import TWO_SPECTRA, ends_of
from study.settings.defaults import uses_model_tail
from study.settings.modes import Modes, has_gaps, highest_mode, mode_count
from study.settings.validators import Stage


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
    if n_coefficients > mode_count(modes) and not (penalized and uses_model_tail(tail, method)):
        return (
            f"n_coefficients ({n_coefficients}) exceeds the {mode_count(modes)} eigenvalues used. "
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


def _tables_fit(degree: int, degree_step: int, matrix_size: int, tail: str, method: str) -> str:
    # With the model tail the sums run over the given modes alone, which are always few enough.
    if uses_model_tail(tail, method) or degree // degree_step * matrix_size <= limits.TABLE_ENTRIES:
        return ""
    return f"traces × matrix_size is past the limit of {limits.TABLE_ENTRIES:,}."


def _recurrence_ends(
    engine: str, method: str, degree: int, n_coefficients: int, matrix_size: int
) -> str:
    work = degree * n_coefficients * matrix_size**3
    if method == "trace" and engine == "recurrence" and work > limits.RECURRENCE_WORK:
        return (
            f"degree × n_coefficients × matrix_size³ is past the limit of "
            f"{limits.RECURRENCE_WORK:,} for engine recurrence. Engine spectral gives the same "
            "traces."
        )
    return ""


def operator_fits(n_coefficients: int, matrix_size: int) -> str:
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


def _breaks_match(
    basis_type: Any, breaks: tuple[float, ...], boundary: str, n_coefficients: int
) -> str:
    pieces = basis_type.size_from_breaks(breaks, boundary != TWO_SPECTRA)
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
    if forward_solver == "collocation" and n_eigenvalues > limits.COLLOCATION_EIGENVALUES:
        return f"collocation resolves at most {limits.COLLOCATION_EIGENVALUES} eigenvalues."
    return ""


# The names that say which data a case has. Only the rules of these bind a user's own method.
DATA_NAMES = ("available", "modes", "n_eigenvalues", "boundary", "noise_factors", "forward_solver")
# Each returns why a combination is invalid, or "".
RULES: tuple[Callable[..., str], ...] = (
    _enough_data,
    _matrix_holds_modes,
    _breaks_match,
    _determined,
    _enough_traces,
    _tables_fit,
    operator_fits,
    _recurrence_ends,
    _tail_follows_data,
    _first_mode_known,
    _stages_make_sense,
    _every_mode_has_a_factor,
    _collocation_resolves,
)
# Those that do not depend on how the operator is stored, or on the paper's own options.
UNLABELLED_RULES: tuple[Callable[..., str], ...] = (
    _enough_data,
    _matrix_holds_modes,
    _breaks_match,
    _determined,
    _enough_traces,
    _every_mode_has_a_factor,
)
