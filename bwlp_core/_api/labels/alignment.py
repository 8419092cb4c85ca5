"""Putting the labelled arguments of `Instance` in one order. What has no labels is paired by position."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.columns import base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import doubts, frames, headers
from bwlp_core._api.labels.ids import twins
from bwlp_core._api.labels.parts import Labels, Part, matrix_parts, table_parts
from bwlp_core._api.messages import listed
from bwlp_core._api.remarks import Remark


class OwnIds(tuple[str, ...]):
    """The ids of an instance, with which `replace` matches labels. Other ids name the rows as they stand."""

    __slots__ = ()


class Aligned:
    """The matrices, columns and ids, in the order of the first argument that has rows."""

    def __init__(self, matrices: Mapping[str, Any], tables: Mapping[str, Any], ids: Mapping[str, Any]) -> None:
        frames.refuse_mixed_projections(*tables.values())
        notes: list[str] = []
        self.warnings: list[str] = []
        self.ids = {role: _names(role, given) for role, given in ids.items()}
        parts = {role: table_parts(role, table, notes) for role, table in tables.items()}
        split = {name: self._sites_down(matrix_parts(name, given), parts) for name, given in matrices.items()}
        self.matrices = {name: values for name, (values, _, _) in split.items()}
        self.columns: dict[str, dict[str, Any]] = {}
        for axis, (role, table) in enumerate(tables.items()):
            edges = [Part(name, {}, edge[axis]) for name, (_, *edge) in split.items()]
            orders = self._orders(role, edges + parts[role], has_matrix=bool(edges))
            for edge, order in zip(edges, orders, strict=False):
                if order is not None:
                    self.matrices[edge.title] = np.take(self.matrices[edge.title], order, axis)
            self.columns[role] = {
                name: values if order is None or not np.ndim(values) else np.asanyarray(values)[order]
                for part, order in zip(parts[role], orders[len(edges) :], strict=True)
                for name, values in part.columns.items()
            }
            self.warnings += _doubts(role, self.columns[role], is_table=hasattr(table, "iloc"))
            given = {**matrices, role: table}
            with_rows = [part for part in edges + parts[role] if frames.is_frame(given.get(part.title))]
            self.warnings += _shuffled(with_rows)
        self.notes = list(map(Remark, notes))

    def _sites_down(
        self, matrix: tuple[Any, list[Labels], list[Labels]], parts: Mapping[str, list[Part]]
    ) -> tuple[Any, list[Labels], list[Labels]]:
        """The matrix, turned if its labels show that its rows are the customers."""
        values, down, across = matrix

        def fit(edge: list[Labels], role: str) -> int:
            known = [labels.names for part in parts[role] for labels in part.labels if not labels.is_numbering]
            known += [self.ids[role] or []]
            return int(any(set(labels.names) == set(names) for labels in edge for names in known))

        straight, turned = fit(down, "sites") + fit(across, "customers"), fit(across, "sites") + fit(down, "customers")
        return (values.T, across, down) if turned > straight else matrix

    def _orders(self, role: str, parts: list[Part], *, has_matrix: bool) -> list[Indices | None]:
        """For each part, where its rows are to be taken from; None if it stays as it is."""
        ids, labelled = self.ids[role], [part for part in parts if part.labels]
        if not labelled:
            return [None] * len(parts)
        first = labelled[0]
        reference = first.labels[0]
        leads = first is parts[0] or not (has_matrix or any(map(np.ndim, parts[0].columns.values())))
        matches_ids = ids is not None and any(_fits(labels, ids) for labels in first.labels if not labels.is_numbering)
        if ids is None:
            self.ids[role] = reference.names
        elif matches_ids and (isinstance(ids, OwnIds) or not leads):
            first, reference = Part(f"{role[:-1]}_ids", {}, []), Labels(list(ids))
        elif matches_ids and not any(labels.names == ids for labels in first.labels):
            self.warnings.append(
                f"{role[:-1]}_ids has the labels of {first.title} in another order, and renames its rows as they "
                f"stand. Leave it out to keep the labels, or pass {first.title} in that order."
            )
        return [None if part is first else self._order(part, reference, first.title) for part in parts]

    def _order(self, part: Part, reference: Labels, source: str) -> Indices | None:
        if not part.labels or part.labels[0].names == reference.names:
            return None
        for labels in part.labels:
            if _fits(labels, reference.names):
                rows, same = {name: n for n, name in enumerate(labels.names)}, twins(labels.names, reference.names)
                return np.array([rows[same.get(name, name)] for name in reference.names])
        own, wanted = part.labels[0], dict.fromkeys(reference.names)
        if len(own.names) == len(reference.names) and (own.is_numbering or wanted.keys().isdisjoint(own.names)):
            if not (own.is_numbering or reference.is_numbering):
                self.warnings.append(
                    f"{part.title} is labelled {listed(own.names, 2)} and {source} {listed(wanted, 2)}, so they are "
                    "paired by position. Give both the same labels, or drop those of one with reset_index(drop=True)."
                )
            return None
        have = set(own.names)
        missing = [name for name in wanted if name not in have]
        unknown = [name for name in own.names if name not in wanted]
        raise InputError(
            f"{part.title} and {source} must have the same labels, each once."
            + f" {part.title} lacks {listed(missing)}." * bool(missing)
            + f" {source} lacks {listed(unknown)}." * bool(unknown)
        )


def _fits(labels: Labels, names: Iterable[str]) -> bool:
    """Whether the labels are these names, each once, in any order."""
    names = list(names)
    same = twins(labels.names, names)
    return len(set(names)) == len(names) and sorted(labels.names) == sorted(same.get(name, name) for name in names)


def _names(role: str, given: Any) -> Any:
    if given is None or isinstance(given, OwnIds):
        return given
    if not isinstance(given, Iterable):
        raise InputError(f'{role[:-1]}_ids must be a list of names, such as ["north", "south"], not {given!r}')
    return [str(name) for name in given]


def _doubts(role: str, columns: Mapping[str, Any], *, is_table: bool) -> list[str]:
    """A dict's keys are taken at their word, unless one is a needed column in another spelling."""
    column = "demand" if role == "customers" else "fixed_cost"
    found = []
    if column not in map(base_name, columns):
        candidates = [name for name in doubts.could_be(column, columns) if is_table or headers.meaning(name) == column]
        if candidates:
            remedy = f'Rename that to "{column}", or add {column}={doubts.DEFAULTS[column]}.'
            found.append(f"{doubts.about_default(role, column, candidates)} {remedy}")
    if role == "sites" and is_table and "throughput_capacity" not in columns:
        found += [
            f'The sites\' column "{name}" is not used. Rename it "storage_capacity" if it is the most stock that a '
            'site can hold, or "throughput_capacity" if it is the most demand that it can serve; if neither, drop it.'
            for name in filter(doubts.is_like_capacity, columns)
        ]
    return found


def _shuffled(parts: list[Part]) -> list[str]:
    """Of two frames with a default index, one may have been sorted since they were made."""
    plain = [part.title for part in parts if not part.labels]
    return [
        f"{part.title} is sorted and {title} has no labels, so they are paired by position. If {title} is in the "
        f"first order, call sort_index() on {part.title}; if not, reset_index(drop=True)."
        for title in plain[:1]
        for part in parts
        for labels in part.labels
        if labels.is_numbering and set(labels.names) == set(map(str, range(len(labels.names))))
    ]
