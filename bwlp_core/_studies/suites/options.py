"""The columns of a suite's table that stand for options of `bwlp run`."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import did_you_mean, log
from bwlp_core._api.plugin import Plugin
from bwlp_core._api.problem import Problem
from bwlp_core._engine.registry import Registry
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.config import read_settings, split_assignments

NAMES = ("lower_level", "problem", "parameters", "defaults", "capacitated")
_KINDS: dict[str, type[Plugin]] = {"lower_level": LowerLevelSolver, "problem": Problem}
_TRUTH = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_BETWEEN_ASSIGNMENTS = re.compile(r"[\s,;]+(?=[^\W\d][\w.:-]*\s*=(?:[^\"']|\"[^\"]*\"|'[^']*')*$)")


def read_options(body: Grid, cells: Mapping[str, Sequence[str]], registry: Registry) -> dict[str, list[Any]]:
    """A table may use one of these headers for its own remarks, so a column with no such value is left out."""
    columns, problems = {}, []
    for name, own in cells.items():
        read, values, faults = _reader(name, registry), [], []
        for row, cell in enumerate(own):
            try:
                values.append(read(cell.strip()) if cell.strip() else None)
            except InputError as error:
                faults.append(f"{body.place(row, name)}: {error}")
        if faults and all(value is None for value in values) and not _has_near_miss(name, own, registry):
            log.warning('%s\nSo the column "%s" is not used.', faults[0], name)
        else:
            columns[name] = values
            problems += faults
    if problems:
        raise InputError(*problems)
    return columns


def _reader(name: str, registry: Registry) -> Callable[[str], Any]:
    if name in _KINDS:
        return lambda cell: registry.get(_KINDS[name], cell).name
    if name == "capacitated":
        return _truth
    return _settings if name == "parameters" else _assignments


def _has_near_miss(name: str, cells: Sequence[str], registry: Registry) -> bool:
    known = [plugin.name for plugin in registry.all(_KINDS[name])] if name in _KINDS else []
    return any(did_you_mean(cell, known) for cell in cells)


def _truth(cell: str) -> bool:
    if cell.lower() not in _TRUTH:
        raise InputError(f'"{cell}" is neither yes nor no')
    return _TRUTH[cell.lower()]


def _assignments(cell: str) -> dict[str, str]:
    return split_assignments("the cell", _BETWEEN_ASSIGNMENTS.split(cell.rstrip(";")))


def _settings(cell: str) -> dict[str, Any]:
    return read_settings(None, map("=".join, _assignments(cell).items()))
