"""The single values of an instance, from its table of settings and from `--default`."""

from bwlp_core._api.columns import base_name
from bwlp_core._api.counts import parse_p
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import Grid, as_id
from bwlp_core._input.joining.draft import Draft
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables import pairs
from bwlp_core._input.tables.numbers import parse_one
from bwlp_core._input.text import in_file

SETTINGS = ("p", "rate", "detour", "max_distance", "inbound_rate")


def check_defaults(reading: Reading) -> None:
    for (table, column), value in reading.defaults.items():
        if fault := parse_one(column, value, reading)[1]:
            raise InputError(f"--default {column}: {fault}")
        if column in (*headers.NAMING, "") or table in pairs.ROLES:
            raise InputError(
                f'--default fills a numeric column of sites or customers, such as storage_capacity, not "{column}"'
            )
        if (
            table is None
            and column not in reading.claimed
            and base_name(column) not in headers.MODEL_COLUMNS
            and (meant := headers.misspelling_of(column))
        ):
            raise InputError(
                f'--default {column}: did you mean "{meant}"? For a column of your own, write sites.{column} or '
                f"customers.{column}"
            )


def read_settings(grid: Grid, draft: Draft, reading: Reading) -> None:
    """Rows of a name and a value."""
    for row, cells in enumerate(grid.rows):
        key, value = [*filter(None, cells), ""][:2]
        key = headers.key(key)
        setting = next((name for name in SETTINGS if headers.key(name) == key), None)
        if setting == "p" and (".." in value or value.lower() == "auto"):
            with reading.collecting(), in_file(grid.place(row)):
                draft.settings["p"] = parse_p(value)
        elif setting and value:
            number, fault = parse_one("demand", value, reading, grid.separator)
            if fault or (key == "p" and number % 1):
                reading.problems.append(f"{grid.place(row, key)}: {fault or f'{value} is not a whole number'}")
            else:
                draft.settings[setting] = int(number) if key == "p" else number
        elif key == "name" and value:
            draft.settings["name"] = as_id(value)
        elif key == "note" and value:
            draft.notes += (as_id(value),)
        elif key != "setting" and not setting:
            reading.notes.append(
                f'{grid.place(row)}: "{cells[0]}" is ignored; settings are {", ".join(SETTINGS)}, name and note.'
            )
