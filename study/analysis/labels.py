"""What a variable or a setting is called on a plot's axis."""

from study.equations.registry import all_settings

_QUANTITIES = {
    "error_l2": "L² error",
    "error_max": "largest error",
    "best_error_l2": "least L² error in the basis",
    "condition_number": "condition number",
    "trace_residual": "trace residual",
}


def axis_label(name: str) -> str:
    """Return a variable's words, or a setting's name with its symbol."""
    symbol = all_settings()[name].symbol if name in all_settings() else ""
    return _QUANTITIES.get(name, f"{name} ({symbol})" if symbol else name)
