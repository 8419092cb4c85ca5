"""Numbers as people write them: with either decimal mark, thousands separators and currency signs."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from bwlp_core._api.arrays import Floats

OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]++|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})++|[1-9][0-9]?(?:[{other}][0-9]{{2}})+"
        rf"[{other}][0-9]{{3}}|[1-9][0-9]{{0,2}}(?:[ '’][0-9]{{3}})++)(?:[{mark}][0-9]*+)?|[{mark}][0-9]++)"
        r"(?:[eE][+-]?[0-9]++)?"
    )
    for mark, other in OTHER_MARK.items()
}
TO_PYTHON = {mark: str.maketrans(mark, ".", f"{other} '’") for mark, other in OTHER_MARK.items()}
CURRENCY = re.compile(r" ?((?:US|MX|CA|AU|R|C|A)?[$€£¥₹₩₽₪₱]|USD|EUR|GBP|MXN|BRL|CAD|CHF|ARS|CLP|COP|PEN|INR|JPY) ?")
_ONES = bytes.maketrans(b"23456789", b"1" * 8)
_NOISE = {mark: bytes(set(range(256)) - set(f"0123456789-\n{mark}".encode())) for mark in OTHER_MARK}


def looks_numeric(cell: str) -> bool:
    return bool(possible_marks(bare_number(cell)))


def bare_number(cell: str) -> str:
    """Without currency or degree signs, and with a plain minus in front."""
    if not cell.isascii():  # full-width digits and narrow spaces become plain ones, but 10² must not become 102
        cell = unicodedata.normalize("NFKC", re.sub("[²³¹⁰-⁹₀-₉]", "^", cell)).replace("−", "-").rstrip("°")
    if (currency := CURRENCY.search(cell)) and not (cell[: currency.start()].strip("(-") and cell[currency.end() :]):
        cell = cell[: currency.start()] + cell[currency.end() :]
    if cell.startswith("(") and cell.endswith(")"):
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell.endswith("-") else cell


def possible_marks(bare: str) -> str:
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare))


class Shapes:
    """Cells grouped by how they are written: "1.250,75 €" has the shape "1.110,11 €".

    A million cells have few shapes, so each shape is examined once and the cells are converted in bulk.
    """

    def __init__(self, cells: Sequence[str]) -> None:
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            text = "\n".join(cell.replace("\n", "?") for cell in cells)
        self._text = text.encode(errors="replace")
        shapes = self._text.translate(_ONES).split(b"\n")[: len(cells)]
        codes = {shape: code for code, shape in enumerate(set(shapes))}
        self.distinct = [shape.decode() for shape in codes]
        self._codes = np.fromiter(map(codes.__getitem__, shapes), dtype=np.int64)

    def where(self, test: Callable[[str], bool]) -> NDArray[np.bool_]:
        """Mark the cells whose shape passes a test."""
        return np.array(list(map(test, self.distinct)), dtype=bool)[self._codes]

    def simple_values(self) -> tuple[Floats, NDArray[np.str_]]:
        """Each cell's value under the first of its possible marks, and those marks. NaN is left for the caller."""
        simple = {shape: _marks_if_simple(shape) for shape in self.distinct}
        values = np.full(len(self._codes), np.nan)
        for mark in {marks[0] for marks in simple.values() if marks}:
            rows = self.where({shape: marks[:1] == mark for shape, marks in simple.items()}.__getitem__)
            digits = _digits(self._text, mark).split(b"\n")
            values[rows] = list(map(float, compress(digits, rows.tolist())))
        return values, np.array(list(simple.values()), dtype="U2")[self._codes]


def _digits(text: bytes, mark: str) -> bytes:
    return text.translate(bytes.maketrans(b",", b"."), _NOISE[mark])


def _marks_if_simple(shape: str) -> str:
    """The possible marks of a number that stays the same with all but its digits, sign and mark deleted."""
    marks = possible_marks(bare := bare_number(shape)) if len(shape) < 100 else ""
    is_simple = marks and _digits(shape.encode(), marks[0]).decode() == bare.translate(TO_PYTHON[marks[0]])
    return marks if is_simple else ""
