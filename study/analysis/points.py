"""The points at which a dataset's profiles are evaluated: along x, or on a grid of x and y."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from study.analysis.cases import required
from study.arrays import Array
from study.errors import InputError
from study.profiles.positions import unit_points
from study.sweep.store.upgrade import equation_of

_ALONG_A_LINE, _ALONG_A_SIDE = 201, 65
_ROUNDING = 1e-9


class Points(NamedTuple):
    """The positions along each variable. With `in_shares`, y is a share of each case's height."""

    sides: dict[str, Array]
    in_shares: bool = False

    @property
    def sizes(self) -> dict[str, int]:
        return {name: side.size for name, side in self.sides.items()}

    @property
    def size(self) -> int:
        return math.prod(self.sizes.values())

    def values_of(self, function: Callable[..., Array], height: float | None = None) -> Array:
        """Evaluate a function of flat points, which come last in its result. Past `height`, NaN."""
        if height is None:
            return function(self.sides["x"].ravel())
        x, y = (each.ravel() for each in np.meshgrid(*self.sides.values(), indexing="ij"))
        y = y * height if self.in_shares else y
        return np.where(y <= height * (1 + _ROUNDING), function(x, np.minimum(y, height)), np.nan)

    def over_cases(
        self, evaluate: Callable[..., Array], arrays: list[xr.DataArray], core_dims: list[list[str]]
    ) -> xr.DataArray:
        """Apply lazily a function that gives each case's values at the flat points."""

        def on_grid(*chunks: Any) -> Array:
            flat = evaluate(*chunks)
            return flat.reshape(*flat.shape[:-1], *self.sizes.values())

        values: xr.DataArray = xr.apply_ufunc(
            on_grid,
            *arrays,
            input_core_dims=core_dims,
            output_core_dims=[list(self.sides)],
            dask="parallelized",
            output_dtypes=[float],
            dask_gufunc_kwargs={"output_sizes": self.sizes, "allow_rechunk": True},
        )
        return values

    def labelled(self, values: xr.DataArray, name: str, long_name: str) -> xr.DataArray:
        """Give values their name and their positions. A single number leaves no dimension."""
        places = {
            dim: (dim, side.ravel(), {"long_name": f"position {dim}"})
            for dim, side in self.sides.items()
        }
        values = values.assign_coords(places).rename(name)
        values.attrs = {"long_name": long_name}
        return values.squeeze([dim for dim, side in self.sides.items() if not side.ndim])


def points_of(dataset: xr.Dataset, x: ArrayLike | None, y: ArrayLike | None = None) -> Points:
    """Check the positions that a user gave, and fill in even ones for those left out."""
    unknown = equation_of(dataset).unknown
    if y is not None and not unknown.height:
        raise InputError(f"the {unknown.name} is a function of x alone here. Leave y out.")
    count = _ALONG_A_SIDE if unknown.height else _ALONG_A_LINE
    sides = {"x": unit_points(np.linspace(0, 1, count) if x is None else x)}
    if unknown.height:
        tallest = required(dataset, unknown.height).values.max(initial=0)
        sides["y"] = _positions_along_y(np.linspace(0, tallest, count) if y is None else y)
    for name, side in sides.items():
        if side.ndim > 1:
            raise InputError(f"{name} must be a number or a flat list, not of shape {side.shape}.")
    return Points(sides)


def shares_of(dataset: xr.Dataset, shares: Array) -> Points:
    """Return the points at these shares of every side, whatever its length in each case."""
    return Points(dict.fromkeys(equation_of(dataset).unknown.variables, shares), in_shares=True)


def _positions_along_y(y: ArrayLike) -> Array:
    positions = np.asarray(y, dtype=float)
    for wrong in positions[~(np.isfinite(positions) & (positions >= -_ROUNDING))][:1]:
        raise InputError(f"y must be a position from 0 up, not {wrong:g}.")
    return np.asarray(np.maximum(positions, 0))
