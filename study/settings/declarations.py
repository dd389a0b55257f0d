"""The settings that every equation has. An equation's own are in its folder.

Each is declared once: the Python keywords, the flags, the spec, the store and the manual read this.
"""

from dataclasses import dataclass, field, fields
from typing import Any

from study import limits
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
    """The declaration of a setting.

    Attributes
    ----------
    default
        None where the value is chosen from other settings, as `chosen` describes.
    symbol
        Its letter in the paper.
    implied
        The value that a store without this setting was computed with, where not `default`.
    after
        The setting that it follows in lists, where not the one declared above it.
    """

    validator: Validator
    help: str
    default: Any = None
    chosen: str = ""
    symbol: str = ""
    implied: Any = None
    after: str = ""

    @property
    def value_in_older_stores(self) -> Any:
        return self.default if self.implied is None else self.implied


def declare(validator: Validator, help: str, **details: Any) -> Any:
    """Return the dataclass field of a setting. A choice's default is its first word."""
    if isinstance(validator, Choice):
        details["default"] = validator.choices[0]
    return field(metadata={"setting": Setting(validator, help, **details)})


@dataclass(frozen=True)
class Settings:
    """The settings of one inversion, checked, with every default filled in."""

    n_eigenvalues: int = declare(
        Integer(1, limits.MODE_NUMBER),
        "Eigenvalues used, per spectrum",
        chosen="7 in a sweep; all that a measurement has",
        symbol="K",
    )
    n_coefficients: int = declare(
        Integer(1, 2 * limits.MODE_NUMBER),
        "Basis functions",
        chosen="as many as there are eigenvalues, or pieces between breaks",
        symbol="M",
    )
    matrix_size: int = declare(
        Integer(1, 2_000),
        "Size of the truncated operator",
        chosen="from K, M, the basis and the tail",
        symbol="J",
    )
    degree: int = declare(
        Integer(1, 200_000), "Highest polynomial degree", chosen="4K², at least 32", symbol="N"
    )
    degree_step: int = declare(
        Integer(1, 10_000), "Step between degrees; 15 uses 1, 16, 31, …", default=1
    )
    tail: str = declare(
        Choice(("model", "asymptotic", "none")), "What stands in for the eigenvalues past K"
    )
    tail_end: int = declare(
        Integer(1, 10_000), "Last eigenvalue of the asymptotic tail", chosen="J", symbol="K₁"
    )
    scale: float = declare(
        Number(1), "Scaling of the operator, as a share of λ₁", default=0.95, symbol="t/λ₁"
    )
    polynomials: str = declare(
        Choice(("chebyshev", "centred", "monomial")), "Polynomials whose traces are fitted"
    )
    basis: str = declare(
        Choice(("cosine", "legendre", "spline", "steps")),
        "Basis of the unknown profile",
        symbol="ψ",
    )
    breaks: tuple[float, ...] = declare(
        Breaks(), "Where the steps basis jumps; equal pieces without it", default=()
    )
    boundary: str = declare(
        Choice(("dirichlet", "neumann", "two-spectra")), "How the ends are held"
    )
    method: str = declare(
        Choice(("trace", "eigenvalue")), "Fit the traces, or the eigenvalues directly"
    )
    engine: str = declare(
        Choice(("spectral", "recurrence")), "The fast path, or the paper's Algorithm 1 as printed"
    )
    start: str = declare(Choice(("eigenvalue-fit", "multistep")), "How the first guess is found")
    stages: tuple[Stage, ...] = declare(
        Stages(), "Smaller problems that the multistep start solves first", default=()
    )
    noise: float = declare(
        Number(limits.MAGNITUDE, zero=True),
        "Standard deviation of the noise on the eigenvalues",
        default=0.0,
        symbol="σ",
    )
    noise_model: str = declare(
        Choice(("absolute", "relative")),
        "Whether the noise is a size or a share of each eigenvalue",
    )
    noise_factors: tuple[float, ...] = declare(
        Factors(), "A factor on the noise of each mode, from the first", default=()
    )
    regularization: float | str = declare(
        Weight(), "Weight of the smoothness penalty; invert uses auto for noisy data", default=0.0
    )
    forward_solver: str = declare(
        Choice(("accurate", "collocation")), "Solver that makes a sweep's eigenvalues"
    )
    tolerance: float = declare(
        Number(1), "Stop at a step this small, relative to the coefficients", default=1e-10
    )
    max_iterations: int = declare(
        Integer(0, 100_000), "Most Gauss-Newton steps, over all stages of the fit", default=400
    )


def declared(settings_type: type[Settings]) -> dict[str, Setting]:
    """Return the declarations of a class of settings, in the order in which they are listed."""
    found = {each.name: each.metadata["setting"] for each in fields(settings_type)}
    names: list[str] = []
    for name, setting in found.items():
        names.insert(names.index(setting.after) + 1 if setting.after else len(names), name)
    return {name: found[name] for name in names}
