"""Files of a large size and an odd shape are read with work in proportion, or are refused."""

import pytest
from numpy.testing import assert_allclose

import study
from study import limits
from study.reading import table
from study.reading.spectrum_file import read_spectrum_file


def values_in(folder, text):
    (folder / "data.txt").write_text(text)
    (readings,) = read_spectrum_file(folder / "data.txt").readings.values()
    return [reading.value for reading in readings]


def test_comments_have_a_limit(tmp_path):
    with pytest.raises(study.InputError, match="comments are past the limit of 20,000 lines"):
        values_in(tmp_path, "# a\n" * (limits.TABLE_ROWS + 1) + "9.87\n39.5\n")


def test_the_table_is_not_split_anew_for_every_comment(tmp_path, monkeypatch):
    splits, rows = [], table._rows
    monkeypatch.setattr(table, "_rows", lambda *given: splits.append(1) or rows(*given))
    text = "# mode of a b\n" * 1000 + "9.87 39.5 88.8\n"
    assert_allclose(values_in(tmp_path, text), [9.87, 39.5, 88.8])
    assert len(splits) == 51


@pytest.mark.parametrize("filler", [" ", ","])
def test_a_long_run_of_separators_is_read(tmp_path, filler):
    text = f"eigenvalue{filler * 100_000}\n9.87{filler * 100_000}\n39.5\n"
    assert_allclose(values_in(tmp_path, text), [9.87, 39.5])
