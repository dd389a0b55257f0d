"""The marks on cells whose cases did not all converge."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from study.arrays import Array, Mask

_SOME, _MOST = "some not converged", "most not converged"
_STYLES: dict[str, dict[str, Any]] = {
    _SOME: {"marker": "o", "s": 58, "facecolors": "none", "edgecolors": "black", "linewidths": 0.6},
    _MOST: {"marker": "x", "s": 30, "color": "black", "linewidths": 0.9},
}


class ConvergenceMarks:
    """Draws the marks, and remembers which kinds the legend must explain."""

    def __init__(self) -> None:
        self._handles: dict[str, Any] = {}

    def draw(self, ax: Axes, x: Array, y: Array, unconverged: Array, **style: Any) -> None:
        """Mark each point by the share of its cases that did not converge."""
        drawn = np.isfinite(x) & np.isfinite(y)
        some: Mask = (unconverged > 0) & (unconverged <= 0.5)
        for kind, chosen in ((_SOME, some & drawn), (_MOST, (unconverged > 0.5) & drawn)):
            if chosen.any():
                self._handles[kind] = ax.scatter(
                    x[chosen], y[chosen], zorder=4, label=kind, **_STYLES[kind], **style
                )

    def legend(self) -> list[tuple[Any, str]]:
        return [(self._handles[kind], kind) for kind in _STYLES if kind in self._handles]


def mark_cases(ax: Axes, x: Array, y: Array) -> tuple[Any, str]:
    """Mark single cases that did not converge, and return the legend's entry."""
    label = "not converged"
    return ax.scatter(x, y, 14, "black", marker="x", linewidths=0.7, zorder=4, label=label), label
