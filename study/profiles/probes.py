"""The points at which a profile is sampled for features that its interpolants would miss."""

import numpy as np

from study.arrays import Array

PROBE_COUNT = 2**18
_DISTANCES = 2.0 ** -np.arange(12, 53)
_OFFSETS = np.r_[-_DISTANCES, 0, _DISTANCES]
PROBES_PER_SUSPECT = _OFFSETS.size


def probe_points(suspects: Array) -> Array:
    """Return a fine even grid, and points that close in on each suspect from both sides."""
    near = suspects[:, None] + _OFFSETS
    return np.r_[np.linspace(0, 1, PROBE_COUNT + 1), near[(near >= 0) & (near <= 1)]]
