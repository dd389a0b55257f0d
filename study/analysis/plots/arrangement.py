"""Decide how a plot shows each axis of the grid: by hue, by panel, or fixed at one value.

Nothing is pooled, since a median over settings is a value that no setting has.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from study.analysis.cases import REPLICATE, required, unknown_name
from study.analysis.comparing.cells import varying_dims
from study.analysis.design import STORE, parameter_names
from study.analysis.labels import cell_label
from study.analysis.statistics import axis_of
from study.drawing.style import MOST_LINES
from study.equations.registry import all_settings
from study.errors import InputError
from study.sweep.spec.vocabulary import METHOD
from study.sweep.variables import STATUS

# One axis, or several whose combinations each get a colour.
Hue = str | Sequence[str] | None

# An axis that changes no median by more than this factor is not worth a panel.
_NEGLIGIBLE = 1.02


class Arrangement(NamedTuple):
    """`cells` is the summary at the `fixed` positions. `hue` and `panel` name its dimensions."""

    cells: xr.Dataset
    hue: tuple[str, ...]
    panel: str | None
    fixed: dict[str, int]
    panel_positions: list[dict[str, int]]

    def panel_titles(self) -> list[str]:
        return [cell_label(self.cells.isel(at), at) for at in self.panel_positions]

    def hue_positions(self) -> list[dict[str, int]]:
        shape = [self.cells.sizes[dim] for dim in self.hue]
        return [dict(zip(self.hue, at, strict=True)) for at in np.ndindex(*shape)]

    def series(self) -> Iterator[tuple[int, int, dict[str, int]]]:
        """Yield the number of each curve's panel and hue, and its position in `cells`."""
        for panel, in_panel in enumerate(self.panel_positions):
            for hue, in_hue in enumerate(self.hue_positions()):
                yield panel, hue, in_panel | in_hue

    def hue_label(self, number: int) -> str:
        at = self.hue_positions()[number]
        return cell_label(self.cells.isel(at), at)

    def title(self, *notes: str, gaps: Sequence[str] = ("pending", "failed")) -> str:
        """Name what all curves share, and count the cases of these statuses as left out."""
        counts = {status: int(self.cells[f"n_{status}"].sum()) for status in gaps}
        missing = " and ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        parts = [shared_label(self.cells, self.fixed), *notes, missing and f"{missing} left out"]
        return ";\n".join(filter(None, parts))


def arrange(
    summary: xr.Dataset,
    variable: str,
    shown: Sequence[str],
    most_panels: int,
    hue: Hue = None,
    most_hues: int = MOST_LINES,
) -> Arrangement:
    """Give a role to each axis but those `shown`. The strongest effects get hue and panels."""
    median = required(summary, f"{variable}_median")
    others = [dim for dim in varying_dims(summary) if dim not in shown]
    effects = {dim: _effect(median, dim) for dim in others}
    if STORE in effects:
        effects[STORE] = np.inf  # stores differ even if they share no cell to compare
    first = (unknown_name(summary), METHOD, STORE)
    others.sort(key=lambda dim: (dim not in first, dim != first[0], -effects[dim]))
    names = [hue] if isinstance(hue, str) else list(hue or ())
    hues = tuple(dict.fromkeys(varying_axis(summary, name) for name in names))
    if not hues:
        hues = tuple(dim for dim in others if summary.sizes[dim] <= most_hues)[:1]
    elif {*hues} & {*shown} or math.prod(summary.sizes[dim] for dim in hues) > most_hues:
        raise InputError(
            f"hue must be another axis than {' and '.join(shown) or 'the replicates'}, with at "
            f"most {most_hues} values. Choose some values of {' and '.join(names)} with .study.sel."
        )
    others = [dim for dim in others if dim not in hues]
    worth_panels = (dim for dim in others if effects[dim] and summary.sizes[dim] <= most_panels)
    panel = next(worth_panels, None)
    fixed: dict[str, int] = {}
    for dim in (dim for dim in others if dim != panel):
        fixed[dim] = representative(median.isel(fixed), dim)
    cells = summary.isel(fixed)
    positions: list[dict[str, int]] = []
    if panel:
        known = median.isel(fixed).notnull()
        positions = [
            {panel: i} for i in range(cells.sizes[panel]) if known.isel({panel: i}).any()
        ] or [{panel: 0}]
        if len(positions) == 1:
            fixed, cells = fixed | positions[0], cells.isel(positions[0])
            panel, positions = None, []
    return Arrangement(cells, hues, panel, fixed, positions or [{}])


def varying_axis(summary: xr.Dataset, name: str) -> str:
    """Return the dimension along which a setting varies, or say that it is fixed."""
    dim = axis_of(summary, name)
    if dim is None:
        axes = ", ".join(map(str, summary["n_used"].dims)) or "none"
        raise InputError(f"{name} does not vary in this dataset. Its axes are: {axes}.")
    return dim


def representative(median: xr.DataArray, dim: str) -> int:
    """Return where to fix an axis: at the most results, then the default, then the largest."""
    others = [other for other in median.dims if other != dim]
    counts = median.notnull().astype(int).sum(others).values
    values, setting = median[dim].values, all_settings().get(dim)
    is_default = values == getattr(setting, "default", None)
    if values.dtype.kind not in "iuf":
        return int(np.lexsort((~is_default, -counts))[0])
    # Without noise there is no spread to see, so its default is the worst choice.
    return int(np.lexsort((-values.astype(float), ~is_default | (dim == "noise"), -counts))[0])


def shared_label(cells: xr.Dataset, fixed: Iterable[str] = ()) -> str:
    """Name the `fixed` axes and those of one value, and the truth and the noise if there is one."""
    truth = [
        name
        for name in (unknown_name(cells), *parameter_names(cells))
        if np.unique(required(cells, name).values).size == 1
    ]
    per_cell = cells["n_used"] if "n_used" in cells else required(cells, STATUS)
    lone = [str(dim) for dim, size in per_cell.sizes.items() if size == 1 and dim != REPLICATE]
    levels = np.unique(cells["noise"].values) if "noise" in cells.coords else np.empty(0)
    noise = ["noise"] if levels.size == 1 and levels[0] > 0 else []
    return cell_label(cells, dict.fromkeys([*truth, *fixed, *lone, *noise]))


def _effect(median: xr.DataArray, dim: str) -> float:
    """Return the typical log of the factor by which an axis changes the median, or 0 if never."""
    values = np.moveaxis(np.abs(median.values), median.get_axis_num(dim), 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        changes = np.log(np.fmax.reduce(values) / np.fmin.reduce(values)).ravel()
    changes = changes[~np.isnan(changes)]
    if changes.max(initial=0) <= np.log(_NEGLIGIBLE):
        return 0
    # The cap keeps a few exact recoveries from deciding alone.
    return float(np.minimum(changes, np.log(10)).mean())
