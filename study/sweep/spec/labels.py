"""A setting's value as text: in mixed coordinates, in comparisons of specs, and in messages."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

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


def as_stored(values: NDArray[Any]) -> NDArray[Any]:
    """Return a setting's values as integers, floats with NaN for "from the data", or labels."""
    types = {type(value) for value in values.flat}
    if types <= {int, float, type(None)}:
        return values.astype(np.int64 if types == {int} else float)
    return np.array([label(value) for value in values.flat], object).reshape(values.shape)


def _plain(item: float | Stage) -> Any:
    if isinstance(item, Stage):
        return {key: size for key, size in item._asdict().items() if size is not None}
    return item
