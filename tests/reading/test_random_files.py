"""Random combinations of habits are read right or refused, and damaged files are refused."""

import contextlib
import math
import random

import numpy as np
import pytest

from study.errors import InputError
from study.reading.profile_table import read_profile_table
from study.reading.spectrum_curve import read_spectrum_curve
from study.reading.spectrum_file import read_spectrum_file
from tests.reading.binary_files import mat, npy, npz, ods, rewritten, xlsx

pytestmark = pytest.mark.filterwarnings("ignore::study.errors.StudyWarning")

PER_UNIT = {"hz": 1, "khz": 1000, "rad/s": 1 / math.tau}
# The names of a quantity, its unit, and the scale and power that give it from a frequency in Hz.
QUANTITIES = [
    (["frequency", "f", "Fréquence", "Taajuus", "频率"], "Hz", 1, 1),
    (["frequency", "Freq", "measured"], "kHz", 1e-3, 1),
    (["f", "Frequenz"], "×10³ Hz", 1e-3, 1),
    (["f"], "mHz", 1e3, 1),
    (["omega", "ω", "angular frequency"], "rad/s", math.tau, 1),
    (["ω²", "omega^2"], "rad²/s²", math.tau**2, 2),
    (["period", "Periode"], "ms", 1e3, -1),
]
PRINTOUTS = ["array([{}])", "{{{}}}", "c({})", "[{}]", "Out[2]= {{{}}}", "x = [{}];"]
TITLES = ["", "My string", "# run 3, 2024-01-02", "Length: 0.65 m", "Sample rate 44.1 kHz"]
SLIPS = ["{} weak", "~{}", "{}?", "l{}", "about {}"]


def random_file(rng):
    """Return a file's text, and the modes, frequencies and uncertainty in Hz that it states."""
    modes = rng.choice([range(1, rng.randint(4, 9)), [1, 3, 5, 7], [1, 2, 4, 5, 6]])
    pitch = rng.uniform(30, 600)
    hertz = [pitch * mode * rng.uniform(0.98, 1.02) for mode in modes]
    numbered = modes[-1] > len(modes) or rng.random() < 0.5
    style = rng.choice([".7g", ".6e", ".7f"])
    if not numbered and rng.random() < 0.3:
        entries = "".join(f"{f:{style}}," + rng.choice([" ", " ", "\n  "]) for f in hertz)
        return rng.choice(PRINTOUTS).format(entries.rstrip(", \n")), modes, hertz, None

    names, unit, scale, power = rng.choice(QUANTITIES)
    delimiter = rng.choice([",", ", ", ";", "\t", "   ", " ", " | "])
    mark = rng.choice(".,") if "," not in delimiter else "."
    in_cells = unit.isalpha() and rng.random() < 0.3
    name = rng.choice(names)
    heading = name if in_cells else rng.choice(["{} ({})", "{} [{}]", "{} / {}"]).format(name, unit)
    values = [scale * f**power for f in hertz]
    spread = rng.choice([None, None, "±", "same unit", "Hz", "%", "95%", "trials"])
    deviations = [1e-3 * f for f in hertz]
    own = [1e-3 * abs(power) * value for value in values]

    def cells(numbers, unit=""):
        return [f"{number:{style}}".replace(".", mark) + unit for number in numbers]

    suffix = rng.choice([" ", ""]) + unit if in_cells else ""
    columns = [[heading, *cells(values, suffix)]]
    if spread == "±":
        sign = rng.choice([" ± ", "±", " +/- "])
        columns = [[heading, *map(sign.join, zip(cells(values), cells(own, suffix), strict=True))]]
    elif spread == "trials":
        # Two trials, one standard error to either side.
        trials = [[scale * (f * side) ** power for f in hertz] for side in (0.999, 1.001)]
        columns = [[heading, *cells(trial, suffix)] for trial in trials]
    elif spread:
        title, numbers = {
            "same unit": ("sigma", own),
            "Hz": ("uncertainty (Hz)", deviations),
            "%": ("error (%)", [0.1 * abs(power)] * len(modes)),
            "95%": ("uncertainty (95% CI)", [1.959964 * each for each in own]),
        }[spread]
        columns.append([title, *cells(numbers)])
    if rng.random() < 0.1:
        columns[0][1] = rng.choice(SLIPS).format(columns[0][1])
    if rng.random() < 0.3:
        columns.append(["Level (dB)", *cells(rng.uniform(-60, -3) for _ in modes)])
    if numbered:
        columns.insert(0, [rng.choice(["mode", "n", "Modo", "Kertaluku"]), *map(str, modes)])
    rows = columns if rng.random() < 0.1 else zip(*columns, strict=True)
    lines = [rng.choice(TITLES), *map(delimiter.join, rows)]
    return rng.choice(["\n", "\r\n", "\n\n"]).join(lines), modes, hertz, spread and deviations


def is_read_right(path, modes, hertz, deviations):
    found = read_spectrum_file(path, None, 0.65, 70, default_unit="hz")
    readings, unit = found.readings[None], PER_UNIT[found.unit]
    stated = [r.uncertainty * unit for r in readings if r.uncertainty]
    return (
        [r.mode or i for i, r in enumerate(readings, 1)] == list(modes)
        and [r.value * unit for r in readings] == pytest.approx(hertz, rel=1e-5)
        and stated == pytest.approx(deviations or [], rel=1e-2)
    )


def test_a_spectrum_in_random_habits_is_right_or_refused(file):
    rng, right = random.Random(1), 0
    for _ in range(500):
        text, *truth = random_file(rng)
        with contextlib.suppress(InputError):
            assert is_read_right(file(text), *truth), text
            right += 1
    assert right > 420  # refusing everything would not do


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(content) + 1)
        pieces = [b"", rng.randbytes(1), b"\xff" * 4, b"9" * 400, b"e999", b"0", b"\n", b"(", b"-"]
        content[start : start + rng.choice([0, 1, 1, 4, 40])] = rng.choice(pieces)
    return bytes(content)


def assert_read_or_refused(path, readers):
    for reader in readers:
        try:
            reader(path)
        except InputError as error:
            assert path.name in str(error)


def test_damaged_text_is_read_or_refused_by_name(file):
    rng = random.Random(2)
    for _ in range(200):
        path = file(damaged(rng, random_file(rng)[0].encode()))
        assert_read_or_refused(path, [read_spectrum_file, read_spectrum_curve, read_profile_table])


ROWS = [["mode", "f (Hz)"], [1, 113.08], [2, 214.58]]


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (npy([113.08, 214.58]), 100),
        (npz(f=[113.08, 214.58]), 30),
        (xlsx(Data=ROWS), 8),
        (ods(ROWS), 8),
        (mat(f=np.arange(1.0, 9)), 3),
        (mat(False, f=np.arange(1.0, 9)), 3),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(1024), 2),
    ],
    ids=["npy", "npz", "xlsx", "ods", "mat", "plain mat", "xls"],
)
def test_a_damaged_binary_file_is_read_or_refused_by_name(file, content, count):
    rng = random.Random(3)
    for i in range(count):
        inside = content.startswith(b"PK") and i % 2  # past the archive's checksums
        harmed = rewritten(content, lambda x: damaged(rng, x)) if inside else damaged(rng, content)
        assert_read_or_refused(file(harmed), [read_spectrum_file])
