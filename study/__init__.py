"""Recover a string's density from its eigenvalues, one spectrum or a whole grid at a time."""

import importlib
from typing import TYPE_CHECKING, Any

import wrapt

from study.errors import InputError, RunError, StudyWarning

if TYPE_CHECKING:
    from study.inversion.eigenvalues import eigenvalues
    from study.inversion.fit import Fit
    from study.inversion.invert import invert
    from study.status import Status
    from study.sweep.runner import run

__version__ = "0.2.0"
__all__ = [
    "Fit",
    "InputError",
    "RunError",
    "Status",
    "StudyWarning",
    "eigenvalues",
    "invert",
    "run",
]

# The numerical libraries take seconds to import, so each name loads on first use.
_HOMES = {
    "eigenvalues": "study.inversion.eigenvalues",
    "Fit": "study.inversion.fit",
    "invert": "study.inversion.invert",
    "Status": "study.status",
    "run": "study.sweep.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'study' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _register_accessor(xarray: Any) -> None:
    def accessor(dataset: Any) -> Any:
        return importlib.import_module("study.analysis.accessor").StudyAccessor(dataset)

    xarray.register_dataset_accessor("study")(accessor)


# `dataset.study` works whether xarray is imported before this package or after it.
wrapt.register_post_import_hook(_register_accessor, "xarray")
