"""What the benchmark scripts share: the public data, the plain-NumPy peer, and running sections by name."""

import csv
import math
import os
import platform
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bwlp_core import Instance, Result, load


class Case(NamedTuple):
    name: str
    instance: Instance
    best: float

    def is_reached_by(self, cost: float) -> bool:
        return cost <= self.best + 1e-3  # published values have three decimals or more


def data(folder: str) -> Path:
    if "BWLP_DATA" not in os.environ:
        sys.exit("Set BWLP_DATA to the folder of public data; docs/performance.md describes it.")
    return Path(os.environ["BWLP_DATA"], folder)


def suite(*prefixes: str) -> Iterator[Case]:
    folder = data("suite")
    for row in csv.DictReader((folder / "suite.csv").read_text().splitlines()):
        if row["name"].startswith(prefixes or ""):
            instance = load(folder / row["instance"], sites=folder / row["sites"]).replace(p=int(row["p"]))
            yield Case(row["name"], instance, float(row["best_known"]))


def published(folder: str, optima: str) -> Iterator[Case]:
    """OR-Library's files, with the optima from its list of names and values."""
    for name, value in (line.split() for line in (data(folder) / optima).read_text().splitlines()[1:] if line.strip()):
        yield Case(name, load(data(folder) / f"{name}.txt"), float(value))


def large_uncapacitated() -> Iterator[Case]:
    sites_open = {"capa": 4, "capb": 7, "capc": 9}
    for name, instance, best in published("orlib", "uncapopt.txt"):
        if name in sites_open:
            yield Case(name, instance.replace(p=sites_open[name]), best)


def seconds_until(case: Case, result: Result) -> float:
    return next((point.seconds for point in result.trace if case.is_reached_by(point.cost)), math.inf)


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def order_quantities(instance: Instance, sites: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """The follower in plain NumPy, for the suite's ranges: the cheapest of the six cases' policies, each clipped."""
    names = ("order_cost", "holding_cost", "backorder_cost", "backorder_time_cost", "max_backorders")
    order, holding, once, waiting, most_owed, storage = (instance.sites[n][sites] for n in (*names, "storage_capacity"))
    fixed, owing, both = order * demand, once * demand, holding + waiting
    inside = np.sqrt(np.maximum(2 * fixed * both - owing**2, 0) / (holding * waiting))
    when_full = np.sqrt(np.maximum(2 * (fixed - owing * storage) + both * storage**2, 0) / waiting) - storage
    at_limit = np.sqrt((2 * (fixed + owing * most_owed) + both * most_owed**2) / holding) - most_owed
    owed_inside = (holding * inside - owing) / both
    stock = np.clip([inside - owed_inside, storage, np.sqrt(2 * fixed / holding), at_limit], 1e-12, storage)
    owed = np.clip([owed_inside, when_full, 0 * storage, most_owed], 0, most_owed)
    cost = (fixed + owing * owed + (holding * stock**2 + waiting * owed**2) / 2) / (stock + owed)
    return np.where(demand > 0, np.take_along_axis(stock + owed, cost.argmin(axis=0)[None], axis=0)[0], 0)


def plain_price(instance: Instance, sites: np.ndarray) -> float:
    """One set of sites, priced in plain NumPy."""
    costs = instance.costs[sites]
    demand = np.bincount(costs.argmin(axis=0), instance.customers["demand"], len(sites))
    handling = instance.sites["handling_cost"][sites] @ order_quantities(instance, sites, demand)
    return instance.sites["fixed_cost"][sites].sum() + costs.min(axis=0).sum() + handling


def main(*sections: Callable[[], None]) -> None:
    """Run the sections named on the command line, or all of them."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"There is no section {', '.join(sorted(unknown))}. Choose from: {', '.join(by_name)}.")
    sys.stdout.reconfigure(line_buffering=True)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}: {by_name[name].__doc__}")
        by_name[name]()
