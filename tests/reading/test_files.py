import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from study.equations.string.unknown import DENSITY
from study.errors import InputError, StudyWarning
from study.reading.profile_table import read_profile_table
from study.reading.spectrum_file import read_spectrum_file

TABLE = "Saite Nr. 3, größte\r\nMode;Frequency (Hz)\r\n1;11,6\r\n2;43,5\r\n3;93,4\r\n"


def read(path):
    return read_spectrum_file(path, None, 1, 1)


def read_density(path):
    return read_profile_table(path, DENSITY.name, DENSITY.headings, DENSITY.positive)


def values(found, ends=None):
    return [reading.value for reading in found.readings[ends]]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"],
)
def test_encodings(file, encoding):
    found = read(file(TABLE.encode(encoding)))
    assert (found.unit, values(found)) == ("hz", [11.6, 43.5, 93.4])


@pytest.mark.parametrize(
    "text",
    [
        "11.6\n43.5\n93.4",
        "11.6\r43.5\r93.4\r",
        "93.4\n43.5\n11.6",
        "11.6,43.5,93.4",
        "[11.6, 43.5, 93.4]",
        "11,6;43,5;93,4",
        "11,6 43,5 93,4",
        "11,6\n43,5\n93,4",
        "1.16D+01\n4.35d1\n9.34E1",
        "Eigenvalues: 11.6 43.5 93.4",
        "eigenvalue\n11.6,43.5,93.4",
        "My string, run 3\n\nEIGENVALUE\n11.6\n\n43.5\n93.4\n",
        "2024-01-02\n11.6\n43.5\n93.4",
        "# from Monday\n11.6 # first\n43.5\n% more\n93.4",
        ",eigenvalue\n0,11.6\n1,43.5\n2,93.4\n,\n",
        ",0\n0,11.6\n1,43.5\n2,93.4",
        '"eigenvalue"\n"1" 11.6\n"2" 43.5\n"3" 93.4',
        "1\t11,6\n2\t43,5\n3\t93,4",
        'sep=,\nmode,lambda\n1,"11,6"\n2,"43,5"\n3,"93,4"',
        "Length,0.65\nmode,eigenvalue\n3,93.4\n1,11.6\n2,43.5",
        "mode,1,2,3\neigenvalue,11.6,43.5,93.4",
        "| k | λ |\n|---|---|\n| 1 | 11.6 |\n| 2 | 43.5 |\n| 3 | 93.4 |",
    ],
)
def test_ways_to_save_three_eigenvalues(file, text):
    found = read(file(text))
    assert (found.unit, values(found)) == ("eigenvalue", [11.6, 43.5, 93.4])


@pytest.mark.parametrize(
    ("text", "radians"),
    [
        ("frequency_hz\n110", 220 * math.pi),
        ("# mode,frequency\n1,110\n2,220", 220 * math.pi),
        ("110 Hz\n220 Hz", 220 * math.pi),
        ("mode,frequency\n-,kHz\n1,0.11", 220 * math.pi),
        ("Angular Frequency\n110", 110),
        ("omega\n110", 110),
        ("mode,frequency,unit\n1,110,rad/s", 110),
    ],
)
def test_frequencies_become_eigenvalues(file, text, radians):
    found = read_spectrum_file(file(text), None, 0.65, 70)
    assert found.eigenvalue(values(found)[0]) == pytest.approx(radians**2 * 0.65**2 / 70)


def test_optional_columns(file):
    text = "Spectrum,Mode #,f (Hz),σ (%)\nDD,1,100,1\ndirichlet,3,300,2\nDirichlet-Neumann,1,50,1"
    found = read(file(text))
    assert [r[1:4] for r in found.readings["dirichlet"]] == [(100, 1, 1), (300, 3, 6)]
    reading = found.readings["dirichlet-neumann"][0]
    assert found.eigenvalue_uncertainty(reading) == pytest.approx(0.02 * (100 * math.pi) ** 2)


def test_two_spectra_side_by_side(file):
    found = read(file("dirichlet,dirichlet-neumann\n20.8,6.7\n,47.9"))
    assert (values(found, "dirichlet"), values(found, "dirichlet-neumann")) == ([20.8], [6.7, 47.9])


def test_thousands_separators(file):
    assert values(read(file("mode;f\n1;816,2\n2;1.012,9"))) == [816.2, 1012.9]
    assert values(read(file('mode,f\n1,816.2\n2,"1,012.9"'))) == [816.2, 1012.9]


def test_frequencies_without_the_strings_size_warn(file):
    with pytest.warns(StudyWarning, match="not kg/m"):
        read_spectrum_file(file("hz frequency\n110\n220"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("11.6\nabc\n93.4", "line 2: 'abc' is not a number"),
        ("eigenvalue\nabc\n43.5", "line 2: 'abc' is not a number"),
        ("dirichlet\t11.6", "line 1: 'dirichlet' is not a number"),
        ("11.6x\n43.5", "line 1: '11.6x' is not a number"),
        ("nan\n43.5", "line 1: 'nan' is not a number"),
        ("eigenvalue\n#DIV/0!\n43.5", "line 2: '#DIV/0!' is not a number"),
        ("spectrum,eigenvalue\ndirichlet,\ndirichlet,82", "line 2: a value is missing"),
        ("11.6,,93.4", "line 1: a value is missing"),
        ("11.6\n\n11.6", "line 3: 11.6 is repeated from line 1"),
        ("11.6\n-43.5", "line 2: -43.5 is negative"),
        ("43.5\n11.6\n93.4", "line 2: 11.6 is below 43.5 on line 1"),
        ("mode,eigenvalue\n1,11.6\n1,43.5", "line 3: mode 1 is repeated"),
        ("mode,eigenvalue\n0,11.6\n1,43.5", "line 2: the mode number 0"),
        ("mode,eigenvalue\n1,11,6\n2,43,7", "line 2: 3 columns"),
        ("f,sigma\n110,0", "line 2: the uncertainty 0 must be positive"),
        ("11,600\n43,549", "line 1: '11,600' is ambiguous"),
        ("1,12\n2,44\n4,148", "line 1: '1,12' is ambiguous"),
        ("11.6 0.1\n43.5 0.1", "line 1: 2 columns without a header are ambiguous"),
        ("11.6\n43,5", "line 2: '43,5' does not use the file's decimal mark"),
        ("eigenvalue\n", "no numbers"),
        ("", "no numbers"),
        (b"PK\x03\x04", "Save it as CSV"),
        (b"1\n" * 3_000_000, "past the limit"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_faults_name_the_line_and_the_cause(file, content, message):
    with pytest.raises(InputError, match=message):
        read(file(content))


@pytest.mark.parametrize(
    "content",
    [
        "0 1.5\n0.5 2\n1 1",
        "Profil é\r\nX;Rho\r\n0;1,5\r\n0,5;2\r\n1;1\r\n".encode("cp1252"),
        "x\tρ(x)\n1\t1\n0.5\t2\n0\t1.5".encode("utf-16"),
        ",x,density\n0,0,1.5\n1,0.5,2\n2,1,1",
        "density,x\n1.5,0\n2,5D-1\n1,1",
        "0,0.5,1\n1.5,2,1",
        "0 1.5 0.5 2 1 1",
    ],
)
def test_ways_to_save_a_density(file, content):
    assert [each.tolist() for each in read_density(file(content))] == [
        [0, 0.5, 1],
        [1.5, 2, 1],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,rho\n0,1\n0.5,-1\n1,1", "line 3: the density -1 is negative"),
        ("0,1\n0.5,1\n0.5,2\n1,1", "line 3: x = 0.5 is repeated from line 2"),
        ("0,1\n0.65,1", "line 2: the table stops at x = 0.65"),
        ("0,1\n65,1", r"line 2: x = 65 is outside \[0, 1\]"),
        ("1\n2\n3", "expected two columns"),
    ],
)
def test_faults_in_a_density_table(file, text, message):
    with pytest.raises(InputError, match=message):
        read_density(file(text))


PIECES = [
    *'\n\n\n,,;\t "#-.|[',
    "1",
    "2",
    "0",
    "3.5",
    "4,5",
    "1e3",
    "mode",
    "f",
    "x",
    "rho",
    "dn",
    "σ",
    "Hz",
]


@pytest.mark.filterwarnings("ignore::study.errors.StudyWarning")
@settings(max_examples=1000)
@given(
    st.binary(max_size=30)
    | st.lists(st.sampled_from(PIECES), max_size=16).map("".join).map(str.encode)
)
def test_any_file_is_read_or_refused_by_name(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    for reader in (read, read_density):
        try:
            assert reader(path)
        except InputError as error:
            assert "any.csv" in str(error)
