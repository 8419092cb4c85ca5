"""The two ways to give costs in JSON without a matrix: the allowed pairs, or a rounding of the distances."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from bwlp_core._api.costs.origin import rounded_lines
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.errors import InputError


def is_lean(given: Any) -> bool:
    return isinstance(given, dict) and list(given) in (["pairs"], ["rounding"])


def read_lean(
    key: str, given: dict[str, Any], ids: Sequence[Sequence[str]], tables: Sequence[Mapping[str, Any]]
) -> Any:
    """`ids` and `tables` are those of the sites and of the customers."""
    if "pairs" in given:
        return _pairs(key, given["pairs"], ids)
    if key != "costs" or not all({"x", "y"} <= table.keys() for table in tables):
        raise InputError(f'{key}: "rounding" is for costs, and needs x and y on sites and customers')
    return rounded_lines(tables[0], tables[1], given["rounding"])


def _pairs(key: str, rows: Any, ids: Sequence[Sequence[str]]) -> PairCosts:
    sites, customers = ({name: n for n, name in enumerate(own)} for own in ids)
    if not isinstance(rows, list):
        raise InputError(f'{key}: "pairs" must be a list of entries such as ["north", "shop", 12.5]')
    values: dict[tuple[int, int], float] = {}
    for number, row in enumerate(rows, 1):
        fault = None
        if not (isinstance(row, list) and len(row) == 3 and type(row[2]) in (int, float) and abs(row[2]) < 1e300):
            fault = "a site, a customer and a number are needed"
        elif str(row[0]) not in sites or str(row[1]) not in customers:
            fault = f"there is no such {'customer' if str(row[0]) in sites else 'site'}"
        elif values.setdefault((sites[str(row[0])], customers[str(row[1])]), row[2]) != row[2]:
            fault = "an earlier entry has another value for this pair"
        if fault:
            raise InputError(f"{key}, pair {number}, {json.dumps(row, ensure_ascii=False)[:60]}: {fault}")
    site, customer = ([pair[side] for pair in values] for side in (0, 1))
    return PairCosts((len(ids[0]), len(ids[1])), site, customer, list(values.values()))
