import numpy as np
import pytest
from numpy.testing import assert_allclose

from study.errors import InputError, SpectrumCurveError
from study.reading.spectrum_curve import read_spectrum_curve
from study.reading.spectrum_file import read_spectrum_file

BINS = 44100 / 2048 * np.arange(1, 41)
AMPLITUDES = 1 / (1 + abs(np.arange(40) - 9))
DECIBELS = 20 * np.log10(AMPLITUDES)


def table(header, *columns, delimiter=","):
    rows = (delimiter.join(f"{value:.6f}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        table("Frequency (Hz)\tLevel (dB)", BINS, DECIBELS, delimiter="\t"),
        table("Frequenz (Hz)\tPegel (dB)", BINS, DECIBELS, delimiter="\t").replace(".", ","),
        table('"Frequency (Hz)","Absolute Amplitude (a.u.)"', BINS, AMPLITUDES),
        table("f (kHz),PSD (V^2/Hz)", BINS / 1000, AMPLITUDES**2),
        table("* Freq(Hz) SPL(dB) Phase(degrees)", BINS, DECIBELS, BINS, delimiter=" "),
        table("Taajuus (Hz),Taso", BINS, DECIBELS),
        table("", BINS, DECIBELS, delimiter=" "),
    ],
    ids=lambda text: text[:20],
)
def test_a_curve_is_read_in_hertz_and_decibels_and_never_as_modes(file, text):
    curve = read_spectrum_curve(file(text))
    assert_allclose(curve.frequencies, BINS, atol=1e-3)
    assert_allclose(curve.levels, DECIBELS, atol=1e-2)
    with pytest.raises(SpectrumCurveError, match="a spectrum curve, with a level at each of 40"):
        read_spectrum_file(file(text))


def test_silence_is_the_lowest_level(file):
    curve = read_spectrum_curve(file("f,level (dB)\n0,-inf\n10,-60\n20,-3"))
    assert curve.levels.tolist() == [-60, -60, -3]


def test_the_peaks_of_a_real_string_are_no_curve(file):
    modes = np.arange(1, 41)
    peaks = 110 * modes * np.sqrt(1 + 1e-5 * modes**2)
    found = read_spectrum_file(file(table("f (Hz),Level (dB)", peaks, DECIBELS)), None, 1, 1)
    assert_allclose([reading.value for reading in found.readings[None]], peaks)


def test_a_list_is_no_curve(file):
    with pytest.raises(InputError, match="needs a column of frequencies and one of levels"):
        read_spectrum_curve(file("f\n110\n220"))
