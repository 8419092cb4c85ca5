"""The cells of a text file, split by commas, semicolons, tabs, bars or spaces."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, check_cells

_SEPARATORS = "\t;|,"  # on a tie the comma loses, as it may be a decimal mark
_HEAD = 5_000_000
_END = "end"  # a last row of our own, which an unclosed quotation mark would swallow
_NUMBER = re.compile(r"[-+]?[0-9.,]*[0-9][.,]?([eE][-+]?[0-9]+)?")
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")


def parse_csv(name: str, text: str) -> Grid:
    if re.match(r'\s*(\{\s*"|<[?!a-zA-Z])', text):
        raise InputError(f"{name}: a table must be CSV, TSV or a workbook, but this looks like JSON, XML or HTML")
    with _cells_of_any_length(), no_collection():
        if declared := re.match(r'"?sep=([^"\n])"?.*', text):
            separator, text = declared[1], text[declared.end() :]
        else:
            separator = max(_SEPARATORS, key=lambda sign: _regular_rows(text[:_HEAD], sign))
        delimiter = separator
        if not declared and _is_split_by_spaces(text[:_HEAD], separator):
            separator, (text, delimiter) = " ", _evenly_split(text)
        check_cells(name, text.count(delimiter) + text.count("\n"))
        reader = csv.reader(chain(io.StringIO(text), [_END]), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [tuple(map(str.strip, row)) for row in reader]
        except csv.Error as error:
            raise InputError(f"{name}, row {reader.line_num}: the row cannot be split into cells: {error}") from error
    if rows.pop() != (_END,):
        raise InputError(f"{name}, row {len(rows) + 1}: a quotation mark opens and never closes")
    numbers = [number for number, row in enumerate(rows, 1) if any(row)]
    if not numbers:
        raise InputError(f"{name}: the file has no rows")
    return Grid(name, separator, list(filter(any, rows)), numbers, name)


@contextmanager
def no_collection() -> Iterator[None]:
    """Making millions of cells is several times faster if the garbage collector does not keep visiting them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _regular_rows(head: str, separator: str) -> int:
    """How many of the first rows this separator splits into the same number of cells, two or more."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    try:
        widths = Counter(len(row) for row in islice(reader, ROWS_SEARCHED) if any(row[1:]))
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def _is_split_by_spaces(head: str, separator: str) -> bool:
    """Whether spaces part the columns, and are not those of names such as "Depot 7" in a single column."""
    lines = [line for line in head.split("\n", ROWS_SEARCHED)[:ROWS_SEARCHED] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    rows = [line.split() for line in lines]
    if 2 * _regular_rows(head, separator) > len(rows):
        only_decimal = separator == "," and not re.search(r"(?<![0-9]),|,(?![0-9])", "\n".join(lines))
        if not only_decimal:
            return False
    counts = [sum(bool(_NUMBER.fullmatch(word)) for word in row) for row in rows]
    if 2 * sum(count >= 2 for count in counts) > len(rows):
        return True
    has_header = any(
        len(row) > 1 and any(headers.meaning(word) in (*headers.MODEL_COLUMNS, "cost", "distance") for word in row)
        for row in rows[:3]
    )
    return has_header and 2 * sum(count == 1 < len(row) for count, row in zip(counts, rows, strict=True)) >= len(rows)


def _evenly_split(text: str) -> tuple[str, str]:
    """The text and its delimiter. Where names have spaces of their own, only wider gaps part the columns."""
    lines = [line.strip() for line in text.split("\n")]
    narrow, wide = "\n".join(lines).replace("\t", " "), _WIDE_GAP.sub("\t", "\n".join(lines))
    return (wide, "\t") if _regular_rows(wide[:_HEAD], "\t") > _regular_rows(narrow[:_HEAD], " ") else (narrow, " ")
