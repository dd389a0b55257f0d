"""The data and the fit of single cases, in the complex plane."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from study.analysis.cases import REPLICATE, has_result
from study.analysis.plots.arrangement import shared_label
from study.analysis.plots.loading import case_notes, labelled_cells, loaded_cells
from study.analysis.spectra import data_and_fit
from study.drawing.panels import Canvas, Panels
from study.drawing.plane import draw_data, draw_fit, frame_plane
from study.drawing.style import COLOURS
from study.errors import InputError
from study.sweep.store.upgrade import equation_of


def plot_spectrum(dataset: xr.Dataset, ax: Canvas) -> Axes:
    """Draw each cell's first case that has a result."""
    if not (equation := equation_of(dataset)).is_complex:
        raise InputError(
            f"the eigenvalues of the equation {equation.name} are real, so there is no complex "
            "plane to draw. Use plot_mismatch."
        )
    cells = list(labelled_cells(loaded_cells(dataset, "spectra"), "data"))
    firsts = [cell.isel({REPLICATE: np.argmax(has_result(cell).values)}) for _, _, cell in cells]
    numbers = {case[REPLICATE].item() for case in firsts if REPLICATE in case.coords}
    panels, legend = Panels(ax), []
    ax = panels.axes[0]
    for i, ((label, _, _), case) in enumerate(zip(cells, firsts, strict=True)):
        data, fit = data_and_fit(case)
        notes = ", ".join(case_notes(case, len(numbers) > 1))
        legend.append((draw_data(ax, data, i), f"{label} ({notes})" if notes else label))
        draw_fit(ax, fit, COLOURS[i])
    legend.append((draw_fit(ax, np.empty(0), COLOURS[0] if len(cells) == 1 else "black"), "fit"))
    frame_plane(ax)
    which = f"replicate {min(numbers)}" if len(numbers) == 1 else ""
    title = ";\n".join(filter(None, [shared_label(dataset), which, "without the conjugates"]))
    return panels.label("Re λ", "Im λ", title, legend)
