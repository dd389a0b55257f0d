"""The damped string's own settings, and the common ones that it has no use for."""

from dataclasses import dataclass

from study.settings.declarations import declare, redeclare, restrict
from study.settings.unlabelled import UnlabelledSettings
from study.settings.validators import Number

_POWERS = "for a damped string, whose traces are powers of (λ + c)/(λ − c)"


@dataclass(frozen=True)
class DampedSettings(UnlabelledSettings):
    """The settings of a damped string's inversion."""

    matrix_size: int = redeclare("matrix_size", chosen="about 2K + 4M + 20")
    degree: int = redeclare("degree", chosen="9K, at least 32")
    polynomials: str = restrict("polynomials", "monomial", refusal=_POWERS)
    scale: float = restrict("scale", refusal=_POWERS)
    travel_time: float = declare(
        Number(1e9, low=1e-9),
        "Time that a wave takes along a damped string",
        default=1.0,
        from_data="auto for a file of frequencies, else 1",
        after="boundary",
        may_be_estimated=True,
        explanation="The equation becomes T²(λ² + 2aλ)u = u″, so with T in s both λ and a are in "
        "1/s. It is the length over the wave speed, or half the period of the undamped string.",
    )


SETTINGS_TYPE = DampedSettings
