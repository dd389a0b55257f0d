"""Units as headings and cells spell them. Pint is slow to load, so it reads only the rarer ones."""

import functools
import math
import re
from typing import Any, NamedTuple


class Unit(NamedTuple):
    """A size in SI units, and the powers of second, metre and kilogram. Radians count apart."""

    size: float
    second: float = 0
    metre: float = 0
    kilogram: float = 0
    angular: bool = False


HERTZ = Unit(1, second=-1)
_COMMONEST = {
    **dict.fromkeys(("hz", "hertz", "гц", "赫兹", "赫", "cps", "1/s", "s^-1"), HERTZ),
    **dict.fromkeys(("cycles", "cycles/s", "cyc/s", "c/s"), HERTZ),
    **dict.fromkeys(("khz", "кгц", "千赫"), Unit(1000, second=-1)),
    **dict.fromkeys(("rad/s", "radians", "рад/с"), Unit(1, second=-1, angular=True)),
    **dict.fromkeys(("s", "с", "秒"), Unit(1, second=1)),
    "m": Unit(1, metre=1),
    "kg/m": Unit(1, metre=-1, kilogram=1),
    "kg/m^2": Unit(1, metre=-2, kilogram=1),
}
_FACTOR = r"[^\W\d_]{1,20}(\^-?\d)?"
# Pint evaluates what it is given, so that 9^9^9 would never end.
_SAFE = re.compile(rf"(1|{_FACTOR})([ /*]{_FACTOR}){{0,3}}")


@functools.lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text spells, or None."""
    text = re.sub(r"\s*/\s*| per ", "/", " ".join(text.replace("_", " ").split()))
    text = re.sub(r"(?i)\b(sec(ond)?s?|time)(?![a-z])", "s", text).replace("·", " ")
    text = re.sub(r"(?<=[^\W\d_])(?=-?\d)", "^", text)
    if squared := re.fullmatch(r"\((.*)\)\^2", text):
        if (root := parse_unit(squared[1])) is None:
            return None
        return Unit(root.size**2, 2 * root.second, 2 * root.metre, 2 * root.kilogram, root.angular)
    if text.lower() in _COMMONEST:
        return _COMMONEST[text.lower()]
    # Without its capital H, mhz could be millihertz as well as megahertz.
    if not _SAFE.fullmatch(text) or re.search("[mM]hz|[mM]HZ", text):
        return None
    return _from_pint(re.sub(r"(?i)hz\b", "Hz", text)) or _from_pint(text.lower())


def _from_pint(text: str) -> Unit | None:
    registry = _registry()
    try:
        root = registry.Quantity(1.0, registry.parse_units(text)).to_root_units()
    except Exception:  # Pint reports bad text by errors of many types
        return None
    powers = dict(root.unit_items())
    second, metre, gram, radian = (powers.pop(n, 0) for n in ("second", "meter", "gram", "radian"))
    if powers or not 1e-60 < root.magnitude < 1e60:
        return None
    size = root.magnitude / 1000**gram
    if radian and not re.search("rad|deg", text.lower()):  # turns, as in rpm, are cycles
        return Unit(size / math.tau**radian, second, metre, gram)
    return Unit(size, second, metre, gram, angular=bool(radian))


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
