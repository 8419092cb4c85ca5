"""One argument of `Instance`, with its labels set apart from its numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bwlp_core._api.columns import COORDINATES, CUSTOMER_COLUMNS, LIMIT_COLUMNS, SITE_COLUMNS, base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import frames, headers
from bwlp_core._api.messages import listed

_OWN = {"sites": (*SITE_COLUMNS, *COORDINATES), "customers": (*CUSTOMER_COLUMNS, *COORDINATES)}


class Labels(NamedTuple):
    names: list[str]
    is_numbering: bool = False
    """They are what is left of a default index."""


class Part(NamedTuple):
    """Columns whose rows are in the same order."""

    title: str
    columns: dict[str, Any]
    labels: list[Labels]
    """Each way in which the rows are named, the likeliest first."""


def index_labels(index: Any) -> list[Labels]:
    return [] if frames.is_default(index) else [Labels(list(map(frames.as_label, index)), frames.is_numbering(index))]


def table_parts(role: str, given: Any, notes: list[str]) -> list[Part]:
    if frames.is_series(given) and not any(base_name(str(label)) in _OWN[role] for label in given.index):
        unnamed = "demand" if role == "customers" else "fixed_cost"
        given = given.to_frame(given.name if isinstance(given.name, str) else unnamed)
    if frames.is_frame(given):
        return [_frame_part(role, frames.with_coordinates(given, role), notes)]
    columns = _mapping(role, given)
    series = {name: values for name, values in columns.items() if frames.is_series(values)}
    labels = [Labels(list(map(str, columns.pop("id"))))] if _is_text(columns.get("id")) else []
    parts = [Part(role, columns, labels)]
    for name, values in series.items():
        if name in columns and not labels:
            parts.append(
                Part(f'{role}["{name}"]', {name: _values(name, columns.pop(name))}, index_labels(values.index))
            )
    return parts


def matrix_parts(name: str, given: Any) -> tuple[Any, list[Labels], list[Labels]]:
    """The values, and the labels of the rows and of the columns."""
    if not frames.is_frame(given):
        return given, [], []
    down = index_labels(given.index)
    if given.shape[1] > 1 and (_is_text(first := given.iloc[:, 0]) or headers.key(str(first.name)) in ("id", "site")):
        down, given = [Labels(list(map(frames.as_label, first))), *down], given.iloc[:, 1:]
    across = index_labels(given.columns)
    texts = [text for labels in (*down, *across) for text in labels.names if not text.isdigit()]
    margins = [text for text in texts if headers.meaning(text) in ("demand", "fixed_cost", "capacity", *LIMIT_COLUMNS)]
    if margins or any(_is_text(values) for _, values in given.select_dtypes(exclude="number").items()):
        raise InputError(
            f"{name} must hold one number for each site and customer and nothing else, but it has "
            f"{listed(margins) or 'text'}. For a list of pairs, or a matrix with margins, call load({name}=frame)"
        )
    return given.to_numpy(dtype=np.float64, na_value=np.nan), down, across


def _mapping(role: str, given: Any) -> dict[str, Any]:
    try:
        columns = dict({} if given is None else given)
    except (TypeError, ValueError):
        columns = {None: None}
    has_records = isinstance(given, list) and any(isinstance(row, Mapping) for row in given)
    if has_records or not all(isinstance(name, str) for name in columns):
        raise InputError(
            f'{role} must be a DataFrame or a dict of named columns, such as {{"x": [0, 4], "y": [0, 3]}}, not '
            f"this {type(given).__name__}. For a file, call load({role}=FILE)"
        )
    return columns


def _frame_part(role: str, frame: Any, notes: list[str]) -> Part:
    if not all(isinstance(name, str) for name in frame.columns) or frame.columns.has_duplicates:
        raise InputError(
            f"the columns of {role} are {listed(map(str, frame.columns))}, but each needs a name of its own, "
            'as in frame.set_axis(["x", "y"], axis=1)'
        )
    texts = [name for name in frame.columns if _is_text(frame[name])]
    claims = headers.claims({name: name for name in frame.columns}, lambda name, _: name not in texts)
    renamed = {}
    for column, claimants in claims.items():
        if base_name(column) in _OWN[role] and column not in frame.columns:
            if len(claimants) > 1:
                raise InputError(f'{role}: {listed(claimants)} could each be {column}; rename one to "{column}"')
            is_exact = base_name(claimants[0]) == base_name(column)  # a product's name is the user's to spell
            renamed[claimants[0]] = claimants[0] if is_exact else column
    ids = [name for meant in ("id", role[:-1], "name") for name in claims.get(meant, ()) if headers.names_rows(name)]
    others = [name for name in texts if name not in renamed and base_name(name) not in _OWN[role]]
    named = [name for name in dict.fromkeys([*ids, *others]) if name in ids[:1] or frame[name].is_unique]
    labels = [Labels(list(map(frames.as_label, frame[name]))) for name in named]
    index = index_labels(frame.index)
    has_id = bool(ids) and headers.key(ids[0]) == "id"
    labels = labels + index if has_id or frames.is_numbering(frame.index) else index + labels
    kept = [name for name in frame.columns if name not in others and name not in ids[:1]]
    notes += [f'{role}: {column} is from "{name}".' for name, column in renamed.items() if name != column]
    return Part(role, {renamed.get(name, name): _values(renamed.get(name, name), frame[name]) for name in kept}, labels)


def _values(name: str, series: Any) -> Any:
    """A gap in a limit means no limit, as in a file."""
    gap = np.inf if base_name(name) in LIMIT_COLUMNS else np.nan
    return series.to_numpy(dtype=np.float64, na_value=gap) if not _is_text(series) else series.to_numpy()


def _is_text(values: Any) -> bool:
    """Whether a column holds anything but numbers."""
    if not frames.is_series(values):
        return isinstance(values, list | tuple | np.ndarray) and any(
            isinstance(v, str) for v in np.ravel(np.array(values, dtype=object))
        )
    try:
        values.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        return True
    return values.dtype.kind in "mM"
