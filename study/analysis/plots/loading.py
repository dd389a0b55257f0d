"""The few cells whose cases a plot draws: in memory, and by name."""

import math
from collections.abc import Iterator

import xarray as xr

from study.analysis.cases import REPLICATE, cell_dims, each_cell, with_replicates
from study.analysis.labels import cell_label
from study.analysis.rounding import ROUNDING
from study.analysis.spectra import spectrum_variables
from study.drawing.style import MOST_LINES
from study.errors import InputError
from study.status import STATUSES, Status
from study.sweep.variables import CURVE, SAMPLES, STATUS

MOST_REPLICATES = 2000
_LOADED = (
    *(STATUS, "coefficients", SAMPLES, *CURVE, ROUNDING),
    *("error_l2", "error_max"),  # a truth is checked against them
)


def loaded_cells(dataset: xr.Dataset, drawn_as: str = "curves") -> xr.Dataset:
    """Return in memory what is drawn of the first replicates."""
    dims = [dim for dim in cell_dims(dataset) if dataset.sizes[dim] > 1]
    count = math.prod(dataset.sizes[dim] for dim in dims)
    if count > MOST_LINES:
        raise InputError(
            f"this would draw {count:,} {drawn_as}, and {MOST_LINES} is the most. "
            f"Choose some with .study.sel along {', '.join(dims)}."
        )
    cases = dataset[[name for name in (*_LOADED, *spectrum_variables(dataset)) if name in dataset]]
    if REPLICATE in cases.coords and not cases[REPLICATE].ndim:
        cases = cases.expand_dims(REPLICATE)  # its number says which draw the truth is
    return with_replicates(cases).isel({REPLICATE: slice(MOST_REPLICATES)}).compute()


def labelled_cells(
    cases: xr.Dataset, lone: str = "reconstruction"
) -> Iterator[tuple[str, dict[str, int], xr.Dataset]]:
    """Yield each cell's name, position and cases. A cell without others is called `lone`."""
    dims = [dim for dim in cell_dims(cases) if cases.sizes[dim] > 1]
    for position in each_cell(cases):
        cell = cases.isel(position)
        yield cell_label(cell, dims) or lone, position, cell


def case_notes(case: xr.Dataset, numbered: bool) -> list[str]:
    """Return a single case's replicate if it is to be `numbered`, and any status but converged."""
    status = STATUSES[int(case[STATUS])]
    notes = [f"replicate {case[REPLICATE].item()}"] if numbered else []
    return notes + [str(status)] * (status != Status.CONVERGED)
