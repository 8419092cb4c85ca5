import csv
import io
import unicodedata

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bwlp_core import InputError
from bwlp_core._output import sheets
from bwlp_core._output.safe import for_cell, from_cell, printable

TRICKY = st.text(st.sampled_from("'=+-@ \t\r\n1.a\","), max_size=6)


@given(st.text(st.characters()))
def test_printable_text_has_no_control_codes_and_can_be_encoded(text):
    shown = printable(text)
    assert not any(unicodedata.category(character) in ("Cc", "Cs") for character in shown)
    assert printable(shown) == shown


@given(TRICKY)
def test_a_csv_cell_is_never_a_formula_and_can_be_read_back(text):
    [[cell, number]] = csv.reader(io.StringIO(sheets.csv_text([[text, -1.5]]), newline=""))
    assert from_cell(cell) == text
    assert number == "-1.5"
    if cell.lstrip().startswith(("=", "+", "-", "@")):
        assert abs(float(cell)) >= 1


@pytest.mark.parametrize("text", ["north", "007", "-5", "a=b", "'s-Hertogenbosch"])
def test_ordinary_ids_are_written_as_they_are(text):
    assert for_cell(text) == text


def test_a_workbook_keeps_text_as_text(tmp_path):
    sheets.write_xlsx(tmp_path / "t.xlsx", {"T": [["=A1", "b"], ["=1+1", 2.5], ["#N/A", None], ["007", "\x1b"]]})
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["T"]
    assert list(sheet.values) == [("=A1", "b"), ("=1+1", 2.5), ("#N/A", None), ("007", r"\x1b")]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_a_table_too_wide_for_a_workbook_is_refused(tmp_path):
    with pytest.raises(InputError, match="16,384 columns"):
        sheets.write_xlsx(tmp_path / "t.xlsx", {"T": [[0] * 16_385]})
    assert not list(tmp_path.iterdir())


def test_csv_gets_a_byte_order_mark_only_when_excel_needs_one(tmp_path):
    for name, start in (("Leon", b"Le"), ("León", b"\xef\xbb\xbfLe")):
        sheets.write_csv(tmp_path / "t.csv", [[name]])
        assert (tmp_path / "t.csv").read_bytes().startswith(start)
