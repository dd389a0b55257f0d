"""The settings that only the string has."""

from dataclasses import dataclass

from study import limits
from study.settings.declarations import Settings, declare
from study.settings.validators import Number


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


SETTINGS_TYPE = StringSettings
