"""Files whose values may be zero or negative."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from study.equations.potential.unknown import POTENTIAL
from study.errors import InputError, StudyWarning
from study.reading.profile_table import read_profile_table
from study.reading.spectrum_file import read_spectrum_file

pytestmark = pytest.mark.filterwarnings("error::study.errors.StudyWarning")


def read(path):
    return read_spectrum_file(path, frequencies=False)


def read_potential(path):
    return read_profile_table(path, POTENTIAL.name, POTENTIAL.headings, POTENTIAL.positive)


def rows(found, ends=None):
    return [reading[1:4] for reading in found.readings[ends]]


@pytest.mark.parametrize(
    "text",
    [
        "-12.5\n0\n30.1",
        "30.1\n0\n-12.5",
        *(f"{dash}12.5\n0\n30.1" for dash in "−–—‐‑‒－"),
        "-12,5\n0\n30,1",
        "-12,5\n0,0\n30,1",
        "-12,5;0;30,1",
        "-12.5,-0.0,+30.1",
        "(-12.5, 0, 30.1)",
        "-1.25D+01\n0\n301e-1",
        "Well (2), depth -300\n2024-01-02\n\n-12.5\n0\n30.1",
        "Energies: -12.5 0 30.1",
        "E = -12.5, 0, 30.1",
        "level\n-12.5\n0\n30.1",
        "n,E_n\n0,-12.5\n1,0\n2,30.1",
        "n,level\n1,-12.5\n2,0\n3,30.1",
        "mode,level\n3,30.1\n1,-12.5\n2,0",
        "Level;Energy\n1;-12,5\n2;0\n3;30,1",
        "state  energy level\n1  -12.5\n2  0\n3  30.1",
        "# k E\n1 -12.5\n2 0\n3 30.1",
        "0,-12.5\n1,0\n2,30.1",
        "level,1,2,3\nE,-12.5,0,30.1",
    ],
)
def test_ways_to_save_three_signed_eigenvalues(file, text):
    found = read(file(text))
    assert [found.eigenvalue(row[0]) for row in rows(found)] == [-12.5, 0, 30.1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-1,5\n0,3\n1,2", [-1.5, 0.3, 1.2]),
        ("-0,5\n1,3", [-0.5, 1.3]),
        ("-1\n-5\n-20", [-20, -5, -1]),
        ("0\n1\n2", [0, 1, 2]),
        ("0", [0]),
    ],
)
def test_small_values_are_not_taken_for_mode_numbers(file, text, expected):
    assert rows(read(file(text))) == [(value, None, None) for value in expected]


def test_uncertainties_of_negative_values_are_positive(file):
    assert rows(read(file("level,E,σ (%)\n1,-200,1\n3,50,2"))) == [(-200, 1, 2), (50, 3, 1)]
    assert rows(read(file("E,ΔE\n-200,1\n0,2"))) == [(-200, None, 1), (0, None, 2)]


def test_a_spectrum_numbered_from_zero_is_renumbered(file):
    text = "spectrum,mode,energy\nDD,1,-3\nDD,2,27\nDN,0,-9\nDN,2,50"
    with pytest.warns(StudyWarning, match="line 4: mode 0 is taken as the ground state"):
        found = read(file(text))
    assert rows(found, "dirichlet") == [(-3, 1, None), (27, 2, None)]
    assert rows(found, "dirichlet-neumann") == [(-9, 1, None), (50, 3, None)]


@pytest.mark.parametrize("text", ["n,E (eV)\n1,-3", "# measured on Monday in Hz\n1,-3\n2,5"])
def test_a_physical_unit_is_not_converted_in_silence(file, text):
    with pytest.warns(StudyWarning, match="suggests a physical unit"):
        assert rows(read(file(text)))[0][0] == -3


def test_energies_are_no_columns_of_a_file_of_frequencies(file):
    with pytest.warns(StudyWarning, match="'energy' is not one we know"):
        found = read_spectrum_file(file("mode,eigenvalue,energy\n1,11.6,3"))
    assert rows(found) == [(11.6, 1, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(12.5)\n30.1", r"line 1: '\(12.5\)' is ambiguous.* Write -12.5"),
        ("mode;E\n1;(12,5)\n2;30,1", r"line 2: '\(12,5\)' is ambiguous"),
        ("1 (12.5)\n2 30.1", r"line 1: '\(12.5\)' is ambiguous"),
        ("dirichlet,(12.5),1\ndirichlet,30.1,1", r"line 1: '\(12.5\)' is ambiguous"),
        ("- 12.5\n30.1", "line 1: '- 12.5' is ambiguous"),
        ("energy: - 12.5 30.1", "line 1: '- 12.5' is ambiguous"),
        ("12.5-\n30.1", "line 1: '12.5-' is not a number"),
        ("1-12.5\n2 30.1", "line 1: '1-12.5' is not a number.* run together"),
        ("-30.0-12.5 4.0", "line 1: '-30.0-12.5' is not a number.* run together"),
        ("-12.5 ground state\n30.1", "line 1: .* holds a negative number"),
        ("1 -12.5 bound\n2 30.1\n3 80", "line 1: .* holds a negative number"),
        ("=-12.5\n30.1", "line 1: .* holds a negative number"),
        ("-12,5", "line 1: '-12,5' is ambiguous"),
        ("-3\n-12.5\n30.1", "line 2: -12.5 is below -3"),
        ("mode,E\n-1,-12.5", "line 2: the mode number -1"),
        ("E,sigma\n0,0", "line 2: the uncertainty 0 must be positive"),
        ("E,relative error\n0,0.1", "line 2: a relative uncertainty of the value 0"),
        ("E,eigenvalue\n1,2", "Name exactly one of them eigenvalue or energy"),
        ("-12.5 0.1\n30.1 0.1", "mode,eigenvalue,uncertainty"),
        ("frequency\n110", "'frequency' names a frequency"),
        ("mode,eigenvalue (kHz)\n1,110", r"'eigenvalue \(kHz\)' names a frequency"),
        ("n,E (MHz)\n1,110", r"'E \(MHz\)' names a frequency"),
        ("110 Hz\n220 Hz", "line 1: '110Hz' names a frequency"),
        ("value,unit\n110,rad/s", "line 2: 'rad/s' names a frequency"),
    ],
)
def test_faults_name_the_line_and_the_cause(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


@pytest.mark.parametrize("option", [{"unit": "Hz"}, {"length": 1}, {"tension": 70}])
def test_the_options_of_frequencies_are_refused_by_name(file, option):
    with pytest.raises(InputError, match=f"the {next(iter(option))} .*does not apply"):
        read_spectrum_file(file("1\n2"), frequencies=False, **option)


@pytest.mark.parametrize(
    "text",
    [
        "0 -1.5\n0.5 0\n1 2",
        "V(x);x\n−1,5;0\n0;0,5\n2;1",
        "q,x\n-1.5,0\n0,0.5\n2,1",
        "x,potential,potential_std\n0,-1.5,0.1\n0.5,0,0.1\n1,2,0.1",
        "(0, -1.5)\n(0.5, 0)\n(1, 2)",
        "x,0,0.5,1\nq,-1.5,0,2",
    ],
)
def test_ways_to_save_a_potential(file, text):
    assert [each.tolist() for each in read_potential(file(text))] == [[0, 0.5, 1], [-1.5, 0, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 (1.5)\n1 2", r"line 1: '\(1.5\)' is ambiguous"),
        ("0.0-1.5\n1.0 2.0", "line 1: .* run together"),
        ("x,q,V\n0,1,1\n1,1,1", "Keep one x and one potential"),
    ],
)
def test_faults_in_a_potentials_table(file, text, message):
    with pytest.raises(InputError, match=message):
        read_potential(file(text))


PIECES = [*"\n\n\n,,; --().", "1", "0", "3.5", "4,5", "level", "E", "x", "q", "dn", "σ", "%", "Hz"]


@pytest.mark.filterwarnings("ignore::study.errors.StudyWarning")
@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=16).map("".join))
def test_any_file_is_read_or_refused_by_name(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "signed.csv"
    path.write_bytes(text.encode())
    for reader in (read, read_potential):
        try:
            assert reader(path)
        except InputError as error:
            assert "signed.csv" in str(error)
