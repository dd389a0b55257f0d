"""What a store of an earlier release lacks, and how it is filled in."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from study.equations.equation import Equation
from study.equations.registry import DEFAULT_EQUATION, EQUATION_NAMES, equation_named
from study.errors import InputError, shown

if TYPE_CHECKING:
    import xarray as xr


def recorded_equation(attributes: Mapping[Any, Any]) -> Equation:
    """Return the equation that a store's root attributes name."""
    name = attributes.get("equation", DEFAULT_EQUATION)
    if name not in EQUATION_NAMES:
        raise InputError(
            f"the store's equation is {shown(name)}, which this release lacks. Upgrade trace-study."
        )
    return equation_named(name)


def equation_of(dataset: "xr.Dataset") -> Equation:
    """Return a dataset's equation. Where its attributes were dropped, its coordinates tell."""
    if "equation" not in dataset.attrs:
        for equation in map(equation_named, EQUATION_NAMES):
            if equation.unknown.name in dataset.coords:
                return equation
    return recorded_equation(dataset.attrs)


def upgraded(dataset: "xr.Dataset") -> "xr.Dataset":
    """Return a store's dataset with what its release did not yet write, lazily."""
    if "identity" not in dataset.attrs or "equation" in dataset.attrs:
        return dataset
    return dataset.assign_attrs(equation=DEFAULT_EQUATION)
