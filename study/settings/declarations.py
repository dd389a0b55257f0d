"""Every setting, declared once. The Python API, flags, spec and docs table all read this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from study import limits
from study.errors import InputError, suggestion
from study.settings.validators import (
    Breaks,
    Choice,
    Factors,
    Integer,
    Number,
    Stage,
    Stages,
    Validator,
    Weight,
)


@dataclass(frozen=True)
class Setting:
    """`default` is None where the value is chosen from other settings, as `chosen` describes."""

    validator: Validator
    help: str
    default: Any = None
    chosen: str = ""
    symbol: str = ""


def _declare(kind: Validator, help: str, **details: Any) -> Any:
    if isinstance(kind, Choice):
        details["default"] = kind.choices[0]
    return field(metadata={"setting": Setting(kind, help, **details)})


@dataclass(frozen=True)
class Settings:
    """The settings of one inversion, checked, with every default filled in."""

    n_eigenvalues: int = _declare(
        Integer(1, limits.MODE_NUMBER),
        "Eigenvalues used, per spectrum",
        chosen="7 in a sweep; all that a measurement has",
        symbol="K",
    )
    n_coefficients: int = _declare(
        Integer(1, 2 * limits.MODE_NUMBER),
        "Basis functions",
        chosen="as many as there are eigenvalues, or pieces between breaks",
        symbol="M",
    )
    matrix_size: int = _declare(
        Integer(1, 2_000),
        "Size of the truncated operator",
        chosen="from K, M, the basis and the tail",
        symbol="J",
    )
    degree: int = _declare(
        Integer(1, 200_000), "Highest polynomial degree", chosen="4K², at least 32", symbol="N"
    )
    degree_step: int = _declare(
        Integer(1, 10_000), "Step between degrees; 15 uses 1, 16, 31, …", default=1
    )
    tail: str = _declare(
        Choice(("model", "asymptotic", "none")), "What stands in for the eigenvalues past K"
    )
    tail_end: int = _declare(
        Integer(1, 10_000), "Last eigenvalue of the asymptotic tail", chosen="J", symbol="K₁"
    )
    tail_length: float | None = _declare(
        Number(limits.MAGNITUDE),
        "Travel time that the asymptotic tail assumes",
        chosen="Kπ/√λ_K",
        symbol="L̃",
    )
    scale: float = _declare(
        Number(1), "Scaling of the operator, as a share of λ₁", default=0.95, symbol="t/λ₁"
    )
    polynomials: str = _declare(
        Choice(("chebyshev", "centred", "monomial")), "Polynomials whose traces are fitted"
    )
    basis: str = _declare(
        Choice(("cosine", "legendre", "spline", "steps")), "Basis of the density", symbol="ψ"
    )
    breaks: tuple[float, ...] = _declare(
        Breaks(), "Where the steps basis jumps; equal pieces without it", default=()
    )
    boundary: str = _declare(
        Choice(("dirichlet", "neumann", "two-spectra")), "How the string's ends are held"
    )
    method: str = _declare(
        Choice(("trace", "eigenvalue")), "Fit the traces, or the eigenvalues directly"
    )
    engine: str = _declare(
        Choice(("spectral", "recurrence")), "The fast path, or the paper's Algorithm 1 as printed"
    )
    start: str = _declare(Choice(("eigenvalue-fit", "multistep")), "How the first guess is found")
    stages: tuple[Stage, ...] = _declare(
        Stages(), "Smaller problems that the multistep start solves first", default=()
    )
    noise: float = _declare(
        Number(limits.MAGNITUDE, zero=True),
        "Standard deviation of the noise on the eigenvalues",
        default=0.0,
        symbol="σ",
    )
    noise_model: str = _declare(
        Choice(("absolute", "relative")),
        "Whether the noise is a size or a share of each eigenvalue",
    )
    noise_factors: tuple[float, ...] = _declare(
        Factors(), "A factor on the noise of each mode, from the first", default=()
    )
    regularization: float | str = _declare(
        Weight(), "Weight of the smoothness penalty; invert uses auto for noisy data", default=0.0
    )
    forward_solver: str = _declare(
        Choice(("accurate", "collocation")), "Solver that makes a sweep's eigenvalues"
    )
    tolerance: float = _declare(
        Number(1), "Stop at a step this small, relative to the coefficients", default=1e-10
    )
    max_iterations: int = _declare(
        Integer(0, 100_000), "Most Gauss-Newton steps, over all stages of the fit", default=400
    )


SETTINGS: dict[str, Setting] = {f.name: f.metadata["setting"] for f in fields(Settings)}
FIXED_DEFAULTS = {name: each.default for name, each in SETTINGS.items() if each.default is not None}


def check_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check each value by itself. None stands for the default, and is dropped."""
    for name in given:
        if name not in SETTINGS:
            raise InputError(f"{name} is not a setting. {suggestion(name, SETTINGS)}")
    return {
        name: SETTINGS[name].validator.check(name, value)
        for name, value in given.items()
        if value is not None
    }
