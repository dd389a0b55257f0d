"""The settings that only the string has."""

from dataclasses import dataclass

from study import limits
from study.settings.declarations import Settings, declare
from study.settings.validators import Number, Weight


@dataclass(frozen=True)
class StringSettings(Settings):
    """The settings of a string's inversion."""

    tail_length: float | None = declare(
        Number(limits.MAGNITUDE),
        "Travel time that the asymptotic tail assumes",
        chosen="Kπ/√λ_K",
        symbol="L̃",
        after="tail_end",
        explanation="A wave crosses the string in the time ∫√ρ dx, which sets the spacing of the "
        "high modes: λ_k is close to (kπ/L̃)².",
    )
    stiffness: float | str = declare(
        Weight(1.0),
        "Bending stiffness B of a real string",
        default=0.0,
        after="boundary",
        explanation="The equation becomes (B/π²)u⁗ − u″ = λρu with pinned ends, so a uniform "
        "string has λ_k = (kπ)²(1 + Bk²). Guitar and piano strings have about 1e-5 to 1e-3. With "
        "`auto` the automatic estimate finds it, whatever the basis.",
    )
    true_stiffness: float = declare(
        Number(1.0, zero=True),
        "Stiffness with which a sweep makes its data",
        chosen="stiffness if that is a number, else 0",
        implied=0.0,
        after="stiffness",
        explanation="Where the two differ, a sweep shows what a wrong stiffness does.",
    )


SETTINGS_TYPE = StringSettings
