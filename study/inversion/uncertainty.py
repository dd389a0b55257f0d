"""The standard deviation of each eigenvalue, from the data and from the settings."""

import numpy as np

from study import limits
from study.arrays import Array
from study.settings.declarations import Settings
from study.settings.modes import Modes

_LEAST_SHARE = 1e-8


def magnitudes(values: Array) -> Array:
    """Return what relative noise is a share of. A zero would get no noise, and infinite weight."""
    sizes = np.abs(values)
    least = np.maximum(_LEAST_SHARE * sizes.max(axis=-1, keepdims=True), 1 / limits.MAGNITUDE)
    return np.maximum(sizes, least)


def noise_profile(settings: Settings, modes: Modes, values: Array) -> Array:
    """Return each eigenvalue's standard deviation at a noise level of 1."""
    profile = magnitudes(values) if settings.noise_model == "relative" else np.ones(values.shape)
    if settings.noise_factors:
        factors = np.array(settings.noise_factors)[np.concatenate(modes) - 1]
        return profile * np.repeat(factors, values.shape[-1] // factors.size)
    return profile


def standard_deviations(own: Array | None, stated: Array) -> Array | None:
    """Combine a measurement's own uncertainties with those the settings state. None means exact."""
    if own is None:
        return stated if stated.any() else None
    return np.hypot(own, stated)
