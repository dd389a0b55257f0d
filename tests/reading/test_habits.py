"""Spectra as people and programs write them: each number is used or reported, each word heeded."""

import math
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from study.errors import InputError, StudyWarning
from study.reading.spectrum_file import read_spectrum_file

HERTZ = [113.08, 214.58, 326.86]
PER_UNIT = {"hz": 1, "khz": 1000, "rad/s": 1 / math.tau}
OMEGA = [math.tau * f for f in HERTZ]


def read(path, **options):
    return read_spectrum_file(path, length=0.65, tension=70, **{"default_unit": "hz"} | options)


def in_hertz(found, field="value"):
    return [getattr(reading, field) * PER_UNIT[found.unit] for reading in found.readings[None]]


def column(heading, values):
    return "\n".join([heading, *(f"{value:.10g}" for value in values)])


def short(value):
    return repr(value)[:40]


@pytest.mark.parametrize(
    "text",
    [
        "array([113.08, 214.58,\n       326.86])",
        ">>> f\narray([113.08, 214.58, 326.86], dtype=float32)",
        "Out[3]: array([113.08+0.j, 214.58+0.j, 326.86+0.j])",
        "[113.08 214.58\n 326.86]",
        "[np.float64(113.08), np.float64(214.58), np.float64(326.86)]",
        "array([[  1.  , 113.08],\n       [  2.  , 214.58],\n       [  3.  , 326.86]])",
        "[[1, 2, 3], [113.08, 214.58, 326.86]]",
        "[(1, 113.08), (2, 214.58), (3, 326.86)]",
        "n = [1, 2, 3]\nf = [113.08, 214.58,\n     326.86]",
        '{\n  "frequencies": [\n    113.08,\n    214.58,\n    326.86\n  ]\n}',
        "0    113.08\n1    214.58\n2    326.86\ndtype: float64",
        "1.000000e+00 1.1308e+02\n2.000000e+00 2.1458e+02\n3.000000e+00 3.2686e+02",
        "ans =\n\n   1.0e+02 *\n\n    1.1308\n    2.1458\n    3.2686\n",
        ">> f\n\nf =\n\n   1.0e+02 *\n\n  Columns 1 through 2\n\n"
        "  1.1308  2.1458\n\n  Column 3\n\n  3.2686",
        "ans =\n\n   1.0e+02 *\n\n  0.0100  1.1308\n  0.0200  2.1458\n  0.0300  3.2686",
        "f = 3×1\n  113.08\n  214.58\n  326.86",
        "f =\n\n   113.08   214.58   326.86\n",
        "f = [113.08; 214.58; 326.86];",
        "data = [1 113.08\n        2 214.58\n        3 326.86];",
        "f =\n\n Columns 1 and 2:\n\n   113.08   214.58\n\n Column 3:\n\n   326.86",
        "# Created by Octave 8.4.0\n# name: ans\n# type: matrix\n# rows: 1\n 113.08 214.58 326.86",
        "> f\n[1] 113.08 214.58\n[3] 326.86",
        "f <- c(113.08, 214.58, 326.86)",
        "     [,1]   [,2]\n[1,]    1 113.08\n[2,]    2 214.58\n[3,]    3 326.86",
        "julia> f\n3-element Vector{Float64}:\n 113.08\n 214.58\n 326.86",
        "3×2 Matrix{Float64}:\n 1.0  113.08\n 2.0  214.58\n 3.0  326.86",
        "Out[7]= {113.08`, 2.1458*^2, \\\n326.86`16.}",
        "{{1, 113.08}, {2, 214.58}, {3, 326.86}}",
        "1 2 3\n113.08 214.58 326.86",
        "f1 = 113.08 Hz\nf2 = 214.58 Hz\nf3 = 326.86 Hz",
        "Mode 1: 113.08\nMode 2: 214.58\nMode 3: 326.86",
        "1) 113.08\n2) 214.58\n3) 326.86",
        "1. 113.08\n2. 214.58\n3. 326.86",
        "f1,f2,f3\n113.08,214.58,326.86",
        "113.08 Hz\n0.21458 kHz\n3.2686×10² Hz",
        "113.08 Hz, 214.58 Hz, 326.86 Hz",
        "Frequencies (10 modes were sought)\n113.08\n214.58\n326.86",
        "Frequencies of my guitar (nylon)\n113.08\n214.58\n326.86",
        "Frequencies for rho = 1 + cos(2*pi*x)/10\n113.08\n214.58\n326.86",
        "113.08\n214.58 % 2nd mode\n326.86",
        "3 modes of my string\n113.08\n214.58\n326.86",
        "Frequencies of the 110 Hz string, L = 0.65 m\n113.08\n214.58\n326.86",
        "Sample rate: 44.1 kHz\nmode,frequency\n1,113.08\n2,214.58\n3,326.86",
        "Peak\tFrequency (Hz)\tLevel (dB)\n1\t214.58\t-12\n2\t113.08\t-20\n3\t326.86\t-31",
        "Note,Frequency (Hz),PSD (V^2/Hz),Width (Hz)\nA2,113.08,4,1\nA3,214.58,3,1\nE4,326.86,2,2",
        "113.08 Hz  -20 dB\n214.58 Hz  -12 dB\n326.86 Hz  -31 dB",
        "\tMode\tFrequency [Hz]\n1\t1.\t113.08\n2\t2.\t214.58\n3\t3.\t326.86",
        "% Model: string.mph\n% Eigenfrequency (Hz),Angular frequency (rad/s),Damping ratio (1)\n"
        "113.08,710.50,0\n214.58,1348.2,0\n326.86,2053.7,0",
        "Mode No.,Frequency(Rad/sec),Frequency(Hertz),Period(Seconds)\n"
        "1,710.5,113.08,0.0088433\n2,1348.2,214.58,0.0046603\n3,2053.7,326.86,0.0030594",
        " *****  INDEX OF DATA SETS ON RESULTS FILE  *****\n\n"
        "   SET   TIME/FREQ    LOAD STEP   SUBSTEP  CUMULATIVE\n"
        "     1  113.08   1   1   1\n     2  214.58   1   2   2\n     3  326.86   1   3   3",
        "      E I G E N V A L U E    O U T P U T\n"
        " MODE NO   EIGENVALUE       FREQUENCY        GENERALIZED MASS\n"
        "                    (RAD/TIME)  (CYCLES/TIME)\n"
        "  1  5.04814E+05  710.50  113.08  1.0000\n  2  1.81777E+06  1348.2  214.58  1.0000\n"
        "  3  4.21777E+06  2053.7  326.86  1.0000",
        " MODE   EXTRACTION   EIGENVALUE   RADIANS   CYCLES   GENERALIZED\n"
        "  NO.     ORDER                                        MASS\n"
        "  1  1  5.04814E+05  710.50  113.08  1.0\n  2  2  1.81777E+06  1348.2  214.58  1.0\n"
        "  3  3  4.21777E+06  2053.7  326.86  1.0",
        "mode,f (Hz),f/n (Hz)\n1,113.08,113.08\n2,214.58,107.29\n3,326.86,108.95",
        "D =\n\n 113.08 0 0\n 0 214.58 0\n 0 0 326.86",
        "A2 113.08\nA3 214.58\nE4 326.86",
        "harmonic,f\nfundamental,113.08\n2nd,214.58\n3rd,326.86",
        "Peak 1: 214.58 Hz (-20.1 dB)\nPeak 2: 113.08 Hz (-25 dB)\nPeak 3: 326.86 Hz (-31 dB)",
        "Case\tStepType\tStepNum\tPeriod\tFrequency\nText\tText\tUnitless\tSec\tCyc/sec\n"
        "MODAL\tMode\t1\t0.00884\t113.08\nMODAL\tMode\t2\t0.00466\t214.58\n"
        "MODAL\tMode\t3\t0.00306\t326.86",
        "mode,f theory (Hz),f measured (Hz)\n1,110,113.08\n2,220,214.58\n3,330,326.86",
    ],
    ids=short,
)
@pytest.mark.filterwarnings("ignore:.*'(Case|StepType) Text' is not one we know")
def test_what_programs_print_and_people_type(file, text):
    assert_allclose(in_hertz(read(file(text))), HERTZ, rtol=1e-12)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        *((name, HERTZ) for name in ("频率Hz", "Частота, Гц", "Taajuus [Hz]", "f / Hz", "f in Hz")),
        *((name, HERTZ) for name in ("f (1/s)", "f (s⁻¹)", "ω/2π", "eigenvalue (Hz)", "freqHz")),
        *((name, HERTZ) for name in ("frequency (measured)", r"$f_n$ (Hz)", "f (cycles/s)")),
        *(
            (name, [f / 1000 for f in HERTZ])
            for name in ("frequency (×10³ Hz)", "f [1e3 Hz]", "f / 10^3 Hz", "f (x1000)", "f/1000")
        ),
        *(
            (name, [f / 1000 for f in HERTZ])
            for name in ("FREQ_KHZ", "f (k Hz)", "f (kilohertz)", "f\n[kHz]")
        ),
        ("f (MHz)", [f / 1e6 for f in HERTZ]),
        ("frequency_mHz", [f * 1000 for f in HERTZ]),
        ("speed (rpm)", [f * 60 for f in HERTZ]),
        ("f (1/min)", [f * 60 for f in HERTZ]),
        *((name, OMEGA) for name in ("ω (1/s)", "2πf", "Kreisfrequenz", "frequency (rad/s)")),
        ("omega (krad/s)", [w / 1000 for w in OMEGA]),
        *(
            (name, [w * w for w in OMEGA])
            for name in ("omega^2", "ω²", "omega_squared", "eigenvalue (rad/s)^2", "λ (rad²/s²)")
        ),
        *((name, [f * f for f in HERTZ]) for name in ("f^2", "f² (Hz²)")),
        *(
            (name, [1 / f for f in HERTZ])
            for name in ("Period (s)", "T [s]", "1/f (s)", "period_s")
        ),
        ("Periodendauer in ms", [1000 / f for f in HERTZ]),
    ],
    ids=short,
)
def test_each_word_of_a_heading_is_heeded(file, heading, values):
    found = read(file(column(heading, values)), default_unit=None)
    assert_allclose(in_hertz(found), HERTZ, rtol=1e-9)


@pytest.mark.parametrize("title", ["All values in kHz", "# unit: kHz", "# frequencies (×10³ Hz)"])
def test_a_title_gives_the_unit_that_the_heading_lacks(file, title):
    with pytest.warns(StudyWarning, match="line 1 suggests"):
        found = read(file(f"{title}\nmode,frequency\n1,0.11308\n2,0.21458\n3,0.32686"))
    assert_allclose(in_hertz(found), HERTZ)


@pytest.mark.parametrize(
    ("text", "deviation"),
    [
        ("113.08 ± 0.05\n214.58 ± 0.05", 0.05),
        ("113,08 ± 0,05\n214,58 ± 0,05", 0.05),
        ("mode,f\n1,113.08+/-0.05\n2,214.58+/-0.05", 0.05),
        ("1 (113.08 ± 0.05) Hz\n2 (214.58 ± 0.05) Hz", 0.05),
        ("0.11308 kHz ± 50 mHz\n0.21458 kHz ± 50 mHz", 0.05),
        ("113.08 ± 1%\n214.58 ± 1%", 1.1308),
        ("113.08(5)\n214.58(5)", 0.05),
        ("n;f\n1;1,1308(12)e2\n2;2,1458(12)e2", 0.12),
        ("n,f (Hz),Δf (Hz)\n1,113.08,0.05\n2,214.58,0.05", 0.05),
        ("Mode;Fréquence (Hz);Incertitude (Hz)\n1;113,08;0,05", 0.05),
        ("f (kHz),frequency uncertainty (Hz)\n0.11308,0.05", 0.05),
        ("f (Hz),σ (mHz)\n113.08,50", 0.05),
        ("f (Hz),σ (×10⁻²)\n113.08,5", 0.05),
        ("f,uncertainty (95% CI)\n113.08,0.1", 0.1 / 1.959964),
        ("f (Hz) ± 0.05\n113.08\n214.58", 0.05),
        ("n,f ± 2σ (Hz)\n1,113.08 ± 0.1", 0.05),
        ("# errors at 95% confidence\nf,error\n113.08,0.1", 0.1 / 1.959964),
        ("# errors in mHz\nf,error\n113.08,50", 0.05),
        ("f\terror\tlevel\n113.08\t1 %\t-20", 1.1308),
        ("f,error (2σ)\n113.08,0.1", 0.05),
        ("f,expanded uncertainty (k=2)\n113.08,0.1", 0.05),
        ("f,error (ppm)\n113.08,100", 0.011308),
        ("f,error (cents)\n113.08,0.01", 113.08 * (2 ** (0.01 / 1200) - 1)),
        ("f,amplitude,amplitude error,f error\n113.08,3,1,0.05", 0.05),
        ("period (ms),σ (μs)\n8.843297,10", 113.08**2 * 1e-5),
        ("period (ms),σ (Hz)\n8.843297,0.05", 0.05),
        ("f^2,σ (%)\n12787.0864,2", 1.1308),
        # Three trials 0.03 apart have the standard deviation 0.03.
        *(
            (text, 0.03 / math.sqrt(3))
            for text in (
                "trial 1,trial 2,trial 3\n113.05,113.08,113.11\n214.5,214.6,214.7",
                "mode,f1 (Hz),f2 (Hz),f3 (Hz)\n1,113.05,113.08,113.11\n2,214.5,,214.7",
                "113.05 113.08 113.11\n214.5 214.6 214.7",
                "113.05 214.5\n113.08 214.6\n113.11 214.7",
                "run 1,113.05,214.5\nrun 2,113.08,214.6\nrun 3,113.11,214.7",
                "trial,mode 1,mode 2\n1,113.05,214.5\n2,113.08,214.6\n3,113.11,214.7",
                "take,mode,f\n1,1,113.05\n1,2,214.5\n2,1,113.08\n2,2,214.6\n3,1,113.11",
            )
        ),
    ],
    ids=short,
)
def test_uncertainties_become_standard_deviations(file, text, deviation):
    found = read(file(text))
    first = in_hertz(found)[0], in_hertz(found, "uncertainty")[0]
    assert_allclose(first, (113.08, deviation), rtol=1e-5)


@pytest.mark.parametrize("heading", ["Modo;Frecuencia (Hz)", "Kertaluku;Taajuus (Hz)", "a;b"])
def test_mode_numbers_are_kept_under_any_heading(file, heading):
    found = read(file(f"{heading}\n1;113,08\n3;326,86\n5;543,16"))
    assert [reading.mode for reading in found.readings[None]] == [1, 3, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"{first}\n214.58\n326.86", "line 1: .* looks like a value")
            for first in ("113.08 fundamental", "l13.08", "~113", "f1 = 113.08", "113.08 Hz weak")
        ),
        ("1 113.08 weak\n2 214.58\n3 326.86", "line 1: .* looks like a value"),
        ("n f f\n1 l13.08Hz 113.1Hz\n2 214.5Hz 214.6Hz", "line 2"),
        ("f\nfundamental: 113.08\n214.58", "line 2: .* looks like a value"),
        ("array([113.08, 214.58, # weak\n 326.86])", "line 1"),
        ("array([113.08, ..., 326.86])", "'...' is not a number"),
        ("f (furlongs)\n1\n2", "'furlongs' in .* is not a unit of frequency"),
        ("f (zorks)\n1\n2", "'zorks' in .* is not a unit"),
        ("f (mhz)\n1\n2", "'mhz' in .* is not a unit"),
        ("f (9^9^9^9)\n1\n2", "is not understood"),
        ("lambda (m)\n1.3\n0.65", "'m' in .* is not a unit of frequency"),
        ("period\n2\n1", "'period' needs a unit"),
        ("time (s)\n2\n1", "'s' in .* is not a unit of frequency"),
        ("log f\n2.05\n2.33", "'log' in 'log f' may change"),
        ("f/f1\n1\n2.01", "'/f1' in"),
        ("f × 1000\n1\n2", "'× 1000' in"),
        ("f (50 Hz)\n1\n2", "'50 Hz' in"),
        ("Time for 10 periods (s)\n2\n1", "'10 periods' in"),
        ("f^3\n1\n2", r"'\^3' in"),
        ("omega2\n1\n2", "'omega2' in"),
        ("pitch (cents)\n1\n2", "'cents' in"),
        ("# multiply by 1000\nf (Hz)\n1\n2", "line 1: 'multiply by 1000' in"),
        ("f,error (CI)\n113,1", "'CI' in .* needs its level"),
        ("f,variance\n113,1", "'variance' in"),
        ("f,Δf\n113,113\n215,102", "too large for an uncertainty"),
        ("113.08 ± 0.05\n214.58", "line 2: the uncertainty is missing"),
        ("f,σ\n113.08 ± 0.05,1", "two uncertainties"),
        (
            "trial 1,trial 2\n113.1,131.1\n214.5,214.6",
            "line 2: the trials 113.1, 131.1 are too far",
        ),
        ("left (Hz),right (Hz)\n113,120\n214,230", "choose one with --column"),
        ("overtone,f\n1,214.58\n3,434.18", "'overtone' may be one off"),
    ],
    ids=short,
)
def test_what_is_not_understood_is_refused_by_name(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


def test_a_header_between_single_spaces_keeps_its_mode_numbers(file):
    found = read(file("mode f\n1 113.08\n2 214.58\n4 434.18"))
    assert [reading.mode for reading in found.readings[None]] == [1, 2, 4]


@pytest.mark.parametrize(
    "heading",
    [
        "eigenvalue (dimensionless)",
        "λ (exact)",
        "Eigenvalues (first 10)",
        "# eigenvalues of 1 + 0.3*cos(2*pi*x)",
        "# eigenvalues, run 3/10, tol 1e-10",
    ],
)
def test_a_remark_in_a_heading_changes_nothing(file, heading):
    found = read(file(f"{heading}\n11.6\n43.5"))
    assert (found.unit, [each.value for each in found.readings[None]]) == (
        "eigenvalue",
        [11.6, 43.5],
    )


def test_a_number_without_a_unit_takes_the_default_or_is_refused(file):
    path = file("mode,measured\n1,113.08\n2,214.58")
    assert read_spectrum_file(path).unit == "eigenvalue"
    assert read(path).unit == "hz"
    assert read(path, unit="khz", default_unit=None).unit == "khz"
    with pytest.raises(InputError, match=r"no unit.* Give --unit hz"):
        read(path, default_unit=None)


@pytest.mark.parametrize("asked", ["right (Hz)", "RIGHT", "3"])
def test_the_description_names_what_is_used_and_what_is_not(file, asked):
    path = file("L = 0.65 m\nmode,left (Hz),right (Hz),σ\n1,110,113.08,1\n2,220,214.58,1 # or 215")
    found = read(path, column=asked)
    assert in_hertz(found) == HERTZ[:2]
    assert found.description == (
        "2 modes from column 'right (Hz)', in Hz; numbered by column 'mode'; uncertainties from "
        "column 'σ'. Left out: column 'left (Hz)', the text on lines 1, 4."
    )
    with pytest.raises(InputError, match="there is no column 'centre'"):
        read(path, column="centre")


def test_the_commonest_units_do_not_load_pint(file):
    code = (
        "import pathlib, sys; from study.reading.spectrum_file import read_spectrum_file;"
        "read_spectrum_file(pathlib.Path(sys.argv[1]), None, 1, 1); sys.exit('pint' in sys.modules)"
    )
    path = file("A string, plucked\nmode,f (kHz),error (Hz)\n1,0.11,1")
    subprocess.run([sys.executable, "-c", code, path], check=True)
