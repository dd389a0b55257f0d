import pytest
from numpy.testing import assert_allclose

from study.equations.string.unknown import DENSITY
from study.errors import InputError, StudyWarning
from study.reading.profile_table import read_profile_table


def read(path):
    return read_profile_table(path, DENSITY.name, DENSITY.headings, DENSITY.positive)


@pytest.mark.parametrize(
    "text",
    [
        "x (m),density (kg/m)\n0,0.003\n0.325,0.004\n0.65,0.002",
        "x_m,density_kg_per_m,density_std_kg_per_m\n0,0.003,1\n0.325,0.004,1\n0.65,0.002,1",
        "Position [cm];Masse linéique [g/m]\n0;3\n32,5;4\n65;2",
        "x/L,rho (×10⁻³ kg/m)\n0,3\n0.5,4\n1,2",
        "x,mu\n0,0.003\n0.5,0.004\n1,0.002",
    ],
)
def test_a_real_strings_table_is_read_along_its_length_in_kg_per_m(file, text):
    assert_allclose(read(file(text)), [[0, 0.5, 1], [0.003, 0.004, 0.002]])


@pytest.mark.parametrize(
    ("header", "message"),
    [
        *(
            (f"x,{name}", "line 1: .* is not a density")
            for name in ("diameter (mm)", "radius", "Halkaisija (mm)", "density (kg/m³)", "c (m/s)")
        ),
        ("s,diameter", "is not a density"),
        ("x,log density", "'log' in"),
        ("x,1/rho", "'1/rho' in"),
        ("x (s),density", "is not a position"),
    ],
)
def test_another_quantity_is_not_taken_for_the_density(file, header, message):
    with pytest.raises(InputError, match=message):
        read(file(f"{header}\n0,1\n0.5,2\n1,1"))


def test_unknown_columns_are_named(file):
    with pytest.warns(StudyWarning, match="'tiheys' is taken as the density"):
        read(file("x,tiheys\n0,1\n1,2"))
    with pytest.warns(StudyWarning, match=r"\['diameter'\] are left out"):
        read(file("x,density,diameter\n0,1,3\n1,2,4"))
