"""What calamine does not tell about a sheet, found in the XML of an xlsx or ods file."""

import html
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from functools import cached_property
from xml.etree import ElementTree

from bwlp_core._api.errors import InputError
from bwlp_core._input.cells.grid import MOST_CELLS, Uncomputed, column_letters, column_position

Position = tuple[int, int]
"""A row and a column, both from 0."""

_MOST_ROWS = 1_048_576
_CELL = rb"<(?:\w+:)?c "
_REFERENCE = re.compile(rb'\br="([A-Z]+)([0-9]+)"')
_FORMULA = re.compile(
    _CELL + rb"([^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</[^>]*>)\s*(?:<(?:\w+:)?v\b[^>]*>([^<]*))?"
)
_ERROR = re.compile(_CELL + rb'([^>]*\bt="e"[^>]*)>.{0,9000}?(?:v>(#[^<]*)<|</(?:\w+:)?c>)', re.DOTALL)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row ([^>]*\bhidden="(?:1|true)"[^>]*)>')


@dataclass
class Markup:
    hidden_rows: set[int] = field(default_factory=set)
    """Their numbers, from 1."""
    texts: dict[Position, str] = field(default_factory=dict)
    """Errors and formulas without a result, which must not pass for blanks or zeros."""
    digits: dict[Position, int] = field(default_factory=dict)
    """Cells that show 7 as 007."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
        self._parts = {
            sheet.get("name"): parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
        }
        self._awaits_computing = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))

    def markup(self, title: str, name: str) -> Markup:
        xml = self._archive.read(self._parts[title])
        _check_extent(xml, name)
        markup = Markup(texts=self._uncomputed(xml))
        if b'hidden="1"' in xml or b'hidden="true"' in xml:
            numbers = (re.search(rb'\br="([0-9]+)"', row) for row in _HIDDEN_ROW.findall(xml))
            markup.hidden_rows = {int(number[1]) for number in numbers if number}
        if b't="e"' in xml:
            markup.texts |= {_position(cell): error.decode() or "#N/A" for cell, error in _ERROR.findall(xml)}
        for style, digits in self._padded_styles.items():
            cells = re.findall(_CELL + rb'([^>]*\bs="%d"[^>]*)>' % style, xml)
            markup.digits |= dict.fromkeys(map(_position, cells), digits)
        return markup

    def _uncomputed(self, xml: bytes) -> dict[Position, str]:
        """A program that writes formulas stores no results, or else 0 for each and a request to compute them."""
        formulas = _FORMULA.findall(xml) if re.search(rb"f[ >/]", xml) else []
        placeholders = self._awaits_computing and all(value in (b"", b"0") for _, _, value in formulas)
        return {
            _position(cell): Uncomputed(f"={html.unescape(formula.decode())}")
            for cell, formula, value in formulas
            if (placeholders and value) or not (value or b't="str"' in cell)
        }

    @cached_property
    def _padded_styles(self) -> dict[int, int]:
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
        used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {style: len(code) for style, code in enumerate(used) if re.fullmatch("00+", code)}


def _position(attributes: bytes) -> Position:
    found = _REFERENCE.search(attributes)
    return (int(found[2]) - 1, column_position(found[1].decode())) if found else (-1, -1)


def _check_extent(xml: bytes, name: str) -> None:
    """calamine sets aside memory for the whole rectangle from the first cell to the farthest."""
    n_rows = max(map(int, re.findall(rb'row r="([0-9]+)"', xml)), default=0)
    if n_rows > _MOST_ROWS:
        raise InputError(f"{name}: there are more rows than the {_MOST_ROWS:,} that a sheet can have")
    n_letters = next((n for n, width in enumerate((26, 702), 1) if n_rows * width > MOST_CELLS), 3)
    far = set(re.findall(rb' r="([A-Z]{%d,}|[A-Z]{1,2}[0-9]{%d})' % (n_letters, len(str(n_rows)) + 1), xml))
    if all(cell.isalpha() and n_rows * (column_position(cell.decode()) + 1) <= MOST_CELLS for cell in far):
        return
    filled = [_position(cell) for cell in re.findall(_CELL + rb"([^>]*[^/])>", xml)]
    row, column = (max(axis) for axis in zip((0, 0), *filled, strict=True))
    if (row + 1) * (column + 1) > MOST_CELLS:
        raise InputError(
            f"{name}: the cells reach to {column_letters(column)}{row + 1}, which is over the limit of "
            f"{MOST_CELLS:,} cells; clear stray cells, or use coordinates or JSON"
        )


class Ods:
    _TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
    _VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"

    def __init__(self, archive: zipfile.ZipFile) -> None:
        xml = archive.read("content.xml")
        has_markup = re.search(rb":visibility=|-spanned=|:formula=", xml)
        tables = ElementTree.fromstring(xml).iter(f"{self._TABLE}table") if has_markup else ()
        self._tables = {table.get(f"{self._TABLE}name"): table for table in tables}

    def markup(self, title: str, name: str) -> Markup:
        markup, row = Markup(), 0
        for element in self._tables[title].iter(f"{self._TABLE}table-row") if title in self._tables else ():
            count = self._count(element, "rows-repeated")
            if element.get(f"{self._TABLE}visibility", "visible") != "visible":
                markup.hidden_rows.update(range(row + 1, min(row + count, _MOST_ROWS) + 1))
            self._add_cells(markup, element, row)
            row += count
        return markup

    def _add_cells(self, markup: Markup, cells: ElementTree.Element, row: int) -> None:
        column = 0
        for cell in cells:
            height, width = self._count(cell, "rows-spanned"), self._count(cell, "columns-spanned")
            if height * width > 1:
                markup.merged.append(((row, column), (row + height - 1, column + width - 1)))
            if formula := cell.get(f"{self._TABLE}formula"):
                shown = "".join(cell.itertext()).strip()
                if shown.startswith(("#", "Err:")):
                    markup.texts[row, column] = shown
                elif not (cell.get(self._VALUE_TYPE) or len(cell)):
                    markup.texts[row, column] = Uncomputed(f"={formula.partition('=')[2]}")
            column += self._count(cell, "columns-repeated")

    def _count(self, element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{self._TABLE}number-{what}", 1))
