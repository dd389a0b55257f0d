"""The coordinates of a store: each setting along the dimensions that it depends on."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from study.sweep.spec.grid import REPLICATE, Grid
from study.sweep.spec.labels import as_stored
from study.sweep.variables import INNER_DIMENSIONS


class Coordinate(NamedTuple):
    name: str
    dims: tuple[str, ...]
    values: NDArray[Any]
    long_name: str


def coordinates_of(grid: Grid, inner_sizes: Mapping[str, int]) -> Iterator[Coordinate]:
    """Yield every coordinate of a grid's store."""
    for name in grid.coordinate_names:
        yield setting_coordinate(grid, name)
    for axis in grid.axes:
        if axis.name not in axis.columns:
            values = np.array(axis.labels, object) if axis.labels else np.arange(axis.size)
            yield Coordinate(axis.name, (axis.name,), values, f"paired {', '.join(axis.columns)}")
    replicates = np.arange(len(grid.replicates))
    yield Coordinate(REPLICATE, (REPLICATE,), replicates, "number of the noise draw")
    for name, size in inner_sizes.items():
        yield Coordinate(name, (name,), np.arange(1, size + 1), INNER_DIMENSIONS[name])


def setting_coordinate(grid: Grid, name: str) -> Coordinate:
    """Return the coordinate of a setting, a parameter, or the profiles' names."""
    values, settings = grid.values[name], grid.equation.settings
    along = [i for i, axis in enumerate(grid.axes) if values.shape[i] > 1 or name in axis.columns]
    shape = [grid.shape[i] if i in along else 1 for i in range(values.ndim)]
    values = np.broadcast_to(values, shape).reshape([shape[i] for i in along])
    long_name = settings[name].help if name in settings else f"{name}, by name"
    long_name = f"parameter {name}" if name in grid.parameters else long_name
    return Coordinate(name, tuple(grid.dims[i] for i in along), as_stored(values), long_name)
