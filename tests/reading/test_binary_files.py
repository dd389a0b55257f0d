import numpy as np
import openpyxl
import pytest

from study import limits
from study.errors import InputError
from study.reading.spectrum_file import read_spectrum_file
from tests.reading.binary_files import mat, npy, npz, ods, rewritten, xlsx

HERTZ = [113.085, 214.58, 326.0]
ROWS = [["My string"], [], ["Mode", "Frequency\n(Hz)"], *map(list, enumerate(HERTZ, 1))]


def read(path, **options):
    return read_spectrum_file(path, None, 0.65, 70, default_unit="hz", **options)


def values(found):
    return [reading.value for reading in found.readings[None]]


FILES = {
    "xlsx": xlsx(Data=ROWS),
    "xlsx, not from A1": xlsx(Data=[[], *([None, f] for f in ["f", *HERTZ])]),
    "ods": ods(ROWS),
    "npy": npy(HERTZ),
    "npy, complex row": npy(np.array([HERTZ], complex)),
    "npy, table": npy(np.c_[[1, 2, 3], HERTZ]),
    "npy, records": npy(np.rec.fromarrays([[1, 2, 3], HERTZ], names="mode,f")),
    "npz": npz(mode=[1, 2, 3], f=HERTZ),
    "mat": mat(f=HERTZ, L=0.65, note="A2"),
    "mat, struct": mat(False, result={"table": np.c_[[1, 2, 3], HERTZ]}),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_is_known_by_its_content(file, kind):
    found = read(file(FILES[kind]))
    assert (found.unit, values(found)) == ("hz", HERTZ)


def test_the_sheet_is_chosen_or_asked_for(file):
    path = file(xlsx(Notes=[["Length", 0.65]], Low=ROWS, High=[[300], [600], [900]]))
    with pytest.raises(
        InputError, match=r"\['Low', 'High'\] hold numbers. Choose one with --sheet"
    ):
        read(path)
    found = read(path, sheet="high")
    assert values(found) == [300, 600, 900]
    assert found.description.endswith("from 'High'. Left out: sheet 'Notes', sheet 'Low'.")
    with pytest.raises(InputError, match=r"no sheet 'low2'\. .*Low"):
        read(path, sheet="low2")
    with pytest.raises(InputError, match="it has no sheets"):
        read(file("1\n2"), sheet="Low")


def test_a_fault_in_a_sheet_names_its_row(file):
    with pytest.raises(InputError, match="line 7: 'broke' is not a number"):
        read(file(xlsx(Data=[*ROWS, [4, "broke"]])))
    found = read(file(xlsx(Data=[[110], ["#DIV/0!"], [330]])))
    assert "Left out: the cells with a formula's error" in found.description


def test_a_pickle_is_never_loaded(file):
    with pytest.raises(InputError, match="it holds 'object', not numbers"):
        read(file(npy(np.array([1.0, None]))))


def test_a_small_file_cannot_claim_a_huge_table(file):
    far = rewritten(xlsx(Data=[[1], [2]]), lambda xml: xml.replace(b'r="A2"', b'r="ZZ2000"'))
    claimed = npy(HERTZ).replace(b"(3,), }" + b" " * 11, b"(300000000000,), }")
    for content in (far, claimed):
        with pytest.raises(InputError, match="cells are past the limit of 1,000,000"):
            read(file(content))
    farthest = rewritten(far, lambda xml: xml.replace(b"ZZ2000", b"XFD1048576"))
    with pytest.raises(InputError, match="Save it as CSV"):
        read(file(farthest))


@pytest.mark.parametrize("pack", [npz, mat])
def test_the_unpacked_size_has_a_limit(file, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    with pytest.raises(InputError, match="unpacked size is past the limit of 50,000"):
        read(file(pack(f=np.zeros(10_000))))


def test_unpacking_has_a_time_limit(file, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKING_SECONDS", 0.001)
    with pytest.raises(InputError, match="unpacking it is past the limit"):
        read(file(FILES["xlsx"]))


def test_a_percent_format_is_reported(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in (["eigenvalue", "error (%)"], [9.9, 0.001], [39.5, 0.001], [88.8, 0.001]):
        book.active.append(row)
    book.save(path)
    assert "percent format" not in read_spectrum_file(path).description
    book.active["B2"].number_format = "0.00%"
    book.save(path)
    assert "0.1% is read as 0.001" in read_spectrum_file(path).description
