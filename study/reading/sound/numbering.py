"""Give peaks their mode numbers, or say why they are not those of one string.

The best fit of a plain, beaded or jointed string numbers the peaks. A peak is left out if two
modes claim it, if a fit almost as good numbers it otherwise, or if it is weak and strays from the
law. The numbering stands only if it has few gaps and leaves few strong peaks unexplained.

A string of any other shape follows no law here, but Weyl's holds: f_k stays near kΔ. So a long,
unbroken and even run of strong peaks is simply counted, where that explains more of them.
"""

import itertools
from typing import NamedTuple

import numpy as np

from study.arrays import Array, Integers, Mask
from study.errors import InputError
from study.reading.sound.laws import BEADED, JOINTED, MODES, MOST_PARTIALS, PLAIN
from study.reading.sound.matching import PITCH_LATITUDE, REACH, Evidence, Fit, fit_law
from study.reading.sound.peaks import TWIN_DISTANCE, Peaks

FEWEST_PARTIALS = 5
# Anything but a plain string with its fundamental is easier to mistake, and needs more.
FEWEST_IRREGULAR_PARTIALS = 7
FEWEST_COUNTED_PARTIALS = 10

_STRONG = 0.5
_ALMOST_AS_GOOD = 0.4
_WIDEST_GAP = 3
_MOST_UNEXPLAINED = 0.25
_LOUD_DB = 6.0
_SECOND_NOTE_DB = 18.0


class NotOneString(InputError):
    """A sound that one freely ringing string does not make."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f"this is not the sound of one string: {reason}. Pluck one string near its end, "
            "damp any others, and let it ring for two seconds in a quiet room."
        )


class TooFewPartials(NotOneString):
    """A sound with too few clear peaks, which a shorter stretch may yet show."""


class Numbering(NamedTuple):
    """Modes, the index of each one's peak, the pitch in Hz, and the strong peaks left over."""

    modes: Integers
    chosen: Integers
    pitch: float
    strays: Integers
    is_plain: bool


def number_peaks(peaks: Peaks, pitch: float | None) -> Numbering:
    """Return the numbering of the peaks, or raise `NotOneString`."""
    count = peaks.frequencies.size
    if count == 0:
        raise TooFewPartials("no tone stands out from the noise")
    if count < FEWEST_PARTIALS:
        tones = "a single tone" if count == 1 else f"only {count} tones"
        raise TooFewPartials(f"it holds {tones}, and {FEWEST_PARTIALS} partials are needed")
    evidence = Evidence(peaks)
    fits: list[Fit] = []
    for law in (PLAIN, BEADED, JOINTED):
        to_rival = max((fit.score for fit in fits), default=-np.inf) - _ALMOST_AS_GOOD
        if evidence.best_possible_score - law.price > to_rival:
            fits += fit_law(law, evidence, pitch)
    counted = _counted(evidence, pitch)
    try:
        fitted = _fitted(evidence, fits)
    except NotOneString:
        if counted is None:
            raise
        return counted
    return counted if counted is not None and _explains_more(peaks, counted, fitted) else fitted


def _explains_more(peaks: Peaks, counted: Numbering, fitted: Numbering) -> bool:
    """Say whether counting takes in strays of the fit that are unlikely to be mere strays."""
    gained = np.isin(counted.chosen, fitted.strays)
    if gained.sum() != 1:
        return bool(gained.any())
    # A smooth density may move one low partial alone. It is then loud, and not far from its place.
    mode, peak = counted.modes[gained][0], counted.chosen[gained][0]
    return bool(
        mode not in fitted.modes
        and peaks.levels[peak] > peaks.levels.max() - _LOUD_DB
        and abs(peaks.frequencies[peak] / fitted.pitch - mode) < 0.15
    )


def _fitted(evidence: Evidence, fits: list[Fit]) -> Numbering:
    if not fits:
        raise NotOneString("its peaks form no series of partials")
    best = max(fits, key=lambda fit: fit.score)
    sure = _sure_modes(evidence, best, fits)
    claimed = best.chosen[best.chosen >= 0]
    apart = np.abs(evidence.logs[:, None] - evidence.logs[claimed]).min(axis=1, initial=np.inf)
    unexplained = apart > TWIN_DISTANCE
    strays = np.flatnonzero(unexplained & (evidence.weights > _STRONG))
    numbering = Numbering(
        MODES[sure], best.chosen[sure], float(best.predicted[0]), strays, best.law is PLAIN
    )
    _check(evidence, numbering, unexplained)
    return numbering


def _sure_modes(evidence: Evidence, best: Fit, fits: list[Fit]) -> Mask:
    """Say which modes of the best fit have a peak beyond doubt."""
    chosen = best.chosen
    sure = (chosen >= 0) & ((chosen[:, None] == chosen).sum(axis=1) == 1)
    for rival in fits:
        if rival.score > best.score - _ALMOST_AS_GOOD:
            sure &= ~np.isin(chosen, rival.chosen) | (rival.chosen == chosen)
    if not sure.any():
        return sure
    misfits = np.abs(evidence.logs[chosen] - np.log(best.predicted)) / evidence.tolerances(chosen)
    usual = max(6 * float(np.median(misfits[sure])), 0.3)
    sure &= misfits < np.where(evidence.gains[chosen] > 0.9, max(2 * usual, REACH), usual)
    sure &= ~_outshone(evidence, best)
    # Past a wide gap the law is no longer held in place, and a match may be chance.
    modes = MODES[sure]
    faint = evidence.audibility[chosen[sure]] < _STRONG
    wide = np.flatnonzero(np.diff(modes) - 1 > np.where(faint[1:], 1, _WIDEST_GAP))
    return sure & (modes[wide[0]] >= MODES) if wide.size else sure


def _outshone(evidence: Evidence, fit: Fit) -> Mask:
    """Say which modes have a faint peak, and a louder one nearby that no mode claims."""
    frequencies, levels = evidence.peaks.frequencies, evidence.peaks.levels
    near = np.abs(frequencies - fit.predicted[:, None]) < 0.3 * np.diff(fit.predicted).mean()
    near[:, fit.chosen[fit.chosen >= 0]] = False
    louder = levels > levels[fit.chosen, None]
    return (near & louder).any(axis=1) & (evidence.audibility[fit.chosen] < _STRONG)


def _check(evidence: Evidence, numbering: Numbering, unexplained: Mask) -> None:
    """Raise `NotOneString` unless the numbering accounts for the sound."""
    modes, chosen = numbering.modes, numbering.chosen
    demands = evidence.weights**2 * evidence.relevance
    power = 10 ** ((evidence.peaks.levels - evidence.peaks.levels.max()) / 10) * evidence.relevance
    # A law with a shape to adjust meets a few peaks by chance, so a short series must be cleaner.
    allowed = _MOST_UNEXPLAINED * (1 if numbering.is_plain else min(1, modes.size / 14))
    if (
        demands[unexplained].sum() > allowed * demands.sum()
        or power[unexplained].sum() > 0.7 * power.sum()
    ):
        raise NotOneString(
            "its strong peaks do not form one series of partials, as in a chord, a bell or a drum"
        )
    regular = numbering.is_plain and 1 in modes
    needed = FEWEST_PARTIALS if regular else FEWEST_IRREGULAR_PARTIALS
    if modes.size < needed:
        raise TooFewPartials(
            f"fewer than {needed} of its peaks fall in one series, as in a drum or a damped note"
        )
    on_lower_comb = numbering.is_plain and _is_chord(modes, evidence.weights[chosen])
    if on_lower_comb or _has_second_note(evidence, numbering):
        raise NotOneString("its peaks are the partials of two or three notes, as in a chord")
    # A pluck at the middle leaves a plain string half its modes, and a small microphone loses the
    # lowest. Where the partials are uneven, gaps put their numbers in doubt.
    long_comb = numbering.is_plain and modes.size >= FEWEST_COUNTED_PARTIALS
    if (modes <= 8).sum() < (3 if long_comb else 4 if regular else 6):
        raise NotOneString("too many of the lowest partials are absent, as in a bell or a drum")


def _is_chord(modes: Integers, weights: Array) -> bool:
    """Say whether the modes are those of notes in simple ratios, on the comb of a lower pitch.

    A fifth, for example, fills the multiples of 2 and 3, and leaves 1, 5, 7 and 11 empty.
    """
    for notes in itertools.combinations_with_replacement(range(2, 9), 3):
        shared = (modes[:, None] % np.array(notes) == 0).any(axis=1)
        if np.isin(notes, modes).all() and weights[~shared].sum() < _STRONG:
            return True
    return False


def _has_second_note(evidence: Evidence, numbering: Numbering) -> bool:
    """Say whether loud strays belong to a harmonic series of their own."""
    frequencies, levels = evidence.peaks.frequencies, evidence.peaks.levels
    others = np.setdiff1d(np.flatnonzero(evidence.audibility > _STRONG), numbering.chosen)
    for lowest in others:
        ratios = frequencies[others, None] / (frequencies[lowest] * MODES[:7])
        series = np.abs(ratios - 1) < 0.004
        # Twins of the string's own partials form a series too, but are no strays.
        strays = np.intersect1d(others[series.any(axis=1)], numbering.strays)
        loud = levels[strays] > levels.max() - _SECOND_NOTE_DB
        if series.any(axis=0).sum() >= 4 and strays.size >= 2 and loud.any():
            return True
    return False


def _counted(evidence: Evidence, pitch: float | None) -> Numbering | None:
    """Number the strong peaks in order, as far as they keep to Weyl's law."""
    strong = np.flatnonzero(evidence.weights > _STRONG)[:MOST_PARTIALS]
    frequencies = evidence.peaks.frequencies[strong]
    if strong.size < FEWEST_COUNTED_PARTIALS or _heads_harmonics(evidence, strong[0]):
        return None
    if pitch is not None and abs(np.log(frequencies[0] / pitch)) > PITCH_LATITUDE:
        return None
    for count in range(strong.size, FEWEST_COUNTED_PARTIALS - 1, -1):
        modes = MODES[:count]
        offsets = frequencies[:count] / np.median(frequencies[:count] / modes) - modes
        # A missing or an extra peak would shift all later offsets by one.
        if np.abs(offsets).max() < 0.3 and np.abs(np.diff(offsets)).max() < 0.45:
            return Numbering(modes, strong[:count], float(frequencies[0]), strong[:0], False)
    return None


def _heads_harmonics(evidence: Evidence, lowest: int) -> bool:
    """Say whether a peak's next multiples are all there, as in any chord of plain strings."""
    multiples = evidence.logs[lowest] + np.log([2, 3, 4])
    return bool((np.abs(multiples[:, None] - evidence.logs).min(axis=1) < 0.004).all())
