"""Find one pluck in the opening of a recording.

The level is measured in short frames. An attack is a sudden rise above all the frames just before
it, and its pluck lasts until the next attack or until it has faded. The pluck with the greatest
area above the background is taken, so that neither a loud click nor an interrupted note wins.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from study.arrays import Array, Integers, Mask
from study.errors import InputError
from study.reading.sound.recording import Recording

SEARCHED_SECONDS = 60
USUAL_SECONDS = 1.5
SHORTEST_SECONDS = 0.1
LONGEST_SECONDS = 10.0

_FRAME_SECONDS = 0.02
_FRAMES_PER_BLOCK = 50
_RISE_DB = 4.0
_FADED_DB = 45.0
_QUIET_DB = 15.0
# The next three count frames. The knock of the attack is over after the first of them.
_KNOCK = 3
_MEMORY = 8
_BRIEFEST_RING = 20
_CLIPPED_SHARE = 0.005


class Pluck(NamedTuple):
    """Times in seconds: when it is struck, and when its clean ringing starts and ends."""

    attack: float
    start: float
    end: float


def find_pluck(recording: Recording) -> Pluck:
    """Return the pluck that rings longest and loudest in the first `SEARCHED_SECONDS`."""
    size = round(_FRAME_SECONDS * recording.rate)
    levels, clipped = _frame_levels(recording, size)
    usual = round(USUAL_SECONDS / _FRAME_SECONDS)
    attacks = _attacks(levels)
    ends = [*(attacks[1:] - 1), levels.size]
    above = np.maximum(levels - max(levels.min(), levels.max() - _FADED_DB), 0)
    areas = [above[a : min(b, a + usual)].sum() for a, b in zip(attacks, ends, strict=True)]
    best = int(np.argmax(areas))
    attack, end = int(attacks[best]), int(ends[best])

    start = attack + _KNOCK
    # Clipping makes sum and difference tones, so wait until it is over if time allows.
    overloaded = np.flatnonzero(clipped[start : min(end, start + usual)])
    if overloaded.size and start + overloaded[-1] + 2 * _BRIEFEST_RING < end:
        start += int(overloaded[-1]) + 1
    ringing = levels[start : min(end, start + usual)]
    if ringing.size:
        loud = np.flatnonzero(ringing > ringing.max() - _FADED_DB)
        end = start + min(ringing.size, max(int(loud[-1]) + 1, _BRIEFEST_RING))
    seconds = size / recording.rate
    return Pluck(attack * seconds, start * seconds, max(start, end) * seconds)


def quiet_lead(samples: Array, rate: int) -> float:
    """Return how many seconds of samples (time, channel) pass before a pluck in them rings."""
    size = round(_FRAME_SECONDS * rate)
    powers = _frames(samples, size).var(axis=1).sum(axis=1)
    loud = np.flatnonzero(powers > powers.max(initial=0) * 10 ** (-_QUIET_DB / 10))
    return (int(loud[0]) + _KNOCK) * size / rate if loud.size and loud[0] > _KNOCK else 0.0


def is_clipped(samples: Array) -> bool:
    """Say whether samples (time, channel) rest on their extreme values, as no free wave does."""
    return bool(_clipped_frames(samples[None])[0])


def _frames(samples: Array, size: int) -> Array:
    return samples[: len(samples) // size * size].reshape(-1, size, samples.shape[1])


def _clipped_frames(frames: Array) -> Mask:
    top, bottom = frames.max(axis=1, keepdims=True), frames.min(axis=1, keepdims=True)
    extreme = (frames == top) | (frames == bottom)
    flat = extreme[:, 2:] & extreme[:, 1:-1] & extreme[:, :-2]
    # A faint wave is flat on top merely because its samples are rounded.
    return ((flat & (top - bottom > 0.1)).mean(axis=1) > _CLIPPED_SHARE).any(axis=1)


def _frame_levels(recording: Recording, size: int) -> tuple[Array, Mask]:
    """Return each frame's level in dB, and whether it is clipped."""
    powers: list[float] = []
    clipped: list[bool] = []
    blocks = round(SEARCHED_SECONDS / _FRAME_SECONDS / _FRAMES_PER_BLOCK)
    for block in recording.opening_blocks(size * _FRAMES_PER_BLOCK, blocks):
        frames = _frames(block, size)
        powers.extend(frames.var(axis=1).sum(axis=1))
        clipped.extend(_clipped_frames(frames))
    if len(powers) * _FRAME_SECONDS < SHORTEST_SECONDS:
        raise InputError(
            f"it holds less than {SHORTEST_SECONDS} s of sound, which is too short. "
            "Record the string for two seconds or more."
        )
    return 10 * np.log10(np.add(powers, 1e-30)), np.array(clipped)


def _attacks(levels: Array) -> Integers:
    """Return the frames at which a rise begins. The first frame always counts as one."""
    # An attack may straddle two frames, so the frame just before is left out of the comparison.
    padded = np.concatenate([np.full(_MEMORY + 1, -np.inf), levels])
    before = sliding_window_view(padded, _MEMORY).max(axis=1)[: levels.size]
    rising = levels > before + _RISE_DB
    return np.flatnonzero(rising & ~np.concatenate([[False], rising[:-1]]))
