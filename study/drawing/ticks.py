"""Ticks that spell each number whole, with no offset or factor at the axis's end.

Powers of ten are Unicode. matplotlib's own are TeX, whose parser is slow and fails in threads.
"""

import math

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, Formatter, MaxNLocator, NullLocator

from study.arrays import Array

# The share of the largest eigenvalue up to which a mismatch is drawn as exact.
MISMATCH_ROUNDING = 1e-10
EXACT = "exact"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DECADES = 6


def number_text(value: float, as_power: bool = False) -> str:
    """Write a number as 0.002 or as 2×10⁻⁵."""
    if value == 0 or not math.isfinite(value) or (1e-3 <= abs(value) < 1e5 and not as_power):
        return f"{value + 0.0:.8g}".replace("-", "−")
    digits, exponent = f"{abs(value):.7e}".split("e")
    factor = f"{float(digits):.8g}×".removeprefix("1×")
    return f"{'−' * bool(value < 0)}{factor}10{str(int(exponent)).translate(_RAISED)}"


class WholeNumbers(Formatter):
    """Writes all of an axis's ticks in one style. `zero` is the label of the tick at 0."""

    def __init__(self, zero: str = "0", logarithmic: bool = False) -> None:
        self._zero, self._logarithmic = zero, logarithmic

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        sizes = np.abs(values)
        if not self._logarithmic:  # evenly spaced ticks can miss 0 by a rounding error
            sizes[sizes < 1e-12 * sizes.max(initial=0)] = 0
        least, most = sizes[sizes > 0].min(initial=1), sizes.max(initial=0)
        as_power = most >= 1e5 or (least if self._logarithmic else most) < 0.99e-3
        return [
            self._text(value, as_power) if size else self._zero
            for value, size in zip(values, sizes, strict=True)
        ]

    def format_data_short(self, value: float) -> str:
        """The cursor's position in a window."""
        return f"{value:.6g}"

    @staticmethod
    def _text(value: float, as_power: bool) -> str:
        plain = np.format_float_positional(value, 8, fractional=False, trim="-")
        return number_text(value, True) if as_power else plain.replace("-", "−")


def linear_ticks(axis: Axis, most: int = 5, integer: bool = False) -> None:
    locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=2 - integer)
    axis.set_major_locator(locator)
    axis.set_major_formatter(WholeNumbers())


def fixed_ticks(axis: Axis, values: Array, zero: str = "0") -> None:
    axis.set_major_locator(FixedLocator(values.tolist()))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(WholeNumbers(zero, logarithmic=True))


def round_numbers(low: float, high: float, most: int = _MOST_DECADES) -> Array:
    """Return at most `most` ticks for a logarithmic axis from `low` to `high`."""
    if high < 2.5 * low:
        ticks = np.asarray(MaxNLocator(most - 1, steps=[1, 2, 5, 10]).tick_values(low, high))
        return ticks[(ticks >= low) & (ticks <= high)]
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for factors in ([1, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]):
        ticks = np.outer(10.0**powers, factors).ravel()
        ticks = ticks[(ticks >= low * (1 - 1e-9)) & (ticks <= high * (1 + 1e-9))]
        if ticks.size <= most:
            return ticks
    return ticks[np.round(np.log10(ticks)) % math.ceil(ticks.size / most) == 0]
