"""A membrane's files: eigenvalues that repeat, and a density on a grid."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from study import limits
from study.errors import InputError, SpectrumCurveError, StudyWarning
from study.reading.spectrum_file import read_spectrum_file
from study.reading.surface_table import read_surface_table

MODES = [(m, n, np.pi**2 * (m * m + n * n)) for m in range(1, 7) for n in range(1, 7)]
RANKED = sorted(MODES, key=lambda mode: mode[2])
SQUARE = np.array([value for *_, value in RANKED])


def read(path, **options):
    return read_spectrum_file(path, repeats=True, **options)


def values(found):
    return [reading.value for reading in found.readings[None]]


def table(header, row, modes=MODES):
    rows = (row.format(m=m, n=n, v=v, k=k) for k, (m, n, v) in enumerate(modes, 1))
    return "\n".join([header, *rows])


@pytest.mark.parametrize("count", [2, 3, 4, 6, 12, 36])
@pytest.mark.parametrize(
    "write", [str, repr, lambda a: "\n".join(map(str, a[::-1])), lambda a: pd.Series(a).to_csv()]
)
def test_equal_values_are_all_kept(file, write, count):
    assert_allclose(values(read(file(write(SQUARE[:count])))), SQUARE[:count])


@pytest.mark.parametrize(
    ("header", "row", "label"),
    [
        ("m,n,eigenvalue", "{m},{n},{v}", "'m'"),
        ("eigenvalue i j", "{v} {m} {n}", "'j'"),
        ("nx;ny;λ", "{m};{n};{v}", "'ny'"),
        ("mode,eigenvalue", "{m}{n},{v}", "'mode'"),
        ("mode,eigenvalue", '"({m}, {n})",{v}', "'mode'"),
        ("mode,eigenvalue", '"{m},{n}",{v}', "'mode'"),
        ("mode,eigenvalue", "{m}-{n},{v}", "'mode'"),
        ("(m,n),eigenvalue", "({m},{n}),{v}", "'m:n'"),
        ("", "({m},{n}) {v}", "1"),
        ("", "({m},{n}): {v}", "1"),
        ("", "{m} {n} {v}", "2"),
        ("", "{m}{n} {v}", "1"),
        ("", "Mode {m}{n}: {v}", "'mode'"),
    ],
)
@pytest.mark.parametrize("modes", [MODES, RANKED, RANKED[:3]], ids=["by label", "by value", "few"])
def test_labels_are_left_out_and_named(file, header, row, label, modes):
    found = read(file(table(header, row, modes)))
    assert_allclose(values(found), SQUARE[: len(modes)])
    assert {reading.mode for reading in found.readings[None]} == {None}
    assert f"column {label} (labels, not ranks)" in found.description


def test_ranks_are_kept_beside_labels(file):
    found = read(file("mode,m,n,eigenvalue\n1,1,1,19.7\n2,1,2,49.3\n3,2,1,49.3\n5,1,3,98.7\n"))
    assert [(r.mode, r.value) for r in found.readings[None]] == [
        (1, 19.7),
        (2, 49.3),
        (3, 49.3),
        (5, 98.7),
    ]
    headerless = read(file(table("", "{k} {m} {n} {v}", RANKED)))
    assert_allclose(values(headerless), SQUARE)


def test_a_drums_labels_are_no_ranks_without_their_zeros(file):
    found = read(file("mode,eigenvalue\n1,5.78\n11,14.68\n21,26.37\n"))
    assert {reading.mode for reading in found.readings[None]} == {None}


def test_rows_of_one_number_are_never_averaged(file):
    found = read(file("mode,eigenvalue\n1,19.7\n2,49.3\n2,49.4\n3,98.6\n3,98.7\n"))
    assert values(found) == [19.7, 49.3, 49.4, 98.6, 98.7]
    with pytest.raises(InputError, match="'trial' numbers trials"):
        read(file("trial,mode,eigenvalue\n1,1,19.7\n2,1,19.8\n1,2,49.3\n2,2,49.4\n"))


def test_equal_values_in_one_row_are_no_trials(file):
    assert values(read(file("19.7\n49.3 49.3\n79\n"))) == [19.7, 49.3, 49.3, 79]


def test_trials_side_by_side_are_averaged_in_each_row(file):
    found = read(file("m,n,trial 1,trial 2\n1,1,19.6,19.8\n1,2,49.2,49.4\n2,1,49.3,49.1\n"))
    assert_allclose(values(found), [19.7, 49.2, 49.3])


@pytest.mark.parametrize(
    "rows", ["1,19.7,1\n2,49.3,2\n3,79,1", "1,19.7,1\n2,49.3,2\n3,49.3,2\n4,79,1"]
)
def test_a_multiplicity_is_heeded(file, rows):
    assert values(read(file("mode,eigenvalue,multiplicity\n" + rows))) == [19.7, 49.3, 49.3, 79]


def test_the_chosen_column_counts_the_labels_too(file):
    assert values(read(file("1 1 19.7 20.1\n1 2 49.3 50.1\n2 1 49.3 50.1"), column="4")) == [
        20.1,
        50.1,
        50.1,
    ]


def test_only_rounding_may_break_the_order(file):
    assert values(read(file("1\n5.00000000001\n5\n8\n"))) == [1, 5, 5.00000000001, 8]
    with pytest.raises(InputError, match="line 3: 5 is below 8"):
        read(file("1\n8\n5\n5\n"))
    with pytest.raises(InputError, match="5 is repeated"):
        read_spectrum_file(file("1\n5\n5\n8\n"))


def test_a_curve_is_still_refused(file):
    with pytest.raises(SpectrumCurveError):
        read(file("".join(f"{10 * i} {1.5 + i % 3}\n" for i in range(20))))


X, Y = np.array([0, 0.2, 0.5]), np.linspace(0, 0.3, 4)
DENSITY = 1 + X[:, None] + 10 * Y


def grid(names=("x", "y", "density")):
    columns = (*np.meshgrid(X, Y, indexing="ij"), DENSITY)
    frame = pd.DataFrame({name: each.ravel() for name, each in zip(names, columns, strict=True)})
    return frame.sample(frac=1, random_state=0).reset_index(drop=True)


def surface(path):
    return read_surface_table(path, "density", r"rho|ρ|densit|dichte")


@pytest.mark.parametrize(
    "text",
    [
        grid().to_csv(),
        grid().to_csv(index=False, header=False, sep=" "),
        grid()[["density", "y", "x"]].to_csv(index=False, sep=";", decimal=","),
        grid().assign(density_std=0.1, density_low=0, density_high=9).to_csv(index=False),
        grid(("x_m", "y_m", "density_kg_per_m2")).assign(density_std_kg_per_m2=1).to_csv(),
        grid(("X (mm)", "Y (mm)", "ρ(x,y) (kg/m²)")).to_csv(index=False),
    ],
)
def test_a_long_table_becomes_a_grid(file, text):
    for found, expected in zip(surface(file(text)), (X, Y, DENSITY), strict=True):
        assert_array_equal(found, expected)


def test_an_unknown_column_is_reported(file):
    with pytest.warns(StudyWarning, match=r"\['note'\] are left out"):
        surface(file(grid().assign(note=1).to_csv()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,rho\n0,0,1\n0,2,1\n1,0,1\n", "x = 1, y = 2 is missing"),
        ("x,y,rho\n0,0,1\n0,2,1\n1,0,1\n0,2,3\n", "line 5: .*x = 0, y = 2 is repeated from line 3"),
        ("x,y,rho\n0,0,1\n0,2,1\n", "every row has x = 0"),
        ("x,rho\n0,1\n1,2\n", "give y"),
        ("1 2 3 4 5\n2 3 4 5 6\n", "expected three columns"),
        ("x,y,rho (kg/m)\n0,0,1\n", "not a mass per area"),
    ],
)
def test_a_faulty_grid_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        surface(file(text))


def test_the_grid_has_a_limit(file, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 30)
    with pytest.raises(InputError, match="past the limit of 30 cells"):
        surface(file(grid().to_csv(index=False)))
