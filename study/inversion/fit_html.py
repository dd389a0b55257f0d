"""A fit as a notebook shows it: how it ended, its key figures and its picture."""

import base64
import io
from html import escape
from typing import Any

import numpy as np

from study.equations.registry import equation_named
from study.inversion.fit import Fit
from study.inversion.fit_plot import lone_figure
from study.markup import card

_PIXELS_PER_INCH, _LEAST_PIXELS = 90, 480
_SHARPNESS = 2  # for screens with small pixels


def fit_html(fit: Fit) -> str:
    return card(f"{fit.status.capitalize()}.", fit.message, _key_figures(fit), _picture(fit))


def _key_figures(fit: Fit) -> dict[str, str]:
    equation, mismatch = equation_named(fit.equation), fit.eigenvalue_mismatch
    mismatch = np.abs(equation.as_real(fit.eigenvalues, mismatch))
    data = "eigenvalues" if fit.frequencies is None else "frequencies"
    count = fit.eigenvalues.size // equation.per_mode
    data = f"pair{'s' * (count > 1)} of {data}" if equation.is_complex else data
    unit = " 1/s" * fit._origin.file.per_second
    facts = {
        equation.unknown.name: fit.description,
        "least value": f"{fit.min_profile:z.6g}{unit}",
        "data": f"{count} {data}, {fit.settings.boundary}",
    }
    facts |= {name: f"{getattr(fit.settings, name):.6g}" for name in equation.sizes}
    if np.isfinite(mismatch).all():
        measured = fit._origin.in_unit(fit.eigenvalues)
        fitted = fit._origin.in_unit(fit.eigenvalues - fit.eigenvalue_mismatch)
        size = equation.largest_misfit(measured, np.nan_to_num(measured - fitted))[1]
        noisy = fit.noise is not None
        facts["largest misfit"] = f"{(mismatch / fit.noise).max():.2g} σ" if noisy else size + unit
    for name in equation.constants:
        if value := getattr(fit, name):
            std = getattr(fit, f"{name}_std")
            facts[name] = f"{value:.3g}" + f" ± {std:.1g}" * (std > 0)
    if not fit._is_automatic:
        facts |= {
            "condition number": f"{fit.condition_number:.3g}",
            "iterations": str(fit.iterations),
        }
        if fit.regularization_weight > 0:
            facts["regularization"] = f"{fit.regularization_weight:.3g}"
    return facts


def _picture(fit: Fit) -> str:
    """The figure is not pyplot's, which would show it a second time when the cell ends."""
    if not np.isfinite(fit.coefficients).all():
        return ""
    figure, file = fit.plot(figure=lone_figure(fit)), io.BytesIO()
    width = max(_LEAST_PIXELS, _PIXELS_PER_INCH * figure.get_figwidth())
    # The picture keeps its own background, so that its labels are legible on any theme.
    background: dict[str, Any] = {"transparent": False, "facecolor": figure.axes[0].get_facecolor()}
    figure.savefig(file, format="png", dpi=_SHARPNESS * width / figure.get_figwidth(), **background)
    return (
        f'<img src="data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}" '
        f'alt="{escape(fit.description)}" width="{width:.0f}" style="max-width:100%;height:auto">'
    )
