"""Other sounds are refused, with the reason."""

import numpy as np
import pytest
from scipy.signal import welch
from scipy.special import jn_zeros

from study.errors import InputError
from study.reading.sound.partials import partials_of_curve, partials_of_recording
from tests.plucks import RATE, hum, pluck, saved, stiff_frequencies

TIME = np.arange(2 * RATE) / RATE


def noise(size=TIME.size):
    return np.random.default_rng(0).standard_normal(size)


def chord(*ratios):
    return sum(
        pluck(stiff_frequencies(131 * ratio, 5e-5, 14), seed=seed) / len(ratios)
        for seed, ratio in enumerate(ratios)
    )


def voice(pitches):
    phase = 2 * np.pi * np.cumsum(pitches) / RATE
    return sum(0.2 * np.sin(k * phase) / k for k in range(1, 15)) + 1e-3 * noise()


def membrane():
    return pluck(60 * np.sort(np.concatenate([jn_zeros(order, 4) for order in range(6)]))[:16])


SOUNDS = {
    "silence": (lambda: np.full(RATE, 0.1), "silent"),
    "noise": (lambda: 0.1 * noise(), "no tone"),
    "burst": (lambda: 0.2 * noise() * np.exp(-3 * TIME), "no tone"),
    "hum": (lambda: hum(TIME.size) + 1e-4 * noise(), "mains hum"),
    "tuning fork": (lambda: pluck([440]), "a single tone"),
    "held vowel": (lambda: voice(np.full(TIME.size, 173)), "does not die away"),
    "falling voice": (lambda: voice(180 - 4 * TIME) * np.exp(-TIME), "glides"),
    "pure fifth": (lambda: chord(1, 3 / 2), "chord"),
    "tempered fourth": (lambda: chord(1, 2 ** (5 / 12)), "chord"),
    "tenth": (lambda: chord(1, 2 ** (16 / 12)), "chord"),
    "pure triad": (lambda: chord(1, 5 / 4, 3 / 2), "chord"),
    "minor triad": (lambda: chord(1, 2 ** (3 / 12), 2 ** (7 / 12)), "chord"),
    "bell": (lambda: pluck(150 * np.array([1, 2, 2.4, 3, 4, 5, 5.3, 6, 8.2, 10.8, 13.6])), "bell"),
    "drum": (membrane, "drum"),
    "tuned drum": (lambda: pluck(280 * np.array([2, 3, 4, 5, 6, 7]), decay=0.1), "drum"),
}


@pytest.mark.parametrize("name", SOUNDS)
def test_other_sounds(tmp_path, name):
    make, reason = SOUNDS[name]
    with pytest.raises(InputError, match=rf"sound\.wav: this is not .* one string: .*{reason}"):
        partials_of_recording(saved(tmp_path / "sound.wav", make()))


@pytest.mark.parametrize(
    ("frequencies", "levels", "message"),
    [
        (np.arange(2000), noise(2000), "not the sound of one string"),
        (np.arange(100), np.full(100, -np.inf), "not the sound of one string"),
        (np.arange(100), np.full(100, np.nan), "finite levels"),
        (np.arange(100) - 50, np.zeros(100), "not negative"),
        (np.arange(100), np.zeros(99), "a level for each"),
        ([], [], "32 frequencies or more, not 0"),
        (["a"], [1], "must be numbers"),
    ],
)
def test_unusable_curves(frequencies, levels, message):
    with pytest.raises(InputError, match=message):
        partials_of_curve(frequencies, levels)


def test_a_curve_of_hum_passes_only_with_a_stated_pitch():
    frequencies, power = welch(hum(TIME.size, 60) + 1e-4 * noise(), RATE, nperseg=8192)
    with pytest.raises(InputError, match="60 Hz hum"):
        partials_of_curve(frequencies, 10 * np.log10(power))
    assert partials_of_curve(frequencies, 10 * np.log10(power), pitch=60).modes.size == 12
