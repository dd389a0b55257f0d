"""What a variable, a setting or a cell is called in a plot, in the field's symbols."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from study.analysis.cases import value_text
from study.drawing.text import shortened
from study.equations.registry import all_settings
from study.profiles.bases import is_automatic
from study.settings.validators import Choice
from study.sweep.store.upgrade import equation_of

_TILDE = "\N{COMBINING TILDE}"
# {true} and {found} stand for the symbols of the true profile and of the reconstruction.
_QUANTITIES = {
    "error_l2": "error ‖{true} − {found}‖₂",
    "error_max": "error max |{true} − {found}|",
    "best_error_l2": "least error in the basis ‖{true} − P{true}‖₂",
    "condition_number": "condition number κ",
    "trace_residual": "trace residual",
    "seconds": "time per case (s)",
    "n_eigenvalues": "number of eigenvalues K",
    "n_coefficients": "number of coefficients M",
    "matrix_size": "matrix size J",
}
# Their values say little without the setting's name.
_NAMED_WITH_VALUE = ("tail", "start", "engine", "forward_solver", "noise_model", "store")


def symbols(dataset: xr.Dataset) -> tuple[str, str]:
    """Return the symbols of the true profile and of the reconstruction."""
    symbol = equation_of(dataset).unknown.symbol
    return symbol, symbol + _TILDE


def axis_label(dataset: xr.Dataset, name: str) -> str:
    """Return the words and the symbol of a variable or a setting."""
    if name == "n_eigenvalues" and equation_of(dataset).is_complex:
        return "number of pairs K"
    if name in _QUANTITIES:
        true, found = symbols(dataset)
        return _QUANTITIES[name].format(true=true, found=found)
    if name == "noise":
        return f"{_noise_kind(dataset)}noise σ"
    return f"{shortened(name)} {_symbol(name)}".strip()


def cell_label(cells: xr.Dataset, names: Iterable[str]) -> str:
    """Name the one value that `cells` have of each coordinate, as in "rho3, K = 7"."""
    return ", ".join(_value_label(cells, name) for name in names)


def _value_label(cells: xr.Dataset, name: str) -> str:
    value = cells[name].values.flat[0]
    text = shortened(value_text(value))
    setting = all_settings().get(name)
    is_choice = setting is None or isinstance(setting.validator, Choice)
    if isinstance(value, str) and is_choice:
        is_vague = name in _NAMED_WITH_VALUE or (setting is not None and is_automatic(value))
        return f"{name} {text}" if is_vague else text
    if name == "noise":
        kind = _noise_kind(cells) if value else ""
        return f"{kind}σ = {text}"
    return f"{_symbol(name) or shortened(name)} = {text}"


def _symbol(name: str) -> str:
    setting = all_settings().get(name)
    return "" if setting is None or isinstance(setting.validator, Choice) else setting.symbol


def _noise_kind(cells: xr.Dataset) -> str:
    if "noise_model" not in cells.coords:
        return ""
    relative = np.asarray(cells["noise_model"].values == "relative")
    return "relative " if relative.all() else "absolute or relative " if relative.any() else ""
