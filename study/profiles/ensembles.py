"""Random profiles. A draw follows from its definition, the seed and the replicate alone.

Each kind draws a shape with mean 0, which is then scaled so that its largest size is the contrast.
A store keeps only the definition, so every release must make the same draws from it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import scipy  # which loads its parts on first use
from pydantic import Field

from study import limits
from study.arrays import Array
from study.errors import InputError, shown, suggestion
from study.profiles.profile import Profile, as_profile
from study.profiles.random_bits import uniform_from
from study.profiles.unknown import Unknown
from study.reading.documents import StrictTable, validated

RANDOM = "random"
# The noise's streams have keys below this one.
_STREAM = 1 << 62
_NEWTON_STEPS = 4
# A field's waves end where their weight is exp(−20), and its period leaves the ends unrelated.
_HIGHEST_FREQUENCY, _LENGTHS_BETWEEN_PERIODS = 9.0, 6.0
_NARROWEST_PIECE = 0.25


class Ensemble(StrictTable):
    """What all kinds have. `contrast` is a share of `mean` where the unknown varies by shares."""

    kind: ClassVar[str]
    random: str
    contrast: float = Field(0.5, ge=0, le=limits.MAGNITUDE)
    mean: float = Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)
    even: bool = True

    def draw(self, unknown: Unknown, seed: int, replicate: int) -> Any:
        """Return one replicate's profile."""
        bits = np.random.Philox(key=np.array([seed, _STREAM], np.uint64), counter=replicate << 64)
        uniform = uniform_from(bits.random_raw(self._numbers_drawn()))
        size = self.contrast * (abs(self.mean) if unknown.varies_by_shares else 1)
        return self._profile(unknown, uniform, size)

    def _numbers_drawn(self) -> int:
        raise NotImplementedError

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Any:
        raise NotImplementedError

    def _of_waves(self, unknown: Unknown, waves: "_Waves", size: float) -> Profile:
        level, factor = waves.mean(), size / waves.largest_deviation()
        return Profile(
            unknown,
            None,
            lambda x: self.mean + factor * (waves(x) - level),
            # Edges that keep the interpolation nodes from aliasing the fastest wave.
            tuple(np.linspace(0, 1, int(waves.frequencies[-1] / 4) + 2)),
        )


class RandomCosines(Ensemble):
    kind = "cosine"
    terms: int = Field(7, ge=2, le=limits.RANDOM_TERMS)
    decay: float = Field(0.0, ge=0, le=20)

    def _numbers_drawn(self) -> int:
        return self.terms - 1

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Any:
        orders = np.arange(1.0, self.terms)
        frequencies = np.pi * (2 if self.even else 1) * orders
        waves = _Waves(
            scipy.special.ndtri(uniform) / orders**self.decay, frequencies, np.zeros(orders.size)
        )
        return self._of_waves(unknown, waves, size)


class RandomField(Ensemble):
    """A stationary Gaussian field, whose values at a distance d correlate by exp(−d²/2length²)."""

    kind = "field"
    length: float = Field(0.1, ge=limits.SHORTEST_CORRELATION, le=1)

    def frequencies(self) -> Array:
        spacing = 2 * np.pi / (1 + _LENGTHS_BETWEEN_PERIODS * self.length)
        return spacing * np.arange(1, int(_HIGHEST_FREQUENCY / self.length / spacing) + 1)

    def _numbers_drawn(self) -> int:
        return 2 * self.frequencies().size

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Any:
        frequencies = self.frequencies()
        symmetric, other = scipy.special.ndtri(uniform).reshape(-1, 2).T
        amplitudes = symmetric + (0 if self.even else 1j * other)
        weights = np.exp(-np.square(frequencies * self.length) / 4)
        phases = frequencies / 2 + np.angle(amplitudes)
        return self._of_waves(unknown, _Waves(weights * abs(amplitudes), frequencies, phases), size)


class RandomSteps(Ensemble):
    kind = "steps"
    pieces: int = Field(3, ge=2, le=limits.RANDOM_TERMS)

    def _numbers_drawn(self) -> int:
        return 2 * self.pieces

    def _profile(self, unknown: Unknown, uniform: Array, size: float) -> Any:
        heights, waits = uniform.reshape(-1, 2).T
        widths = self._widths(waits)
        shape = heights - widths @ heights
        values, breaks = self.mean + size * shape / abs(shape).max(), np.cumsum(widths)[:-1]
        if self.even:
            values, breaks = np.r_[values, values[-2::-1]], np.r_[breaks, 2 - breaks[::-1]] / 2
        return as_profile({"breaks": breaks, "values": values}, unknown)

    def _widths(self, waits: Array) -> Array:
        # Exponential waits, scaled to a sum of 1, are the gaps between uniform points.
        gaps = np.log(waits) / np.log(waits).sum()
        return _NARROWEST_PIECE / self.pieces + (1 - _NARROWEST_PIECE) * gaps


ON_AN_INTERVAL = (RandomCosines, RandomField, RandomSteps)


class _Waves:
    """Σ amplitude·cos(frequency·x − phase), with increasing frequencies."""

    def __init__(self, amplitudes: Array, frequencies: Array, phases: Array) -> None:
        self.amplitudes, self.frequencies, self.phases = amplitudes, frequencies, phases

    def __call__(self, x: Array, derivative: int = 0) -> Array:
        angles = np.multiply.outer(x, self.frequencies) - (self.phases - derivative * np.pi / 2)
        return np.cos(angles) @ (self.amplitudes * self.frequencies**derivative)

    def mean(self) -> float:
        """Return the mean over [0, 1]."""
        return float(np.diff(self(np.array([0.0, 1.0]), -1))[0])

    def largest_deviation(self) -> float:
        """Return the largest distance from the mean on [0, 1], to rounding."""
        x, step = np.linspace(0, 1, int(4 * self.frequencies[-1]) + 16, retstep=True)
        level = self.mean()
        sizes = abs(self(x) - level)
        x = x[sizes >= 0.98 * sizes.max()]
        for _ in range(_NEWTON_STEPS):
            x = np.clip(x - np.clip(self(x, 1) / self(x, 2), -step, step), 0, 1)
        return float(max(sizes.max(), abs(self(x) - level).max()))


def is_random(definition: Any) -> bool:
    """Say whether a definition is that of an ensemble."""
    return isinstance(definition, Mapping) and RANDOM in definition


def ensemble_of(
    definition: Mapping[str, Any],
    unknown: Unknown,
    choices: Sequence[type[Ensemble]] = ON_AN_INTERVAL,
) -> Ensemble:
    """Check a definition of one of the `choices`, and fill in its defaults."""
    kind, kinds = definition[RANDOM], {each.kind: each for each in choices}
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"random cannot be {shown(kind)}. {suggestion(kind, kinds)}")
    given = {"mean": float(unknown.varies_by_shares), **definition}
    ensemble = validated(kinds[kind], {key: _plain(each) for key, each in given.items()})
    if unknown.positive and not (ensemble.mean > 0 and ensemble.contrast < 1):
        raise InputError(
            f"a {unknown.name} must stay positive, so it needs a mean above 0 and a contrast below "
            f"1, not {ensemble.mean:g} and {ensemble.contrast:g}."
        )
    return ensemble


def _plain(value: Any) -> Any:
    """A parameter's value is a float, even where it counts terms."""
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value
