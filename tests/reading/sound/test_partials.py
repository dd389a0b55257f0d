"""Synthesised strings come back with the right frequencies and mode numbers."""

import numpy as np
import pytest
from scipy.signal import welch

from study.errors import InputError
from study.reading.sound.partials import partials_of_curve, partials_of_recording
from tests.plucks import (
    RATE,
    beaded_frequencies,
    hum,
    jointed_frequencies,
    pluck,
    pluck_amplitudes,
    saved,
    stiff_frequencies,
)
from tests.references import step_spectrum

GUITAR = stiff_frequencies(110.3, 2e-4)


@pytest.fixture
def hear(tmp_path):
    def run(samples, rate=RATE, **options):
        return partials_of_recording(saved(tmp_path / "pluck.wav", samples, rate), **options)

    return run


def assert_right(found, truth, least=12, tolerance=5e-4):
    assert found.modes.size >= least
    assert (np.diff(found.modes) > 0).all()
    np.testing.assert_allclose(found.frequencies, truth[found.modes - 1], rtol=tolerance)


@pytest.mark.parametrize(
    ("pitch", "stiffness", "least"),
    [(27.5, 1e-4, 18), (100, 0, 18), (440, 5e-3, 18), (2000, 3e-3, 9)],
)
def test_plain_strings(hear, pitch, stiffness, least):
    truth = stiff_frequencies(pitch, stiffness)
    found = hear(pluck(truth, rate=44_100), 44_100)
    assert_right(found, truth, least)
    assert found.pitch == pytest.approx(truth[0], rel=1e-3)
    assert (np.abs(found.frequencies - truth[found.modes - 1]) < 4 * found.uncertainties).all()


@pytest.mark.parametrize(
    "truth",
    [
        beaded_frequencies(150, 0.03, 0.37),
        beaded_frequencies(150, 0.2, 0.5),
        beaded_frequencies(150, 0.5, 0.12),
        jointed_frequencies(200, 2, 0.37),
        jointed_frequencies(200, 10, 0.7),
    ],
    ids=["light bead", "bead at the middle", "heavy bead", "mild joint", "strong joint"],
)
def test_loaded_strings_keep_their_numbers_past_a_gap_and_a_stray(hear, truth):
    amplitudes = pluck_amplitudes(truth.size)
    amplitudes[3] = 0
    found = hear(pluck([*truth, truth[:2].mean()], [*amplitudes, 0.3 * amplitudes[0]]))
    assert_right(found, truth)
    assert found.modes[:4].tolist() == [1, 2, 3, 5]


@pytest.mark.parametrize("swell", [0.3, 1.5])
def test_a_smooth_density_keeps_its_displaced_fundamental(hear, swell):
    density = 1 + swell * np.sin(np.pi * (np.arange(30) + 0.5) / 30) ** 2
    truth = 50 * np.sqrt(step_spectrum(np.arange(1, 30) / 30, density, 13))
    found = hear(pluck(truth))
    assert_right(found, truth)
    assert found.modes[0] == 1


def test_strays_do_not_stand_in_for_absent_partials(hear):
    amplitudes = pluck_amplitudes(GUITAR.size, position=0.2)
    amplitudes[0] = 0
    found = hear(pluck([*GUITAR, 41, 123, 570], [*amplitudes, 0.1, 0.1, 0.05]))
    assert_right(found, GUITAR)
    assert found.pitch == pytest.approx(GUITAR[0], rel=1e-3)
    assert "Partials 1, 5, 10 and 15 are absent or doubtful, and left out." in found.remarks


def test_a_pluck_at_the_middle_gives_the_odd_modes(hear):
    found = hear(pluck(GUITAR, pluck_amplitudes(GUITAR.size, position=0.5)))
    assert found.modes.tolist() == list(range(1, 20, 2))


def test_a_doubled_partial_is_less_certain(hear):
    amplitudes = pluck_amplitudes(GUITAR.size)
    found = hear(pluck([*GUITAR, GUITAR[7] + 3], [*amplitudes, 0.8 * amplitudes[7]]))
    assert_right(found, GUITAR, tolerance=2e-3)
    assert found.uncertainties[7] > 10 * found.uncertainties[6]
    assert "Partial 8 is doubled, and so less certain." in found.remarks


@pytest.mark.parametrize(("mains", "lead"), [(50, 0.5), (60, 0)])
def test_loud_hum_is_left_out(hear, mains, lead):
    sound = pluck(GUITAR, lead=lead)
    found = hear(sound + hum(sound.size, mains, 0.1))
    assert_right(found, GUITAR)
    assert any(f"{mains}.0" in each and "Steady" in each for each in found.remarks)


def test_clipping_is_waited_out_or_reported(hear):
    truth = beaded_frequencies(150, 0.1, 0.3)
    sound = np.clip(6 * pluck(truth, seconds=3, noise=1e-4), -1, 1)
    assert_right(hear(sound), truth)
    assert any("clipped" in each for each in hear(sound, start=0.35).remarks)


def test_one_of_several_plucks_is_used_cleanly(hear):
    click = np.r_[np.zeros(4000), 0.9, -0.9, np.zeros(7023)]
    other = pluck(stiff_frequencies(147), seconds=0.5, lead=0)
    found = hear(np.r_[click, other, pluck(GUITAR, seconds=1.2, lead=0.1), other])
    assert_right(found, GUITAR)
    assert 1.1 < found.stretch[0] < found.stretch[1] <= 2.2


def test_start_duration_and_pitch_are_obeyed(hear):
    other = stiff_frequencies(147)
    sound = np.r_[pluck(GUITAR), 0.3 * pluck(other)]
    found = hear(sound, start=2.4, duration=1, pitch=150)
    assert_right(found, other)
    assert found.stretch == pytest.approx((2.4, 3.4))
    with pytest.raises(InputError, match="Or the pitch is not 150 Hz"):
        hear(sound, pitch=150)


def test_a_stated_stretch_may_begin_before_the_pluck(hear):
    found = hear(pluck(GUITAR, lead=0.8), start=0, duration=1.8)
    assert_right(found, GUITAR)
    assert found.stretch == pytest.approx((0.85, 1.8), abs=0.03)


def test_the_plotted_curve_is_thin_and_keeps_the_peaks(hear):
    found = hear(pluck(GUITAR))
    frequencies, levels = found.curve
    assert frequencies.size <= 3000
    assert np.isin(found.levels, levels).all()


@pytest.mark.parametrize(
    "truth", [GUITAR, beaded_frequencies(170, 0.1, 0.3)], ids=["plain", "bead"]
)
@pytest.mark.parametrize("mains", [0, 0.1])
def test_a_coarse_curve(truth, mains):
    sound = pluck(truth)
    frequencies, power = welch(sound + hum(sound.size, 50, mains), RATE, nperseg=4096)
    found = partials_of_curve(frequencies[::-1], 10 * np.log10(power[::-1]))
    assert_right(found, truth, tolerance=3e-3)
    assert found.stretch is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(45))
def test_random_strings(hear, seed):
    random = np.random.default_rng(seed)
    pitch, place = random.uniform(70, 300), random.uniform(0.05, 0.95)
    truth = [
        stiff_frequencies(pitch, 10 ** random.uniform(-5, -2.5)),
        beaded_frequencies(pitch, random.uniform(0.03, 0.5), place),
        jointed_frequencies(pitch, random.uniform(1.2, 10), place),
    ][seed % 3]
    amplitudes = pluck_amplitudes(truth.size, random.uniform(0.04, 0.3))
    sound = pluck(truth, amplitudes, decay=random.uniform(0.5, 3), seed=seed)
    assert_right(hear(sound), truth, least=10, tolerance=2e-3)
