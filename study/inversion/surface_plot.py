"""The picture of a fit on a rectangle: maps of the profile and of its band, and the misfit."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from study.drawing.colour_scales import value_scale
from study.drawing.maps import Map, Row, Sheet, pixel_centres
from study.inversion.fit_plot import profile_label, title_of
from study.inversion.misfit_plot import draw_misfit

if TYPE_CHECKING:
    from study.inversion.surface_fit import SurfaceFit

_PIXELS = 64
_MISFIT_POINTS = 85
# A band may be very wide where no mode feels the profile. The colours follow this share of it.
_SHOWN_SHARE = 0.96


def plot_surface_fit(fit: "SurfaceFit", figure: Figure, length: float | None) -> Figure:
    """Fill an empty figure. With the `length` along x, the maps are in m and kg/m²."""
    height, shares = fit._model.basis.extent[1], pixel_centres(_PIXELS)
    points = shares[:, None], shares * height
    profile, (low, high) = fit.profile(*points), fit.band(*points)
    widths, label = (high - low) / 2, profile_label(fit, length)
    maps = [Map("reconstruction", profile, value_scale(label, profile, profile))]
    if np.isfinite(widths).any():
        usual = np.array([0, np.nanquantile(widths, _SHOWN_SHARE)])
        unit = " (kg/m²)" if length else ""
        scale = value_scale(f"half-width{unit}", usual, widths, "magma_r")
        maps.append(Map("95% band", widths, scale))
    side = length or 1
    heading = "no band, since nothing explains the data" * (len(maps) == 1)
    row = Row(heading, (side, side * height), maps)
    sheet = Sheet(figure, [row], title_of(fit), " (m)" if length else "", _MISFIT_POINTS)
    sheet.draw_maps()
    draw_misfit(fit, sheet.draw_spare_axes())
    sheet.draw_bars()
    return figure
