"""What the rounding of x does to the eigenvalues of a very narrow peak.

A jump in a formula or a callable is placed only to the last digit of x. The mass that this leaves
in doubt is put there as a point, and the eigenvalues are computed again.
"""

import warnings

import numpy as np

from study.arrays import Array
from study.errors import StudyWarning
from study.profiles.panels import too_narrow
from study.profiles.profile import Profile

# Less than this, in the profile's natural unit of mass, moves no eigenvalue by 1e-9.
HARMLESS_DOUBT = 2e-11
_PROMISED = 1e-9
_LEAST_ACCURACY = 1e-7
_POINT_WIDTH = 1e-30


def with_point_masses(coefficients: Array, edges: Array, x: Array, masses: Array) -> Array:
    """Insert a step of next to no width for each mass, at the first edge from its x on."""
    points = np.zeros((x.size, coefficients.shape[1]))
    points[:, 0], points[:, 1] = _POINT_WIDTH, masses / _POINT_WIDTH
    return np.insert(coefficients, np.searchsorted(edges, x), points, axis=0)


def judge_doubts(profile: Profile, change: float) -> None:
    """Warn of the relative `change` that the mass in doubt makes, or refuse a large one."""
    if not change <= _LEAST_ACCURACY:
        raise too_narrow(profile.unknown, profile.panels.doubts)
    if change > _PROMISED:
        warnings.warn(
            f"the {profile.unknown.name} has a peak so narrow that the last digit of x limits "
            f"its eigenvalues to an accuracy of {change:.0e}.",
            StudyWarning,
            stacklevel=2,
        )
