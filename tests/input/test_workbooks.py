import zipfile
from pathlib import Path

import openpyxl
import pytest

from bwlp_core import InputError, load

SITES = [["id", "fixed_cost"], ["n", 1.234], ["s", "2,5"]]
CUSTOMERS = [["Our customers"], [], [None, "id", "demand"], [None, 7, 3]]
COSTS = [[None, 7], ["n", 10], ["s", 20]]


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == 7):
            cell.number_format = "000"
    workbook.save("book.xlsx")
    return "book.xlsx"


def replace_in_sheet(old, new):
    with zipfile.ZipFile("book.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("book.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if "sheet" in name else content)


def test_a_workbook_is_an_instance():
    instance = load(book(Notes=[["hello"]], Almacenes=SITES, CLIENTES=CUSTOMERS, Distancias=COSTS, Settings=[["p", 2]]))
    assert instance.customer_ids == ("007",)
    assert instance.sites["fixed_cost"].tolist() == [1.234, 2.5]
    assert (instance.costs.tolist(), instance.p) == ([[30], [60]], 2)
    assert load(sites="book.xlsx", customers="book.xlsx", distances="book.xlsx").sha256 == instance.sha256


def test_sheets_with_other_names_must_be_chosen():
    book(A=SITES, B=COSTS)
    with pytest.raises(InputError, match='no sheet is called "sites"'):
        load("book.xlsx")
    with pytest.raises(InputError, match=r"book\.xlsx#A"):
        load(sites="book.xlsx", costs="book.xlsx#B")
    assert load(sites="book.xlsx#A", costs="book.xlsx#b").costs.tolist() == [[10], [20]]


def test_a_formula_counts_by_its_stored_result():
    book(customers=[["id", "x", "y", "demand", "storage_capacity"], ["a", 0, 0, 1, "=2*3"]])
    with pytest.raises(InputError, match=r'sheet "customers", row 2, storage_capacity: .* no stored result'):
        load("book.xlsx")
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        replace_in_sheet(empty, b"<v>6</v>")
    assert load("book.xlsx").sites["storage_capacity"][0] == 6


def test_damaged_old_and_oversized_workbooks(refusal, monkeypatch):
    content = Path(book(sites=SITES, costs=COSTS)).read_bytes()
    assert "damaged" in refusal(content[:-100])
    assert "old xls" in refusal(b"\xd0\xcf\x11\xe0" + bytes(100))
    replace_in_sheet(b'<row r="3"', b'<row r="3000000000"')
    assert "more rows than" in refusal(Path("book.xlsx").read_bytes())
    monkeypatch.setattr("bwlp_core._input.cells.workbook.MOST_BYTES", len(content))
    assert "unpacked" in refusal(content)
