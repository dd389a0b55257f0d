"""The summary of a whole store, which a report and the end of a run both show."""

from typing import Any

import xarray as xr

from study.analysis.rounding import with_rounding
from study.analysis.statistics import summarize
from study.sweep.progress import step


def overview(dataset: xr.Dataset) -> xr.Dataset:
    """Return each cell's errors, condition numbers and counts, in memory, with progress shown."""
    with step("Summarising the results") as counted:

        def count_tasks(graph: Any, state: dict[str, Any]) -> None:
            counted.total = len(state["ready"]) + len(state["waiting"])

        def count_one(*task: Any) -> None:
            counted.done += 1

        # Dask's own way to register these is global, and the service writes reports side by side.
        callbacks = [(None, count_tasks, None, count_one, None)]
        lazy = summarize(dataset, ("error_l2", "condition_number"))
        if others := [name for name in ("best_error_l2", "seconds") if name in dataset]:
            medians = summarize(dataset, others)
            lazy = lazy.assign({f"{n}_median": medians[f"{n}_median"].variable for n in others})
        return with_rounding(lazy.compute(scheduler="threads", callbacks=callbacks), dataset)
