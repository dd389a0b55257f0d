"""The settings that every equation has. An equation's own are in its folder.

Each is declared once: the Python keywords, the flags, the spec, the store and the manual read this.
After a change, `make docs` rewrites the manual's page and the signature that editors see.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from study import limits
from study.errors import InputError, shown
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
    help
        Its meaning in a few words, for flags and tables.
    explanation
        The sentences that follow those words in `help(study.invert)` and in the manual.
    default
        None where the value is chosen from other settings, as `chosen` describes.
    from_data
        What `invert` takes in place of `default`, where its data decide.
    symbol
        Its letter in the paper.
    implied
        The value that a store without this setting was computed with, where not `default`.
    after
        The setting that it follows in lists, where not the one declared above it.
    may_be_estimated
        Whether a single inversion may leave it to the data, as "auto". A sweep may not.
    allowed, refusal
        The only values that make sense for this equation, or None for all; and why no other does.
    """

    validator: Validator
    help: str
    default: Any = None
    chosen: str = ""
    symbol: str = ""
    implied: Any = None
    after: str = ""
    explanation: str = ""
    from_data: str = ""
    may_be_estimated: bool = False
    allowed: tuple[Any, ...] | None = None
    refusal: str = ""

    @property
    def is_fixed(self) -> bool:
        """Whether the equation leaves no choice."""
        return self.allowed is not None and len(self.allowed) < 2

    def check(self, name: str, value: Any) -> Any:
        """Return the value in its one hashable form, or raise an `InputError` that names it."""
        checked = self.validator.check(name, value)
        if self.allowed is None or checked in self.allowed:
            return checked
        advice = "Leave it out" if self.is_fixed else f"Use {', '.join(map(str, self.allowed))}"
        raise InputError(f"{name} = {shown(value)} makes no sense {self.refusal}. {advice}.")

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
        explanation="The lowest ones are taken. Each one more resolves finer detail, and lets in "
        "more noise. For a damped string it counts pairs.",
    )
    n_coefficients: int = declare(
        Integer(1, 2 * limits.MODE_NUMBER),
        "Number of basis functions",
        chosen="as many as there are eigenvalues, or pieces between breaks",
        symbol="M",
        explanation="The profile is a weighted sum of this many functions, and the fit finds the "
        "weights. With fewer than there are eigenvalues, the misfit shows whether the "
        "basis suits the data. More need a penalty and the model tail.",
    )
    matrix_size: int = declare(
        Integer(1, 2_000),
        "Size of the truncated operator",
        chosen="from K, M, the basis and the tail",
        symbol="J",
        explanation="The fit replaces the equation by a matrix with this many rows. A larger one "
        "is slower, and its eigenvalues are nearer to the equation's.",
    )
    degree: int = declare(
        Integer(1, 200_000),
        "Highest polynomial degree",
        chosen="4K², at least 32",
        symbol="N",
        explanation="A trace is the sum of one polynomial over all the scaled reciprocals of the "
        "eigenvalues, and each degree gives one. Only high degrees tell the high modes "
        "apart.",
    )
    degree_step: int = declare(
        Integer(1, 10_000),
        "Step between degrees; 15 uses 1, 16, 31 and so on",
        default=1,
        explanation="Skipping degrees saves time where the highest is large.",
    )
    tail: str = declare(
        Choice(("model", "asymptotic", "none")),
        "What stands in for the eigenvalues past K",
        explanation="A trace sums over every eigenvalue, and the data have only the first K. The "
        "rest are the tail. `model` takes them from the profile being fitted, "
        "`asymptotic` guesses them from a constant profile as the paper does, and "
        "`none` leaves them out.",
    )
    tail_end: int = declare(
        Integer(1, 10_000),
        "Last eigenvalue of the asymptotic tail",
        chosen="J",
        symbol="K₁",
        explanation="The guessed eigenvalues run from mode K + 1 to this one.",
    )
    scale: float = declare(
        Number(1),
        "Scaling of the operator, as a share of λ₁",
        default=0.95,
        symbol="t/λ₁",
        explanation="The polynomials are evaluated at t/λ, so this is the largest argument that "
        "they get. A value below 1 leaves the fit room to overshoot.",
    )
    polynomials: str = declare(
        Choice(("chebyshev", "centred", "monomial")),
        "Polynomials whose traces are fitted",
        explanation="`chebyshev` is the paper's choice. `centred` gives a far smaller condition "
        "number, but weights the tail more. `monomial` is there to show that plain "
        "powers fail.",
    )
    basis: str = declare(
        Choice(("cosine", "legendre", "spline", "steps", "auto")),
        "Basis of the unknown profile",
        symbol="ψ",
        explanation="The family of functions that the profile is built from. `auto` weighs smooth "
        "profiles, short series and pieces by their evidence, and has no use for the "
        "settings of the trace fit. `cosine` suits a smooth profile that is level at the "
        "ends, `spline` one that slopes there, `legendre` a very smooth one with nearly "
        "exact data, and `steps` one with jumps.",
    )
    breaks: tuple[float, ...] = declare(
        Breaks(),
        "Where the steps basis jumps; equal pieces without it",
        default=(),
        explanation="With one spectrum they are mirrored about x = ½, so [0.3] means [0.3, 0.7].",
    )
    boundary: str = declare(
        Choice(("dirichlet", "neumann", "two-spectra")),
        "How the ends are held",
        from_data="as the data say, else dirichlet",
        explanation="`dirichlet` fixes both (u = 0) and `neumann` frees both (u′ = 0). Either "
        "determines only a profile that is symmetric about x = ½. `two-spectra` joins "
        "the dirichlet spectrum to one with the right end free, and needs no symmetry.",
    )
    method: str = declare(
        Choice(("trace", "eigenvalue")),
        "Fit the traces, or the eigenvalues directly",
        explanation="`trace` is the paper's method. `eigenvalue` is the usual least-squares fit, "
        "and ignores `tail`, `engine` and the choice of start.",
    )
    engine: str = declare(
        Choice(("spectral", "recurrence")),
        "The fast path, or the paper's Algorithm 1 as printed",
        explanation="Both give the same traces: `spectral` from the matrix's eigenvalues, and "
        "`recurrence` from products of matrices.",
    )
    start: str = declare(
        Choice(("eigenvalue-fit", "multistep")),
        "How the first guess is found",
        explanation="The traces oscillate, so their fit needs a close guess. `eigenvalue-fit` gets "
        "one by fitting the eigenvalues directly. `multistep` solves the `stages` "
        "first and raises the degree step by step.",
    )
    stages: tuple[Stage, ...] = declare(
        Stages(),
        "Smaller problems that the multistep start solves first",
        default=(),
        explanation="A stage that leaves a key out, or sets it above the final value, takes the "
        "final value. Its n_coefficients follows its own eigenvalues.",
    )
    noise: float = declare(
        Number(limits.MAGNITUDE, zero=True),
        "Standard deviation of the noise on the eigenvalues",
        default=0.0,
        symbol="σ",
        may_be_estimated=True,
        explanation="A sweep adds this much Gaussian noise to its data. A single inversion is told "
        "that its data have it, which weights the fit and gives the result a standard "
        "deviation.",
    )
    noise_model: str = declare(
        Choice(("absolute", "relative")),
        "Whether the noise is a size or a share of each eigenvalue",
        from_data="absolute, but relative for a density with noise auto",
        explanation="With `relative`, a noise of 0.01 is 1% of each eigenvalue's size.",
    )
    noise_factors: tuple[float, ...] = declare(
        Factors(),
        "A factor on the noise of each mode, from the first",
        default=(),
        explanation="For data whose modes are not equally well measured. Every mode used needs "
        "one.",
    )
    regularization: float | str = declare(
        Weight(),
        "Weight of the smoothness penalty; invert uses auto for noisy data",
        default=0.0,
        from_data="auto for noisy data, else 0",
        explanation="The penalty grows with the profile's slope, and so damps the wiggles that "
        "noise causes, at the price of flattening real detail. `auto` takes the weight "
        "at which the misfit is as large as the noise.",
    )
    forward_solver: str = declare(
        Choice(("accurate", "collocation")),
        "Solver that makes a sweep's eigenvalues",
        explanation="`collocation` is the paper's, which loses digits at a jump. It has no effect "
        "on measured data.",
    )
    tolerance: float = declare(
        Number(1),
        "Stop at a step this small, relative to the coefficients",
        default=1e-10,
        explanation="It measures the last change of the coefficients, not their error and not the "
        "misfit.",
    )
    max_iterations: int = declare(
        Integer(0, 100_000),
        "Most Gauss-Newton steps, over all stages of the fit",
        default=400,
        explanation="Each step solves the problem as linearised at the current profile. A fit that "
        "runs out of steps is not converged.",
    )


def redeclare(name: str, **changes: Any) -> Any:
    """Return the field of a common setting, as one equation has it."""
    return field(metadata={"setting": replace(declared(Settings)[name], **changes)})


def restrict(name: str, *allowed: Any, refusal: str) -> Any:
    """Return the field of a common setting with just these values, the first being the default.

    Without any it has no value at all. `refusal` goes on from "… makes no sense".
    """
    default = allowed[0] if allowed else None
    return redeclare(name, allowed=allowed, refusal=refusal, default=default, from_data="")


def declared(settings_type: type[Settings]) -> dict[str, Setting]:
    """Return the declarations of a class of settings, in the order in which they are listed."""
    found = {each.name: each.metadata["setting"] for each in fields(settings_type)}
    names: list[str] = []
    for name, setting in found.items():
        names.insert(names.index(setting.after) + 1 if setting.after else len(names), name)
    return {name: found[name] for name in names}
