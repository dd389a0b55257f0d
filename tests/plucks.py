"""Synthesise the sound of plucked strings whose frequencies are known."""

import numpy as np
import soundfile

from tests.references import bead_spectrum, step_spectrum

RATE = 22_050


def stiff_frequencies(pitch, stiffness=0.0, count=24):
    """Return f_k = k f₀ √(1 + Bk²)."""
    modes = np.arange(1, count + 1)
    return modes * pitch * np.sqrt(1 + stiffness * modes**2)


def beaded_frequencies(bare_pitch, mass, place, count=20):
    """Return the frequencies with a bead of `mass` times the string's own, at `place`."""
    width = 1e-6
    breaks = [place - width / 2, place + width / 2]
    eigenvalues = bead_spectrum(breaks, [1, 1 + mass / width, 1], count, "dirichlet")
    return bare_pitch * np.sqrt(eigenvalues) / np.pi


def jointed_frequencies(bare_pitch, contrast, place, count=20):
    """Return the frequencies when the string beyond `place` is `contrast` times as dense."""
    return bare_pitch * np.sqrt(step_spectrum([place], [1, contrast], count)) / np.pi


def pluck_amplitudes(count, position=0.07):
    """Return the partials' shares of the force on the bridge, for a pluck at `position`."""
    modes = np.arange(1, count + 1)
    return np.abs(np.sin(np.pi * modes * position)) / modes


def pluck(
    frequencies, amplitudes=None, *, rate=RATE, seconds=2.0, lead=0.3, decay=1.0, noise=1e-3, seed=0
):
    """Return `lead` seconds of noise and then a pluck that peaks at 0.5, `seconds` in all.

    The lowest partial falls by a factor e in `decay` seconds, and the higher ones sooner.
    """
    random = np.random.default_rng(seed)
    frequencies = np.asarray(frequencies, float)
    if amplitudes is None:
        amplitudes = pluck_amplitudes(frequencies.size)
    time = np.arange(round((seconds - lead) * rate)) / rate
    sound = np.zeros(time.size)
    for frequency, amplitude in zip(frequencies, amplitudes, strict=True):
        if frequency < 0.48 * rate:
            damping = (0.85 + 0.15 * frequency / frequencies.min()) / decay
            phase = 2 * np.pi * (frequency * time + random.random())
            sound += amplitude * np.exp(-damping * time) * np.sin(phase)
    sound = np.concatenate([np.zeros(round(lead * rate)), 0.5 * sound / np.abs(sound).max()])
    return sound + noise * random.standard_normal(sound.size)


def hum(size, mains=50.0, amplitude=0.01, rate=RATE):
    """Return `size` samples of mains hum with its first twelve harmonics."""
    time = np.arange(size) / rate
    return sum(amplitude / k * np.sin(2 * np.pi * k * mains * time + k * k) for k in range(1, 13))


def saved(path, samples, rate=RATE, **options):
    """Write samples in the format that the suffix names, and return the path."""
    soundfile.write(path, samples, rate, **options)
    return path
