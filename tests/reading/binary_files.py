"""Workbooks and saved arrays, as bytes."""

import io
import zipfile

import numpy as np
import openpyxl
import scipy.io
from odf import opendocument, table, text


def _written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return _written(book.save)


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for row in rows:
        sheet.addElement(cells := table.TableRow())
        for value in row:
            number = {} if isinstance(value, str) else {"value": value}
            cell = table.TableCell(valuetype="float" if number else "string", **number)
            cell.addElement(text.P(text=str(value)))
            cells.addElement(cell)
    book.spreadsheet.addElement(sheet)
    return _written(book.write)


def npy(array):
    return _written(lambda file: np.save(file, array))


def npz(**arrays):
    return _written(lambda file: np.savez_compressed(file, **arrays))


def mat(compressed=True, **variables):
    return _written(lambda file: scipy.io.savemat(file, variables, do_compression=compressed))


def rewritten(archive, change):
    """Return a sound archive whose members have gone through `change`."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return file.getvalue()
