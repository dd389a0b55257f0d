"""A setting's value as text: in mixed coordinates, in comparisons of specs, and in messages."""

import json
from typing import Any

from study.profiles.formula import Formula
from study.settings.validators import Stage

DEFAULT = "default"


def label(value: Any) -> str:
    """Return one spelling for each value, so that 1 and 1.0 have the same."""
    if isinstance(value, str):
        return value
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, tuple):
        return json.dumps([_plain(item) for item in value])
    if value is None or value != value:
        return DEFAULT
    return repr(float(value)).removesuffix(".0")


def _plain(item: float | Stage) -> Any:
    if isinstance(item, Stage):
        return {key: size for key, size in item._asdict().items() if size is not None}
    return item
