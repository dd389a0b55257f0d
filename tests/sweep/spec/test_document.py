import tomllib

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from study.equations.string.equation import EQUATION as STRING
from study.errors import InputError, StudyWarning
from study.sweep.spec.document import load_spec, parse_spec
from study.sweep.store.layout import layout_of

HEAD = '[grid]\ndensity = "rho3"\n'


def values(text, name):
    return parse_spec(HEAD + text, None).grid.values[name].squeeze().tolist()


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("noise = {start = 0, stop = 0.4, step = 0.1}", "noise", [0, 0.1, 0.2, 0.3, 0.4]),
        ("noise = {start = 1e-3, stop = 1, count = 4, log = true}", "noise", [1e-3, 1e-2, 0.1, 1]),
        ("degree = {start = 300, stop = 100, count = 3}", "degree", [300, 200, 100]),
        ("degree = {start = 10, stop = 100, count = 3, log = true}", "degree", [10, 32, 100]),
        ('n_eigenvalues = [5, 7]\nmatrix_size = "2*n_eigenvalues + 1"', "tail_end", [11, 15]),
        ('degree = "matrix_size**2"\nmatrix_size = "n_coefficients + 3"', "degree", 100),
        ('regularization = [0, "auto"]', "regularization", [0, "auto"]),
        ('basis = "steps"\nbreaks = [[0.3, 0.7], [0.1, 0.2]]', "n_coefficients", [2, 3]),
        ('boundary = ["dirichlet", "two-spectra"]', "n_coefficients", [7, 14]),
        ('[paired.p]\ndegree = [50, "default", "n_eigenvalues*10"]', "degree", [50, 196, 70]),
    ],
)
def test_values(text, name, expected):
    assert values(text, name) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + "n_eigenvalue = 3",
            "grid.n_eigenvalue is not a setting. Did you mean n_eigenvalues?",
        ),
        (HEAD + 'tail = ["modle"]', "Did you mean model"),
        (HEAD + 'regularization = "atuo"', "Did you mean auto"),
        (HEAD + "replicates = 3", "Put it above"),
        ("replicate = 3\n" + HEAD, "Did you mean replicates"),
        ("noise = 1\n" + HEAD, r"put it under \[grid\]"),
        ("replicates = 0\n" + HEAD, "replicates should be greater than or equal to 1"),
        ('seed = "1"\n' + HEAD, "seed should be a valid integer"),
        ('[grid]\ndensity = "rho7"', "Did you mean rho"),
        ("[grid]\nnoise = 1", "grid.density is missing"),
        (HEAD + "noise = [0.1, 1, 1.0]", "grid.noise has the duplicate value 1"),
        (HEAD + "noise = []", "grid.noise is empty"),
        (HEAD + "noise = [nan]", "grid.noise must be a number"),
        (HEAD + "degree = true", "grid.degree must be a whole number"),
        (HEAD + "noise = {start = 1, stop = 0, step = 1}", "is empty"),
        (HEAD + "noise = {start = 0, stop = 1, count = 3, log = true}", "must be positive"),
        (HEAD + "noise = {start = 0, end = 1}", "grid.noise.end is not a known key"),
        (HEAD + 'degree = "matrix_size"\nmatrix_size = "degree"', "circular formula"),
        (HEAD + 'n_eigenvalues = "n_coefficients + 1"', "circular formula"),
        (HEAD + 'degree = "n_eigenvalues/2"', "must be a whole number.*not 3.5"),
        (HEAD + 'degree = "n_eigenvalue"', "Did you mean n_eigenvalues"),
        (HEAD + "[paired.p]\ndegree = [1, 2]\nscale = [0.5]", "same length"),
        (HEAD + "degree = 9\n[paired.p]\ndegree = [1]", "set twice"),
        (HEAD + '[paired."../up"]\ndegree = [1]', "name a dimension with letters"),
        (HEAD + "[paired.status]\ndegree = [1]", "already uses the name"),
        ('[densities]\nbad = "x - 0.5"', "densities.bad: the density is negative at x = 0"),
        ('[densities]\nrho1 = "1"', "built in"),
        ('[densities]\nf = {file = "profile.csv"}', "files cannot be read here"),
        ('[densities]\nf = {spectrum = "modes.csv"}', "files cannot be read here"),
        ("[grid", r"not valid TOML.*"),
    ],
)
def test_faults(text, message):
    with pytest.raises(InputError, match=message):
        parse_spec(text, None)


BIG = "{start = 1, stop = 2000, step = 1}"


@pytest.mark.parametrize(
    "text",
    [
        "replicates = 1000000000000\n" + HEAD,
        HEAD + "noise = {start = 0, stop = 1, step = 1e-300}",
        HEAD + "noise = {start = 0, stop = 1, count = 1000000000000}",
        HEAD + f"noise = {BIG}\ndegree = {BIG}\nmatrix_size = {BIG}",
        f"replicates = 10000000\n{HEAD}noise = {BIG}",
        HEAD + "matrix_size = 1000000",
        HEAD + 'degree = "9**9"',
        HEAD + "#" * 1_000_001,
        "a = " + "[" * 100_000,
        "a." * 100_000 + "b = 1",
    ],
    ids=range(10),
)
def test_limits(text):
    with pytest.raises(InputError, match="past the limit"):
        parse_spec(text, None)


def test_a_billion_cases_are_planned_without_listing_them():
    text = f"replicates = 250000\n{HEAD}noise = {BIG}\nmatrix_size = [6, 40]"
    spec = parse_spec(text, None)
    assert (spec.grid.size, spec.grid.invalid_cases) == (10**9, 10**9 // 2)
    assert layout_of(spec).blocks.total < 15_000


def test_an_uneven_density_warns_unless_it_has_two_spectra():
    text = '[densities]\nlean = "1 + x"\n[grid]\n'
    with pytest.warns(StudyWarning, match="lean is not even"):
        parse_spec(text, None)
    assert parse_spec(text + 'boundary = "two-spectra"', None).grid.size == 1


def test_spelling_is_no_part_of_a_specs_identity():
    one = '[densities]\nd = "1+x*(1-x)"\n[grid]\nnoise = [0, 1]\ndegree = "2*matrix_size"'
    other = '# same\n[densities]\nd="1 + x*(1 - x)"\n[grid]\n'
    other += 'tail="model"\ndegree="2 * matrix_size"\nnoise=[0.0,1e0]'
    assert parse_spec(one, None).identity() == parse_spec(other, None).identity()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_files_beside_the_spec(tmp_path, encoding):
    (tmp_path / "flat.csv").write_text("0,2\n1,2")
    text = '# Größe\r\n[densities]\r\nflat = { file = "flat.csv" }\r\n'
    (tmp_path / "spec.toml").write_bytes(text.encode(encoding))
    assert load_spec(tmp_path / "spec.toml").definitions == {
        "flat": {"x": [0, 1], "values": [2, 2]}
    }


def test_a_dict_may_hold_arrays_and_its_text_repeats_it():
    spec = load_spec(
        {
            "seed": np.int64(3),
            "grid": {
                "density": ("rho1", "rho2"),
                "degree": np.array([50, 60]),
                "n_eigenvalues": range(3, 5),
            },
        }
    )
    assert spec.grid.shape == (2, 2, 2, 1)
    assert load_spec(tomllib.loads(spec.text)).identity() == spec.identity()


WORDS = st.sampled_from(
    [
        *STRING.settings,
        "density",
        "rho1",
        "auto",
        "default",
        "steps",
        "start",
        "stop",
        "count",
        "step",
        "labels",
        "cosine",
        "eigenvalues",
        "degree - 9",
    ]
)
VALUES = st.recursive(
    st.integers(-2, 12) | st.floats() | st.booleans() | WORDS | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)
TABLES = st.dictionaries(WORDS, VALUES, max_size=2)
DOCUMENTS = st.fixed_dictionaries(
    {"grid": TABLES.map(lambda table: {"density": "rho1", **table})},
    optional={"paired": st.fixed_dictionaries({"p": TABLES}), "densities": TABLES},
)


@pytest.mark.filterwarnings("ignore::study.errors.StudyWarning")
@settings(max_examples=500)
@given(st.text(max_size=40) | DOCUMENTS.map(tomli_w.dumps))
def test_any_text_gives_a_spec_or_a_clear_error(text):
    try:
        spec = parse_spec(text, None)
    except InputError as error:
        assert len(str(error)) > 10
    else:
        assert layout_of(spec).blocks.shape == spec.grid.shape
        assert 0 <= spec.grid.invalid_cases <= spec.grid.size
