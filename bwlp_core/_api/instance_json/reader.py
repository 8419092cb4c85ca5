"""From JSON to an Instance, with every fault named."""

import difflib
import json
import math
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import (
    CLAIMABLE_COLUMNS,
    COORDINATES,
    CUSTOMER_COLUMNS,
    LIMIT_COLUMNS,
    SITE_COLUMNS,
    base_name,
)
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.instance_json import FORMAT, VERSION
from bwlp_core._api.instance_json.lean import is_lean, read_lean
from bwlp_core._api.labels import doubts, headers
from bwlp_core._api.size import check_rows, check_size
from bwlp_core._api.supply import SUPPLIER_COLUMNS

_MOST_LEVELS = 32
_MOST_REPORTED = 100
_NUMBERS = ("rate", "max_distance", "detour", "inbound_rate")
_KEYS = ("format", "version", "name", "notes", "p", "sites", "customers", "suppliers", "costs", "distances", *_NUMBERS)
_COLUMNS = (*SITE_COLUMNS, *CUSTOMER_COLUMNS, *COORDINATES)
_KNOWN = {"sites": _COLUMNS, "customers": set(_COLUMNS) - set(CLAIMABLE_COLUMNS), "suppliers": SUPPLIER_COLUMNS}
_CAPACITIES = (
    'If it is the most stock that a site can hold, call it "storage_capacity". If it is the most demand that a site '
    'can serve, call it "throughput_capacity"'
)
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


def read_json(text: str) -> Instance:
    document = _parse(text)
    _check_heading(document)
    reader = _Reader(document)
    site_ids, sites = reader.table("sites")
    customer_ids, customers = reader.table("customers")
    check_rows(len(site_ids), len(customer_ids))
    costs, distances = (
        read_lean(key, document[key], (site_ids, customer_ids), (sites, customers))
        if is_lean(document.get(key))
        else reader.matrix(key, site_ids, customer_ids)
        for key in ("costs", "distances")
    )
    try:
        instance = Instance(
            costs,
            sites=sites,
            customers=customers,
            site_ids=site_ids,
            customer_ids=customer_ids,
            p=reader.p(),
            name=reader.text("name", document.get("name") or "instance"),
            distances=distances,
            suppliers=reader.suppliers(),
            **reader.numbers(),
            notes=reader.notes,
            warnings=reader.warnings,
        )
    except InputError as error:
        reader.problems += error.problems
    if reader.problems:
        raise InputError(*reader.problems)
    return instance


def _parse(text: str) -> Any:
    signs = np.frombuffer(re.sub(r"[^][{}]+", "", _STRING.sub("", text)).encode(), dtype=np.uint8)
    if np.cumsum(np.where(np.isin(signs, list(b"[{")), np.int8(1), np.int8(-1))).max(initial=0) > _MOST_LEVELS:
        raise InputError(f"the nesting is over the limit of {_MOST_LEVELS} levels")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, strict=False)
    except json.JSONDecodeError as error:
        cut = not text.rstrip().endswith(("}", "]")) and error.msg != "Extra data"
        reason = "the file looks cut short" if cut else error.msg.lower()
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON: {reason}") from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError("a number has too many digits") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        where = f"the entry with id {_shown(fields['id'])}" if "id" in fields else "one object"
        raise InputError(f'the key "{repeated}" appears twice in {where}')
    return fields


def _check_heading(document: Any) -> None:
    kind = document.get("format") if isinstance(document, dict) else None
    if kind != FORMAT:
        found = f'its "format" is {_shown(kind)}' if kind else f'it lacks "format": "{FORMAT}"'
        raise InputError(f"this JSON is not an instance file: {found}")
    if not _is_number(version := document.get("version")) or version != VERSION:
        raise InputError(f'"version" is {_shown(version)}, but this bwlp reads version {VERSION}')


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _shown(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)[:40]


def _guess(key: str, known: tuple[str, ...]) -> str:
    close = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.8)
    return f' Did you mean "{close[0]}"?' if close else ""


class _Reader:
    """Collects every fault. A stand-in takes the place of a bad value, so that the rest is still checked."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.document = document
        self.problems: list[str] = []
        self.warnings: list[str] = []
        notes = document.get("notes") or []
        self.notes = [self.text("notes", note) for note in (notes if isinstance(notes, list) else [notes])]
        self.notes += [f'The key "{key}" is ignored.{_guess(key, _KEYS)}' for key in document if key not in _KEYS]

    def p(self) -> Any:
        p = self.document.get("p")
        return int(p) if isinstance(p, float) and p.is_integer() else p

    def numbers(self) -> dict[str, Any]:
        given = {key: self._number(key, self.document[key]) for key in _NUMBERS if self.document.get(key) is not None}
        if "rate" not in given and self.document.get("costs") is None:
            self.notes.append('There is no "rate": a unit of demand costs 1 per unit of distance.')
        return given

    def suppliers(self) -> dict[str, Any] | None:
        """They count only beside an inbound rate."""
        if self.document.get("suppliers") is None:
            return None
        if self.document.get("inbound_rate") is None:
            self.notes.append('The key "suppliers" is ignored, as there is no "inbound_rate".')
            return None
        ids, columns = self.table("suppliers")
        return {"id": ids} | {key: values for key, values in columns.items() if key in SUPPLIER_COLUMNS}

    def text(self, place: str, value: Any) -> str:
        if type(value) not in (str, int) or not str(value).strip() or re.search("[\ud800-\udfff]", str(value)):
            self._fault(f"{place}: text is needed, not {ascii(value)[:40] if value else _shown(value)}")
            return place
        return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()

    def table(self, key: str) -> tuple[list[str], dict[str, list[float]]]:
        rows = self.document.get(key)
        if not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
            raise InputError(*self.problems, f'"{key}" must be a list of one or more objects, such as {{"id": "a"}}')
        ids = [self.text(f"{key}, entry {n}, id", row.get("id")) for n, row in enumerate(rows, 1)]
        columns = {}
        for column, count in Counter(column for row in rows for column in row if column != "id").items():
            if base_name(column) in _KNOWN[key]:
                places = (f'{key[:-1]} "{name}", {column}' for name in ids)
                columns[column] = [self._cell(place, row, column) for place, row in zip(places, rows, strict=True)]
            elif key == "sites" and column == "capacity":
                self._fault(f'"capacity" may be storage or a limit on demand served. {_CAPACITIES}')
            elif count == len(rows) and all(_is_number(row[column]) for row in rows):
                columns[column] = [row[column] for row in rows]
                if guess := _guess(column, _COLUMNS):
                    self.notes.append(f'"{column}" of the {key} is kept for plugins only.{guess}')
            else:
                self.notes.append(
                    f'"{column}" of the {key} is not all numbers, and is ignored.{_guess(column, _COLUMNS)}'
                )
        needed, assumed = ("fixed_cost", 0) if key == "sites" else ("demand", 1)
        if key != "suppliers" and needed not in map(base_name, columns):
            self.notes.append(f"The {key} have no {needed}: it is taken as {assumed}.")
            if others := [name for name in doubts.could_be(needed, columns) if headers.meaning(name) != needed]:
                remedy = f'Rename that key, or give each entry "{needed}": {assumed}.'
                self.warnings.append(f"{doubts.about_default(key, needed, others)} {remedy}")
        if key == "sites" and "throughput_capacity" not in columns:
            self.warnings += [
                f'"{name}" of the sites is not used. {_CAPACITIES}.'
                for name in columns
                if headers.meaning(name) == "capacity"
            ]
        return ids, columns

    def matrix(self, key: str, site_ids: list[str], customer_ids: list[str]) -> Floats | None:
        if (rows := self.document.get(key)) is None:
            return None
        shape = len(site_ids), len(customer_ids)
        check_size(*shape)
        if not (isinstance(rows, list) and len(rows) == shape[0]):
            found = f"{len(rows)} rows" if isinstance(rows, list) else _shown(rows)
            raise InputError(*self.problems, f'"{key}" needs one row for each of {shape[0]} sites, not {found}')
        costs = np.zeros(shape)
        for site, row, values in zip(site_ids, rows, costs, strict=True):
            if not (isinstance(row, list) and len(row) == shape[1]):
                found = str(len(row)) if isinstance(row, list) else _shown(row)
                self._fault(f'{key}, site "{site}": the row needs {shape[1]} values, one per customer, not {found}')
            elif set(map(type, row)) <= {int, float} and _is_number(max(map(abs, row))):
                values[:] = row
            else:
                values[:] = [
                    math.inf if value is None else self._number(f'{key}, site "{site}", customer "{customer}"', value)
                    for customer, value in zip(customer_ids, row, strict=True)
                ]
        costs.flags.writeable = False
        return costs

    def _cell(self, place: str, row: dict[str, Any], column: str) -> float:
        if column not in row and column == "throughput_capacity":
            return math.inf
        if column not in row:
            self._fault(f"{place}: it is missing, though other entries have it")
            return 1.0
        no_limit = row[column] is None and base_name(column) in LIMIT_COLUMNS
        return math.inf if no_limit else self._number(place, row[column])

    def _number(self, place: str, value: Any) -> float:
        if _is_number(value):
            return float(value)
        quoted = isinstance(value, str) and re.fullmatch(r"[-+.eE0-9]+", value)
        self._fault(f"{place}: {_shown(value)} is not a {'number; drop the quotes' if quoted else 'finite number'}")
        return 1.0

    def _fault(self, message: str) -> None:
        if len(self.problems) <= _MOST_REPORTED:
            self.problems.append(message if len(self.problems) < _MOST_REPORTED else "there are more faults")
