"""Recover a density, a potential or a damping from its eigenvalues, one spectrum or a whole grid.

The unknown function is the profile: the density ρ of a string, −u″ = λρu. The keyword `equation`
makes it the q in −u″ + qu = λu (``"potential"``), the a in λ²u + 2aλu = u″ (``"damped"``), or
the ρ in −Δu = λρu (``"membrane"``).

Routine Listings
----------------
eigenvalues
    From a profile to its lowest eigenvalues.
invert
    From eigenvalues to a profile.
invert_many
    The same for an array of measured spectra, as an xarray dataset.
hear
    From a recording of a real string, or its frequencies, to its density.
run
    A sweep: many inversions over a grid of settings, stored as an xarray dataset.
open
    The results in a store, or in several joined.
Fit, Status
    The result of an inversion, and how it ended.
InputError, RunError, StudyWarning
    Bad input, a failure of the disk or the cluster, and doubtful input.

Notes
-----
Importing the package gives every xarray dataset a ``.study``, with the statistics and the plots of
a sweep.

Examples
--------
>>> import study
>>> fit = study.invert(study.eigenvalues("1 + 0.3*cos(2*pi*x)", 5))
>>> print(fit.status, fit.profile([0, 0.5]).round(6))
converged [1.3 0.7]
>>> spectrum = study.eigenvalues("3*cos(2*pi*x)", 5, equation="potential")
>>> study.invert(spectrum, equation="potential").profile([0, 0.5]).round(6)
array([ 3., -3.])
"""

import importlib
from typing import TYPE_CHECKING, Any

import wrapt

from study.errors import InputError, RunError, StudyWarning

if TYPE_CHECKING:
    from study.analysis.opening import open
    from study.inversion.eigenvalues import eigenvalues
    from study.inversion.fit import Fit
    from study.inversion.hear import hear
    from study.inversion.invert_stub import invert
    from study.status import Status
    from study.sweep.many.invert import invert_many
    from study.sweep.runner import run

__version__ = "0.2.0"
__all__ = [
    "Fit",
    "InputError",
    "RunError",
    "Status",
    "StudyWarning",
    "eigenvalues",
    "hear",
    "invert",
    "invert_many",
    "open",
    "run",
]

# The numerical libraries take seconds to import, so each name loads on first use.
_HOMES = {
    "eigenvalues": "study.inversion.eigenvalues",
    "Fit": "study.inversion.fit",
    "hear": "study.inversion.hear",
    "invert": "study.inversion.invert",
    "invert_many": "study.sweep.many.invert",
    "open": "study.analysis.opening",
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
