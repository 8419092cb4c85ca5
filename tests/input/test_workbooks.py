import zipfile
from contextlib import contextmanager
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


TOWNS = [["id", "x", "y", "demand", "throughput_capacity"], ["a", 0, 0, 1, 50], ["b", 1, 0, 2, 60], ["c", 2, 0, 3, 70]]


@contextmanager
def editing():
    workbook = openpyxl.load_workbook("book.xlsx")
    yield workbook
    workbook.save("book.xlsx")


def test_zeros_in_place_of_results_and_errors_are_refused():
    book(customers=[*TOWNS, ["d", 0, 0, "=2*3", "#DIV/0!"]])
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        replace_in_sheet(empty, b"<v>0</v>")
    with pytest.raises(InputError, match=r'(?s)demand: "=2\*3" .* no stored result.*"#DIV/0!" is not a number'):
        load("book.xlsx")


def test_a_merged_cell_fills_its_rows():
    book(customers=[["Our towns"], *TOWNS])
    with editing() as workbook:
        workbook["customers"].merge_cells("A1:E1")
        workbook["customers"].merge_cells("E3:E4")
    assert load("book.xlsx", strict=True).sites["throughput_capacity"].tolist() == [50, 50, 70]


def test_what_is_hidden_is_doubted():
    book(customers=TOWNS, costs=[["site", "a", "b", "c"], ["a", 1, 1, 1], ["c", 1, 1, 1]])
    with editing() as workbook:
        workbook["customers"].row_dimensions[4].hidden = True
    assert "row 4 is hidden" in load("book.xlsx").warnings[0]
    assert load("book.xlsx", hidden="skip", strict=True).costs.shape == (1, 2)
    with editing() as workbook:
        workbook["costs"].sheet_state = "hidden"
    assert "the sheet is hidden" in load("book.xlsx").warnings[1]
    assert load("book.xlsx", hidden="use", strict=True).rate is None
    assert load("book.xlsx", hidden="skip", strict=True).rate == 1


def test_sheets_are_joined_and_a_left_over_one_is_doubted():
    book(
        Customers=[row[:3] for row in TOWNS],
        Demand=[row[::3] for row in TOWNS],
        Options=[["id", "x", "y"], ["n", 0, 1]],
    )
    instance = load("book.xlsx")
    assert instance.customers["demand"].tolist() == [1, 2, 3]
    assert instance.warnings[0].endswith('Give --sites "book.xlsx#Options" or --ignore "Options"')
    assert load(customers="book.xlsx").warnings == instance.warnings
    assert load("book.xlsx", sites="book.xlsx#Options", strict=True).site_ids == ("n",)
    assert load("book.xlsx", ignore=["Options"], strict=True).n_sites == 3


def test_a_range_of_cells_and_a_stray_one():
    book(Data=TOWNS)
    assert load(customers="book.xlsx#Data!A1:D3").sha256 == load(customers="book.xlsx#A:D", where="id!=c").sha256
    with editing() as workbook:
        workbook["Data"]["XFD1000000"] = 1
    with pytest.raises(InputError, match="reach to XFD1000000"):
        load(customers="book.xlsx")


def test_ods():
    def row(*cells, more=""):
        kinds = {
            str: 'office:value-type="string"><text:p>{}</text:p',
            int: 'office:value-type="float" office:value="{}"',
        }
        texts = (f"<table:table-cell {kinds[type(cell)].format(cell)}></table:table-cell>" for cell in cells)
        return f"<table:table-row{more}>{''.join(texts)}</table:table-row>"

    rows = row(*TOWNS[0]) + row(*TOWNS[1]) + row(*TOWNS[2][:4], more=' table:visibility="collapse"')
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="Customers">'
            + rows.replace('office:value="50"', 'office:value="50" table:number-rows-spanned="2"')
            + "</table:table></office:document-content>",
        )
    instance = load("book.ods")
    assert (instance.sites["throughput_capacity"].tolist(), "row 3 is hidden" in instance.warnings[0]) == (
        [50, 50],
        True,
    )
