"""A damped string's files, as programs write them and as modal analysis tabulates them."""

import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from study.errors import InputError
from study.reading.complex_spectrum import read_complex_spectrum
from study.reading.complex_values import ComplexValuesError
from study.reading.spectrum_file import read_spectrum_file
from tests.reading.binary_files import mat, npy, npz, xlsx

FEW = np.array([-0.25 + 3.13j, -0.25 - 3.13j, -1, -12.5 + 106.25j])
MANY = np.r_[FEW, (np.random.default_rng(0).uniform(1, 30, (20, 2)) @ [-0.1, 1j]).round(4)]
TAU = math.tau


def values(found, ends=None):
    return [complex(r.value, r.imaginary) for r in found.readings[ends]]


def deviations(found):
    return [(r.uncertainty, r.imaginary_uncertainty) for r in found.readings[None]]


def savetxt(array, **options):
    np.savetxt(file := io.StringIO(), array, **options)
    return file.getvalue()


def parts(**columns):
    return pd.DataFrame({name: part(MANY) for name, part in columns.items()})


WRITTEN = {
    "savetxt": savetxt(MANY),
    "savetxt, row": savetxt([MANY], delimiter=","),
    "savetxt, old": "".join(f" ({z.real:.18e}+{z.imag:.18e}j)\n" for z in MANY),
    "savetxt, parts": savetxt(np.c_[MANY.real, MANY.imag]),
    "savetxt, header": savetxt(np.c_[MANY.imag, MANY.real], header="Im λ Re λ"),
    "printf": "".join(f"{z.real:f} + {z.imag:f}i\n" for z in MANY),
    "print": str(MANY),
    "print, column": str(MANY[:, None]),
    "repr": repr(MANY),
    "repr, single": repr(MANY.astype(np.complex64)),
    "list": repr(MANY.tolist()),
    "list of scalars": repr(list(MANY)),
    "lines": "\n".join(map(str, MANY.tolist())),
    "json, strings": json.dumps([str(z) for z in MANY.tolist()]),
    "json, pairs": json.dumps(np.c_[MANY.real, MANY.imag].tolist(), indent=1),
    "json, parts": json.dumps({"real": list(MANY.real), "imag": list(MANY.imag)}, indent=1),
    "series": pd.Series(MANY).to_csv(),
    "series, no index": pd.Series(MANY).to_csv(index=False),
    "series, printed": str(pd.Series(MANY)),
    "frame": parts(eigenvalue=np.asarray).to_csv(),
    "frame, printed": str(parts(lam=np.asarray)),
    "frame, nameless": pd.DataFrame(np.c_[MANY.real, MANY.imag]).to_csv(index=False),
    "frame, parts": parts(imag=np.imag, real=np.real).to_csv(sep=";", decimal=","),
    "utf-16": parts(re=np.real, im=np.imag).to_csv(sep="\t").encode("utf-16"),
    "npy": npy(MANY),
    "npy, diagonal": npy(np.diag(MANY)),
    "npz": npz(re=MANY.real, im=MANY.imag),
    "mat": mat(lam=MANY, L=0.65),
}
TYPED = {
    "ours": "-0.25+3.13j\n-0.25-3.13j\n-1\n-12.5+106.25j\n",
    "exponents": "# poles\n-2.5e-1+3.13e+00j, -2.5e-1-3.13e+00j, -1e0, -1.25e1+1.0625e2j",
    "unicode": "λ\n−0.25 ± 3.13i\n−0.25 − 3.13i\n−1\n−12.5 + j106.25\n",
    "commas": "-0,25+3,13i\n-0,25-3,13i\n-1\n-12,5+106,25i\n",
    "numbered": "λ1 = -0.25 + 3.13i\nλ2 = -0.25 - 3.13i\nλ3 = -1\nλ4 = -12.5 + 106.25i\n",
    "matlab": ">> eig(A)\n\nans =\n\n   1.0e+02 *\n\n  -0.0025 + 0.0313i\n  -0.0025 - 0.0313i\n"
    "  -0.0100 + 0.0000i\n  -0.1250 + 1.0625i\n",
    "matlab, row": "ans =\n\n   1.0e+02 *\n\n  Columns 1 through 3\n\n"
    "  -0.0025 + 0.0313i  -0.0025 - 0.0313i  -0.0100 + 0.0000i\n\n  Column 4\n\n"
    "  -0.1250 + 1.0625i\n",
    "mat2str": "[-0.25+3.13i;-0.25-3.13i;-1+0i;-12.5+106.25i]",
    "julia": "4-element Vector{ComplexF64}:\n -0.25 + 3.13im\n -0.25 - 3.13im\n  -1.0 + 0.0im\n"
    " -12.5 + 106.25im\n",
    "julia, print": "ComplexF64[-0.25 + 3.13im, -0.25 - 3.13im, -1.0 + 0.0im, -12.5 + 106.25im]",
    "r": "[1]  -0.25+  3.13i  -0.25-  3.13i\n[3]  -1.00+  0.00i -12.50+106.25i\n",
    "mathematica": "{-0.25 + 3.13 I, -0.25 - 3.13 I, -1., -12.5 + 106.25 I}",
    "excel": xlsx(Data=[["pole"], ["-0.25+3.13i"], ["-0.25-3.13i"], [-1], ["-12.5+106.25i"]]),
}


@pytest.mark.parametrize("kind", [*WRITTEN, *TYPED])
def test_complex_numbers_keep_their_order(file, kind):
    found = read_complex_spectrum(file((WRITTEN | TYPED)[kind]))
    assert_allclose(values(found), MANY if kind in WRITTEN else FEW, rtol=1e-7)
    assert (found.unit, found.per_second) == ("eigenvalue", False)


def test_a_part_may_be_left_out(file):
    found = read_complex_spectrum(file("3.13i\n-3.13j\n-2+i\n-2-i\n0\n"))
    assert values(found) == [3.13j, -3.13j, -2 + 1j, -2 - 1j, 0]


@pytest.mark.parametrize("header", ["", "re,im\n"])
def test_imaginary_parts_may_keep_their_i(file, header):
    assert values(read_complex_spectrum(file(header + "-1,3i\n-2,-6i\n"))) == [-1 + 3j, -2 - 6j]


def test_a_leading_zero_is_an_eigenvalue(file):
    assert values(read_complex_spectrum(file("0\n-1+3j\n"))) == [0, -1 + 3j]


def root(omega, zeta):
    return max(np.roots([1, 2 * zeta * omega, omega**2]), key=np.imag)


POLES = np.array([root(TAU * 110, 0.2), root(TAU * 221, 0.03)])
DAMPED, NATURAL, SIGMA = POLES.imag, abs(POLES), -POLES.real
ZETA = SIGMA / NATURAL
PAIRS = {
    ("frequency (Hz)", "decay rate (1/s)"): (DAMPED / TAU, SIGMA),
    ("σ", "ω"): (SIGMA, DAMPED),
    ("f_kHz", "alpha"): (DAMPED / TAU / 1000, SIGMA),
    ("freq_hz", "decay_per_s"): (DAMPED / TAU, SIGMA),
    ("f [Hz]", "damping [1/s]"): (DAMPED / TAU, SIGMA),
    ("f (Hz)", "sigma (s⁻¹)"): (DAMPED / TAU, SIGMA),
    ("f (Hz)", "decay rate σ (1/s)"): (DAMPED / TAU, SIGMA),
    ("f (Hz)", "decay (dB/s)"): (DAMPED / TAU, 20 * np.log10(np.exp(SIGMA))),
    ("natural frequency (Hz)", "decay"): (NATURAL / TAU, SIGMA),
    ("f (Hz)", "damping ratio"): (NATURAL / TAU, ZETA),
    ("wn", "zeta"): (NATURAL, ZETA),
    ("Damping (%)", "Frequency (rad/s)"): (100 * ZETA, NATURAL),
    ("damped natural frequency (Hz)", "ζ (%)"): (DAMPED / TAU, 100 * ZETA),
    ("f (Hz)", "Q"): (NATURAL / TAU, 0.5 / ZETA),
    ("f (Hz)", "quality factor (Q)"): (NATURAL / TAU, 0.5 / ZETA),
    ("f (Hz)", "loss factor"): (NATURAL / TAU, 2 * ZETA),
    ("f (Hz)", "τ (s)"): (DAMPED / TAU, 1 / SIGMA),
    ("f (Hz)", "T60 (s)"): (DAMPED / TAU, -np.log(10 ** (-60 / 20)) / SIGMA),
    ("Re(λ) (1/s)", "Im(λ) (rad/s)"): (-SIGMA, DAMPED),
    ("real (1/s)", "imag (Hz)"): (-SIGMA, DAMPED / TAU),
    ("real part", "frequency (Hz)"): (-SIGMA, DAMPED / TAU),
}


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize("names", PAIRS, ids=" with ".join)
def test_a_frequency_and_its_damping_give_the_eigenvalue(file, names, delimiter):
    text = savetxt(np.transpose(PAIRS[names]), delimiter=delimiter, header=delimiter.join(names))
    found = read_complex_spectrum(file(text))
    assert_allclose(values(found), POLES)
    assert found.per_second


def test_an_overdamped_row_gives_two_values_and_a_critical_one_gives_one(file):
    found = read_complex_spectrum(file("mode,omega,zeta,note\n1,2,1.25,a\n2,7,1,b\n3,5,0.6,c\n"))
    assert_allclose(values(found), [-1, -4, -7, -3 + 4j])
    assert [(r.line, r.mode) for r in found.readings[None]] == [(2, 1), (2, 1), (3, 2), (4, 3)]
    assert found.description == (
        "4 eigenvalues in 1/s, from column 'omega' as natural frequencies |λ| in rad/s and column "
        "'zeta' as damping ratios; 1 overdamped row with two real eigenvalues; numbered by column "
        "'mode'. Left out: column 'note'."
    )


def test_the_table_of_matlabs_damp_is_read_by_its_poles(file):
    found = read_complex_spectrum(
        file(
            "         Pole              Damping       Frequency      Time Constant\n"
            "                                       (rad/seconds)      (seconds)\n\n"
            " -1.00e+00                 1.00e+00       1.00e+00         1.00e+00\n"
            " -3.00e+00 + 4.00e+00i     6.00e-01       5.00e+00         3.33e-01\n"
            " -3.00e+00 - 4.00e+00i     6.00e-01       5.00e+00         3.33e-01\n"
        )
    )
    assert (values(found), found.per_second) == ([-1, -3 + 4j, -3 - 4j], True)


@pytest.mark.parametrize(
    "text",
    [
        "spectrum,mode,λ\ndirichlet,1,-1+3j\ndirichlet,1,-1-3j\ndirichlet-neumann,1,-1+2j\n",
        "dirichlet,dirichlet-neumann\n-1+3j,-1+2j\n-1-3j,\n",
        "dirichlet -1 3\ndirichlet -1 -3\ndirichlet-neumann -1 2\n",
    ],
)
def test_spectra_are_keyed_by_their_ends(file, text):
    found = read_complex_spectrum(file(text))
    assert values(found, "dirichlet") == [-1 + 3j, -1 - 3j]
    assert values(found, "dirichlet-neumann") == [-1 + 2j]


def test_the_callers_unit_and_uncertainty(file):
    found = read_complex_spectrum(file("frequency,decay\n100,2\n200,3\n"), "hz")
    assert_allclose(values(found), [-2 + 100j * TAU, -3 + 200j * TAU])
    assert_allclose(deviations(found.with_uncertainty(0.5)), np.full((2, 2), 0.5 * TAU))
    plain = read_complex_spectrum(file("omega,decay\n3,2\n6,3\n"), "eigenvalue")
    assert (values(plain), plain.per_second) == ([-2 + 3j, -3 + 6j], False)
    assert deviations(plain.with_uncertainty(0.5)) == [(0.5, 0.5)] * 2
    assert read_complex_spectrum(file("-1+3j\n"), "rad/s").per_second


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("eigenvalue,sigma\n-1+3j,0.1\n", (0.1, 0.1)),
        ("eigenvalue,error (%)\n-3+4j,1\n", (0.05, 0.05)),
        ("eigenvalue,re_std,im_std\n-1+3j,0.1,0.2\n", (0.1, 0.2)),
        ("re,im,σ_im,σ_re\n-1,3,0.2,0.1\n", (0.1, 0.2)),
        ("re,error,im,error\n-1,0.1,3,0.2\n", (0.1, 0.2)),
        ("re,im\n-1 ± 0.1,3 ± 0.2\n", (0.1, 0.2)),
        ("f (Hz),decay,uncertainty\n100,2,0.1\n", (0.1 * TAU, 0.1 * TAU)),
        ("f (Hz),decay,uncertainty (1/s)\n100,2,0.1\n", (0.1, 0.1)),
        ("f (Hz),σ (1/s),Δf (Hz),Δσ (1/s)\n100,2,0.1,0.3\n", (0.3, 0.1 * TAU)),
        ("f (Hz),sigma,f_std,sigma_std\n100,2,0.1,0.3\n", (0.3, 0.1 * TAU)),
        ("f (Hz),decay,u(f),u(decay)\n100,2,0.1,0.3\n", (0.3, 0.1 * TAU)),
    ],
)
def test_uncertainties(file, text, expected):
    assert_allclose(deviations(read_complex_spectrum(file(text))), [expected])


@pytest.mark.parametrize("frequency", ["natural omega", "damped omega"])
@pytest.mark.parametrize(
    ("name", "x"), [("zeta (%)", 30), ("Q", 2), ("decay", 3), ("tau", 0.5), ("decay", 14)]
)
def test_uncertainties_are_propagated_to_first_order(file, frequency, name, x):
    def read(omega, x):
        text = f"{frequency},error,{name},error\n{omega},0.02,{x},0.01\n"
        return read_complex_spectrum(file(text))

    base, step = np.array(values(read(10, x))), 1e-7
    first = (values(read(10 + step, x)) - base) / step * 0.02
    second = (values(read(10, x + step)) - base) / step * 0.01
    real, imaginary = np.hypot(first.real, second.real), np.hypot(first.imag, second.imag)
    expected = np.c_[real, np.where(imaginary, imaginary, real)]
    assert_allclose(deviations(read(10, x)), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequency,zeta\n100,0.1\n", "line 1: 'frequency' has no unit. Give --unit"),
        ("f (Hz),damping\n100,0.1\n", "line 1: 'damping' can be meant .* damping ratio"),
        ("f (Hz),log decrement\n100,0.1\n", "can be meant in several ways"),
        ("f (Hz)\n100\n200\n", "give no damping"),
        ("zeta,Q\n0.1,5\n", "give no frequency"),
        ("110 0.5\n220 0.7\n", "line 1: 2 columns without a header .* real and imag"),
        ("0 3.1\n0 6.2\n", "without a header"),
        ("-1+3j 0.1\n-1+6j 0.1\n", "without a header"),
        ("sigma,omega\n-1,3\n", "line 2: the decay rate -1 is negative.* real"),
        ("f (Hz),sigma (Hz)\n100,0.1\n", "factor of 2π"),
        ("f (Hz),sigma,zeta\n100,0.1,0.2\n", "decay rate or a standard deviation"),
        ("f (Hz),energy decay rate\n100,1\n", "twice as fast"),
        ("Imaginary bit Real bit\n-3 -1\n-6 -1\n", "without a header"),
        ("-1,3i\n-2,6i\n", "3i'"),
        ("f (Hz),Q\n100,0\n", "line 2: quality factors must be positive"),
        ("f (Hz),1/Q\n100,0.1\n", "not the plain quality factors"),
        ("damped f (Hz),zeta\n100,2\n", "line 2: .* no damped frequency"),
        ("Eigenfrequency (Hz)\n110+0.5i\n220+0.7i\n", "complex frequency"),
        ("real,imag (Hz)\n-1,3\n", "'real' has no unit"),
        ("f (Hz),zeta,zeta error\n100,0.1,0.01\n", "no counterpart for the frequencies"),
        ("-1+3j\n-1+6k\n", r"line 2: '-1\+6k' is not a number"),
        ("-1+3j\n-1+6j+2j\n", r"line 2: '-1\+6j\+2j' is not a number"),
        ("-1+3j\n-1 ± 6\n", "line 2: .* for a pair"),
        ("-1+3j\nnan+nanj\n", "line 2: .* is not a number"),
        ("re,im\n-1,3\n-2,\n", "line 3: a value is missing"),
        (str(np.arange(2000) * 1j - 1), "line 1"),
    ],
)
def test_what_is_in_doubt_is_refused(file, text, message):
    with pytest.raises(InputError, match=rf"data\.csv.*{message}"):
        read_complex_spectrum(file(text))


@pytest.mark.parametrize("frequencies", [True, False])
@pytest.mark.parametrize("kind", ["savetxt", "repr", "frame", "npy", "ours", "matlab", "julia"])
def test_the_reader_of_real_values_says_that_they_are_complex(file, kind, frequencies):
    with pytest.raises(ComplexValuesError, match=r"line \d+: the values are complex"):
        read_spectrum_file(file((WRITTEN | TYPED)[kind]), frequencies=frequencies)


def test_so_it_does_of_a_matlab_variable_and_of_headed_parts(file):
    for kind in ("mat", "frame, parts"):
        with pytest.raises(ComplexValuesError):
            read_spectrum_file(file(WRITTEN[kind]))


def test_a_complex_amplitude_is_not_blamed(file):
    with pytest.raises(InputError, match="is repeated"):
        read_spectrum_file(file("mode,omega,amplitude\n1,3,1+2j\n2,3,1-2j\n"), "eigenvalue")
