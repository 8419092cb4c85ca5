"""Refusing data that lacks a column which a plugin declares."""

from collections.abc import Iterable

from bwlp_core._api.columns import INVENTORY_COLUMNS, NOT_KEPT
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import did_you_mean

_INSTEAD = {"handling_cost": " A company that owns its warehouses needs none, with --set reimburse=1."}


def require_columns(
    instance: Instance, plugin: str, site_columns: Iterable[str], customer_columns: Iterable[str]
) -> None:
    known = {*INVENTORY_COLUMNS, "demand", "fixed_cost"}
    tables = {"sites": (instance.sites, site_columns), "customers": (instance.customers, customer_columns)}
    if missing := [
        f'{plugin} needs the column "{column}" on the {kind}.{did_you_mean(column, set(table) - known)}'
        f"{_INSTEAD.get(column, '')} Add it, name its header with --column {column}=HEADER, or give one value for "
        f"all with --default {column}=VALUE."
        for kind, (table, needed) in tables.items()
        for column in needed
        if column not in table
    ]:
        raise InputError(*missing, *(note for note in instance.notes if NOT_KEPT in note))
