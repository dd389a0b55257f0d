"""From a synthesised pluck, a table or a list to the density."""

import json
import pickle
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import study
from tests import plucks
from tests.references import X, stiff_bead_spectrum

LENGTH, TENSION, PITCH, STIFFNESS = 0.65, 70, 110, 2e-4
STRING = {"length": LENGTH, "tension": TENSION}
FLAGS = ["--length", LENGTH, "--tension", TENSION]
# Mersenne's law.
DENSITY = TENSION / (2 * LENGTH * PITCH) ** 2
HERTZ = plucks.stiff_frequencies(PITCH, STIFFNESS, 12)
MEASURED = HERTZ * (1 + 2e-4 * np.random.default_rng(0).standard_normal(12))


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return plucks.saved(tmp_path_factory.mktemp("sound") / "pluck.flac", plucks.pluck(MEASURED))


@pytest.fixture(scope="module")
def heard(recording):
    return study.hear(recording, **STRING)


def test_a_plain_string_comes_back_in_kilograms_per_metre(heard):
    low, high = heard.band(X)
    assert (heard.status, heard.description) == ("converged", "uniform")
    assert_allclose(heard.density(X), DENSITY, rtol=1e-3)
    assert np.all((low < DENSITY) & (high > DENSITY))
    assert heard.stiffness == pytest.approx(STIFFNESS, rel=0.05)
    assert_allclose(heard.frequencies, MEASURED, rtol=2e-5)
    assert "% of each frequency" in heard.message
    assert_allclose(pickle.loads(pickle.dumps(heard)).frequencies, heard.frequencies)


def test_the_picture_has_the_peaks_beside_the_density(heard):
    density, _, spectrum = heard.plot(figure=Figure()).axes
    assert (density.get_xlim(), density.get_ylabel()) == ((0, LENGTH), "density (kg/m)")
    assert_allclose(spectrum.lines[1].get_xdata(), heard.frequencies)
    assert [text.get_text() for text in spectrum.texts] == [str(k) for k in range(1, 13)]


def test_slight_features_are_not_blamed_on_the_string(heard, tmp_path):
    shifted = MEASURED * np.r_[0.995, np.ones(11)]
    fit = study.hear(plucks.saved(tmp_path / "body.wav", plucks.pluck(shifted)), **STRING)
    # To first order, a mode's eigenvalue falls by half the size of its cosine in the density.
    assert re.search(r"within (1\.[89]|2\.[0-2])% of uniform. Ends that move", fit.message)
    assert "Ends that move" not in heard.message


@pytest.mark.slow
def test_what_passes_for_much_noise_is_doubted(heard):
    rough = HERTZ * (1 + 0.025 * np.random.default_rng(0).standard_normal(12))
    assert "That is much" in study.hear(rough, modes=range(1, 13)).message
    assert "That is much" not in heard.message


def test_a_letter_that_may_not_mean_hertz_is_refused(tmp_path):
    (tmp_path / "w.csv").write_text("n,w\n1,710.5\n2,1421\n3,2131\n")
    with pytest.raises(study.InputError, match="'w' may head angular frequencies"):
        study.hear(tmp_path / "w.csv")


def test_without_length_and_tension_the_density_is_relative():
    fit = study.hear(np.delete(MEASURED, 3) / 1000, modes=np.delete(range(1, 13), 3), unit="khz")
    assert fit.density(X).mean() == pytest.approx(1, rel=1e-6)
    assert_allclose(fit.frequencies, np.delete(MEASURED, 3))
    assert fit.message.count("noise is estimated") == fit.message.count("relative") == 1


@pytest.mark.slow
@pytest.mark.parametrize("stiffness", [1e-6, 2e-4])
def test_a_bead_is_heard(tmp_path, stiffness):
    hertz = PITCH * np.sqrt(stiff_bead_spectrum(0.713, 0.15, 16, stiffness)) / np.pi
    fit = study.hear(plucks.saved(tmp_path / "bead.wav", plucks.pluck(hertz)), **STRING)
    assert fit.description == "uniform, with a bead at 0.29, or the mirror image"
    mass = fit.density((np.arange(100_000) + 0.5) / 100_000).mean()
    assert mass == pytest.approx(1.15 * DENSITY, rel=2e-3)


@pytest.mark.slow
def test_a_joint_is_heard(tmp_path):
    sound = plucks.pluck(plucks.jointed_frequencies(PITCH, 3, 0.6))
    fit = study.hear(plucks.saved(tmp_path / "joint.ogg", sound), **STRING)
    assert fit.description == "2 pieces, with a jump at 0.40, or the mirror image"
    assert_allclose(fit.density([0.2, 0.8]), [3 * DENSITY, DENSITY], rtol=2e-3)


def test_the_partials_are_saved_and_read_again(recording, heard, cli, tmp_path):
    saved, table = tmp_path / "partials.csv", tmp_path / "density.csv"
    text = cli("hear", recording, *FLAGS, "--partials", saved, "-o", table).stdout
    assert text.startswith(f"status: converged. {heard.message}\nshape: uniform\n")
    assert "read: 12 partials of a pitch of 110.0" in text
    assert_allclose(np.loadtxt(table, delimiter=",", skiprows=1)[:, 1], DENSITY, rtol=1e-3)
    lines = saved.read_text().splitlines()
    saved.write_text("\n".join(lines[:5] + lines[6:]))
    found = json.loads(cli("hear", saved, *FLAGS, "--json").stdout)
    assert found["modes"] == [[1, 2, 3, 4, *range(6, 13)]]
    assert_allclose(found["density"], DENSITY, rtol=1e-3)
    assert found["stiffness"] == pytest.approx(STIFFNESS, rel=0.05)


@pytest.mark.slow
def test_a_spectrum_curve_is_heard_but_not_inverted(cli, tmp_path):
    sound = plucks.pluck(MEASURED, lead=0)[:16384]
    levels = 20 * np.log10(np.abs(np.fft.rfft(sound * np.hanning(sound.size))))
    rows = np.column_stack([np.fft.rfftfreq(sound.size, 1 / plucks.RATE), levels])[1:]
    path = tmp_path / "spectrum.txt"
    np.savetxt(path, rows, "%.6f", "\t", header="Frequency (Hz)\tLevel (dB)", comments="")
    assert_allclose(study.hear(path, **STRING).density(X), DENSITY, rtol=2e-3)
    assert "study hear finds the peaks" in cli("invert", path).stderr


def test_a_misfit_is_a_share_of_the_frequency(cli, tmp_path):
    (tmp_path / "f.txt").write_text("100\n200\n300\n440\n")
    words = ["invert", tmp_path / "f.txt", "--unit", "hz", *FLAGS, "--n-coefficients", 1, "--json"]
    found = json.loads(cli(*words).stdout)
    measured, fitted = (found["data"][-1][name] for name in ("measured", "fitted"))
    assert f"misfit is {100 * (1 - fitted / measured):.2g}%, at mode 4" in found["message"]


def test_what_is_not_one_string_gets_no_density(cli, recording, tmp_path):
    hiss = plucks.saved(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 40_000))
    done = cli("hear", hiss)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "hiss.wav: this is not the sound of one string" in done.stderr
    assert "Give it to study hear" in cli("invert", recording).stderr


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (HERTZ, {"length": 1}, "the length and the tension together"),
        (HERTZ, {"length": -1, "tension": 1}, "length must be a number"),
        (HERTZ, {"pitch": 110}, "a list of frequencies has no use for pitch"),
        (HERTZ, {"modes": [1, 2]}, "modes has 2 entries for 12 frequencies"),
        (HERTZ, {"modes": 3}, "modes must be a list"),
        (HERTZ, {"stifness": 0}, "Did you mean stiffness"),
        (HERTZ, STRING | {"unit": "eigenvalue"}, "take no length"),
        (HERTZ[::-1], {}, "must be positive and increase"),
        ([110], {}, "noise auto needs at least 2"),
        ("pluck.wav", {"modes": [1]}, "a recording has no use for modes"),
        ("absent.csv", {}, "absent.csv"),
    ],
)
def test_refusals(source, keywords, message):
    with pytest.raises(study.InputError, match=message):
        study.hear(source, **keywords)
