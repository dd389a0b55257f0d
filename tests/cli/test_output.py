import pytest

from study import RunError
from study.output import replacing


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(RunError, match=r"out\.csv: disk full"), replacing(path) as partial:
        partial.write_text("half")
        raise OSError("disk full")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize("name", ["out.json", "out.xlsx", "out.png", "out.tsv", "out.csv.gz"])
def test_invert_refuses_a_suffix_that_promises_another_format(cli, tmp_path, name):
    (tmp_path / "data.txt").write_text("9.87\n39.48\n")
    done = cli("invert", tmp_path / "data.txt", "-o", tmp_path / name)
    assert done.exit_code == 2 and "this is written as CSV, not as" in done.stderr
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("name", ["out", "OUT.CSV", "out.txt"])
def test_invert_writes_csv_under_any_name_of_plain_text(cli, tmp_path, name):
    (tmp_path / "data.txt").write_text("9.87\n39.48\n")
    assert cli("invert", tmp_path / "data.txt", "-o", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_text().startswith("x,density")
