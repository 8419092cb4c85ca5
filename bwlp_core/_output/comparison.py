"""Two or more results side by side. Each is held against the first."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from bwlp_core._api import service
from bwlp_core._api.messages import counted
from bwlp_core._api.result import Distances, Result
from bwlp_core._output import tables, wording
from bwlp_core._output.links import Links, demand_by_row, links_of
from bwlp_core._output.tables import Column

_SAME_SHARE = 1e-6


class Move(NamedTuple):
    """Part or all of a customer's demand, which goes from one warehouse to another. Old files may lack the demand."""

    customer: str
    source: str
    target: str
    share: float
    demand: float | None


class Change(NamedTuple):
    """`moves` is None unless both results say who serves whom."""

    opened: list[str]
    closed: list[str]
    moves: list[Move] | None

    @property
    def customers_moved(self) -> int | None:
        return None if self.moves is None else len({move.customer for move in self.moves})

    @property
    def demand_moved(self) -> float | None:
        if self.moves is None or any(move.demand is None for move in self.moves):
            return None
        return sum(move.demand or 0.0 for move in self.moves)


class Comparison:
    def __init__(self, results: Mapping[str, Result]) -> None:
        self.labels, self.results = list(results), list(results.values())

    @cached_property
    def links(self) -> list[Links]:
        return [links_of(result) for result in self.results]

    @cached_property
    def changes(self) -> dict[str, Change]:
        """By the label of each result after the first."""
        first = self.results[0]
        return {
            label: Change(
                wording.only_in(result.open_sites, first.open_sites),
                wording.only_in(first.open_sites, result.open_sites),
                list(_moves(first, self.links[0], result, links)) if first.assignments and result.assignments else None,
            )
            for label, result, links in zip(self.labels[1:], self.results[1:], self.links[1:], strict=True)
        }

    @property
    def headline(self) -> str:
        """The cheapest of the others, against the first."""
        base, (label, result) = self.results[0].cost, min(self._others, key=lambda entry: entry[1].cost)
        subject = f"{label}, the cheapest of the others," if len(self.results) > 2 else label
        if abs(change := result.cost - base) <= 1e-9 * base:
            return f"{subject} costs the same as {self.labels[0]}."
        amount = wording.number(abs(change)) + (f" ({abs(change) / base:.1%})" if base else "")
        return f"{subject} costs {amount} {'less' if change < 0 else 'more'} than {self.labels[0]}."

    @property
    def warnings(self) -> list[str]:
        first, found = self.results[0], []
        for (label, result), links in zip(self._others, self.links[1:], strict=True):
            both = f"{self.labels[0]} and {label}"
            if result.instance.sha256 != first.instance.sha256:
                limits = [_max_distance(each) for each in (first, result)]
                known = f", at least in the maximum distance ({' and '.join(limits)})" * (limits[0] != limits[1])
                found.append(f"The data of {both} differ{known}, so the change may not come from the network alone.")
            if links.names and self.links[0].names and (odd := set(links.names) ^ set(self.links[0].names)):
                found.append(f"Moves leave out {counted(len(odd), 'customer')} that only one of {both} has.")
            found += [
                f"{both} count costs differently: {term} is {before} in one and {after} in the other."
                for (term, before), after in zip(_terms(first).items(), _terms(result).values(), strict=True)
                if before != after
            ]
        owners = defaultdict(list)
        for label, result in zip(self.labels, self.results, strict=True):
            for warning in result.warnings:
                owners[warning].append(label)
        return found + [f"{', '.join(labels)}: {warning}" for warning, labels in owners.items()]

    def costs(self) -> dict[str, list[float]]:
        """Each part and the total, by result."""
        parts = wording.parts_in_use(self.results)
        amounts = {wording.COST_PARTS[part]: [getattr(r.cost_breakdown, part) for r in self.results] for part in parts}
        return amounts | {"Total": [result.cost for result in self.results]}

    def distances(self) -> tuple[list[float], dict[str, Distances]]:
        """Common bands, and the figures of the results that have distances."""
        known = {
            label: (links.distance, links.demand)
            for label, links in zip(self.labels, self.links, strict=True)
            if links.distance is not None
        }
        bands = service.bands(min((float(distance.max()) for distance, _ in known.values()), default=0.0))
        return bands, {label: service.distances_overall(*pair, bands) for label, pair in known.items()}

    def demand_by_warehouse(self) -> dict[str, list[float | None]]:
        """None where the site is closed."""
        served = [{warehouse.site: warehouse.demand for warehouse in result.warehouses} for result in self.results]
        return {site: [each.get(site) for each in served] for site in tables.field_names(served)}

    def cost_table(self) -> list[Column]:
        costs = self.costs()
        columns = [tables.column("Cost", list(costs))]
        for index, label in enumerate(self.labels):
            columns.append(tables.column(label, [row[index] for row in costs.values()]))
            if index:
                changes = [row[index] - row[0] for row in costs.values()]
                signed = ["+" * (x > 0) + text for x, text in zip(changes, wording.numbers(changes), strict=True)]
                columns.append(Column("Change" if len(self.labels) == 2 else f"{label}, change", signed, False))
        return columns

    def service_table(self) -> list[Column]:
        bands, figures = self.distances()
        if not figures:
            return []
        units = {result.service.unit for result in self.results if result.service}
        heading = "Distance, km" if units == {"km"} else "Distance"
        return [tables.column(heading, list(figures)), *tables.distance_columns(list(figures.values()), bands)]

    def warehouse_table(self) -> list[Column]:
        served = self.demand_by_warehouse()
        columns = (wording.cells(column) for column in zip(*served.values(), strict=True))
        return [
            tables.column("Demand served", list(served)),
            *(
                Column(label, [cell or "closed" for cell in cells], False)
                for label, cells in zip(self.labels, columns, strict=True)
            ),
        ]

    def move_table(self, label: str, most: int) -> list[Column]:
        """The largest moves between pairs of warehouses."""
        routes = defaultdict(list)
        for move in self.changes[label].moves or ():
            routes[move.source, move.target].append(move)
        rows: list[tuple[Any, ...]] = [
            (*route, len(moves), Change([], [], moves).demand_moved, wording.names([m.customer for m in moves], 4))
            for route, moves in routes.items()
        ]
        rows.sort(key=lambda row: (row[3] or 0, row[2]), reverse=True)
        headings = ("From", "To", "Customers", "Demand", "Who")
        columns = map(tables.column, headings, zip(*rows[:most], strict=True))
        return [column for column in columns if any(column.cells)]

    def facts(self) -> list[tuple[str, str]]:
        """Sentences on each result, with its label beside the first."""
        lines = []
        for label, result in zip(self.labels, self.results, strict=True):
            sentences = self.sentences(label, result)
            lines += [("" if index else label, sentence) for index, sentence in enumerate(sentences)]
        return lines

    def sentences(self, label: str, result: Result) -> list[str]:
        found = [f"{counted(len(result.warehouses), 'warehouse')}, problem {result.problem}, {result.verdict}."]
        if change := self.changes.get(label):
            found += [f"Opens {wording.names(change.opened)}."] * bool(change.opened)
            found += [f"Closes {wording.names(change.closed)}."] * bool(change.closed)
            if change.customers_moved is not None:
                moved, total = change.demand_moved, sum(warehouse.demand for warehouse in result.warehouses)
                demand = f" and a demand of {wording.number(moved)} ({wording.percent(moved, total)})" if moved else ""
                found.append(f"Moves {counted(change.customers_moved, 'customer')}{demand}.")
        return found

    @property
    def _others(self) -> list[tuple[str, Result]]:
        return list(zip(self.labels, self.results, strict=True))[1:]


def _max_distance(result: Result) -> str:
    limit = result.service.max_distance if result.service else None
    return "none" if limit is None else wording.number(limit)


def _terms(result: Result) -> dict[str, Any]:
    """What decides the cost of a given network, beside the data."""
    reimburse = result.parameters.get("problem.reimburse", result.parameters.get("reimburse", 0.0))
    return {"the lower level": result.lower_level, "reimburse": reimburse}


def _moves(before: Result, old: Links, after: Result, new: Links) -> Iterator[Move]:
    """What a warehouse loses of a customer goes to those that gain, in proportion."""
    was, becomes = _shares(before, old), _shares(after, new)
    demand: dict[str, float] = defaultdict(float)
    source = after if demand_by_row(after) else before
    for row, amount in zip(source.assignments, demand_by_row(source) or (), strict=False):
        demand[row.customer] += amount
    for customer, shares in was.items():
        if (later := becomes.get(customer, shares)) == shares:
            continue
        gains = {site: later.get(site, 0.0) - shares.get(site, 0.0) for site in shares | later}
        gained = {site: gain for site, gain in gains.items() if gain > _SAME_SHARE}
        for site in (site for site, gain in gains.items() if gain < -_SAME_SHARE):
            for target, gain in gained.items():
                share = -gains[site] * gain / sum(gained.values())
                yield Move(customer, site, target, share, share * demand[customer] if demand else None)


def _shares(result: Result, links: Links) -> dict[str, dict[str, float]]:
    shares: dict[str, dict[str, float]] = {name: {} for name in links.names}
    for customer, site, share in zip(
        links.customer.tolist(), links.warehouse.tolist(), links.share.tolist(), strict=True
    ):
        shares[links.names[customer]][result.open_sites[site]] = share
    return shares
