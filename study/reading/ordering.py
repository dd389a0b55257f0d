"""Put a spectrum's readings in the order of their modes, and refuse those that cannot be."""

import itertools
import warnings

from study.errors import StudyWarning
from study.reading.readings import Reading
from study.reading.table import Table


def refuse_negative(table: Table, readings: list[Reading]) -> None:
    rounding = 1e-9 * abs(max(reading.value for reading in readings))
    for reading in readings:
        if reading.value < -rounding:
            raise table.error(reading.line, f"{reading.value:g} is negative.")


def numbered_from_one(table: Table, readings: list[Reading]) -> list[Reading]:
    if readings[0].mode != 0:
        return readings
    warnings.warn(
        f"{table.path}, line {readings[0].line}: mode 0 is taken as the ground state. Modes count "
        "from 1 here, so each mode number of this spectrum is raised by one.",
        StudyWarning,
        stacklevel=3,
    )
    return [reading._replace(mode=(reading.mode or 0) + 1) for reading in readings]


def ordered(table: Table, readings: list[Reading], repeats: bool = False) -> list[Reading]:
    """Sort by mode number. A list without them may run up or down, but not both.

    With `repeats` values may be equal, and those that differ only by rounding come in any order.
    """
    rounding = 1e-9 * max(abs(reading.value) for reading in readings) if repeats else 0.0
    seen_values: dict[float, int] = {}
    seen_modes: dict[int | None, int] = {}
    for line, value, mode, *_ in readings:
        if value in seen_values and not repeats:
            raise table.error(line, f"{value:g} is repeated from line {seen_values[value]}.")
        if mode is not None and mode in seen_modes:
            raise table.error(line, f"mode {mode} is repeated from line {seen_modes[mode]}.")
        seen_values[value] = seen_modes[mode] = line
    if readings[0].mode is not None:
        readings = sorted(readings, key=lambda reading: reading.mode or 0)
    elif readings[0].value > readings[-1].value + rounding and all(
        a.value >= b.value - rounding for a, b in itertools.pairwise(readings)
    ):
        readings = readings[::-1]
    for earlier, later in itertools.pairwise(readings):
        if later.value < earlier.value - rounding:
            raise table.error(
                later.line,
                f"{later.value:g} is below {earlier.value:g} on line {earlier.line}, "
                "but the values must increase with the mode. Sort them, or mend the wrong one.",
            )
    by_value = sorted(readings, key=lambda reading: reading.value)
    return [r._replace(mode=place.mode) for r, place in zip(by_value, readings, strict=True)]
