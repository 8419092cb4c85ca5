"""From an Instance to JSON."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import LIMIT_COLUMNS, base_name
from bwlp_core._api.costs import origin
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.costs.points import PointCosts
from bwlp_core._api.counts import p_as_json
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.instance_json import FORMAT, VERSION
from bwlp_core._api.remarks import lasting


def write_json(instance: Instance) -> str:
    """One line for each site, customer and row of costs."""
    for column, values in (*instance.sites.items(), *instance.customers.items()):
        if base_name(column) not in LIMIT_COLUMNS and not np.isfinite(values).all():
            raise InputError(f'the column "{column}" has values that are not finite, which JSON cannot hold')
    heading = {"format": FORMAT, "version": VERSION} | settings(instance)
    lists: dict[str, Any] = {"notes": lasting(instance.notes)}
    lists |= {role: _entries(*table) for role, table in tables(instance).items()}
    for role, table in matrices(instance).items():
        if isinstance(table, PairCosts):
            heading[role] = {"pairs": list(plain_pairs(instance, table))}
        elif isinstance(table, PointCosts) and origin.is_rounded_lines(table, instance):
            heading[role] = {"rounding": table.rounding}
        else:
            lists[role] = (plain_values(row, None) for row in origin.as_source(table).matrix)
    parts = [f'"{key}": {_dumps(value)}' for key, value in heading.items()]
    parts += [f'"{key}": [\n  ' + ",\n  ".join(map(_dumps, items)) + "\n ]" for key, items in lists.items() if items]
    return "{\n " + ",\n ".join(parts) + "\n}\n"


def settings(instance: Instance) -> dict[str, Any]:
    """The single values that a file of any kind must hold."""
    values = {
        "name": instance.name,
        "p": instance.p and p_as_json(instance.p),
        "rate": instance.rate,
        "max_distance": instance.max_distance,
        "detour": None if instance.detour == 1 else instance.detour,
        "inbound_rate": instance._supply and instance._supply.inbound_rate,
    }
    return {key: value for key, value in values.items() if value is not None}


def tables(instance: Instance) -> dict[str, tuple[tuple[str, ...], Mapping[str, Floats]]]:
    """The ids and columns of each table."""
    every = {"sites": (instance.site_ids, instance.sites), "customers": (instance.customer_ids, instance.customers)}
    if instance._supply:
        every["suppliers"] = instance._supply.ids, instance._supply.columns
    return every


def matrices(instance: Instance) -> dict[str, origin.Table]:
    given = {"costs": instance._cost_table, "distances": instance._distance_table}
    return {role: matrix for role, matrix in given.items() if matrix is not None}


def _dumps(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()


def plain_values(values: Floats, infinite: str | None) -> list[Any]:
    """Whole numbers lose their ".0"."""
    return [
        infinite if value == math.inf else int(value) if value.is_integer() and abs(value) < 1e15 else value
        for value in values.tolist()
    ]


def plain_pairs(instance: Instance, pairs: PairCosts) -> Iterator[Sequence[Any]]:
    """Rows of site, customer and value."""
    sites = map(instance.site_ids.__getitem__, pairs.site.tolist())
    customers = map(instance.customer_ids.__getitem__, pairs.customer.tolist())
    return zip(sites, customers, plain_values(pairs.cost, None), strict=True)


def plain_rows(ids: Sequence[str], columns: Mapping[str, Floats], no_limit: str | None) -> Iterator[Sequence[Any]]:
    yield ["id", *columns]
    plain = (
        plain_values(values, no_limit if base_name(key) in LIMIT_COLUMNS else "inf") for key, values in columns.items()
    )
    yield from zip(ids, *plain, strict=True)


def _entries(ids: Sequence[str], columns: Mapping[str, Floats]) -> Iterator[dict[str, Any]]:
    rows = plain_rows(ids, columns, None)
    keys = next(rows)
    return (dict(zip(keys, row, strict=True)) for row in rows)
