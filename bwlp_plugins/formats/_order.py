"""What OR-Library's files share with Holmberg's, and how they are told apart.

Both give the counts, a capacity and a fixed cost for each site, and then (sites + 1) × customers numbers. OR-Library
has a record for each customer: its demand, then its costs. Holmberg has a record of all demands, then one of costs
for each site. So the evidence is where the lines break, and which numbers are unlike the rest, as demands would be.
"""

from typing import NamedTuple

import numpy as np

from bwlp_core import Format
from bwlp_plugins._arrays import Floats
from bwlp_plugins.formats._numbers import Numbers, first_line_counts

_CRITICAL = 1.95  # of the Kolmogorov distribution, at 0.1%


class Order(NamedTuple):
    format: str | None
    is_certain: bool = True

    def warnings(self) -> list[str]:
        doubt = (
            "The numbers fit both OR-Library's order (each customer's demand, then its costs) and Holmberg's (all "
            f"demands, then each site's costs), and are read as {self.format}. "
            "Give --format orlib or --format holmberg."
        )
        return [] if self.is_certain else [doubt]


def split(text: str) -> tuple[Floats, Floats, Floats]:
    """The sites' capacities and fixed costs, and the numbers that follow them."""
    numbers = Numbers(text)
    n_sites, n_customers = numbers.counts("sites", "customers")
    Format.check_size(n_sites, n_customers)
    start = 2 + 2 * n_sites
    numbers.require(start + n_customers * (1 + n_sites), f"{n_sites:,} sites and {n_customers:,} customers")
    return numbers.values[2:start:2], numbers.values[3:start:2], numbers.values[start:]


def order_of(text: str) -> Order:
    if len(counts := first_line_counts(text)) != 2:
        return Order(None)
    if "\0" in text:
        return Order("holmberg")
    n_sites, n_customers = counts
    if n_sites < 1 or n_customers < 2 or "capacity" in text[:10_000].lower():
        return Order("orlib")
    lengths = np.array([length for line in text.split("\n") if (length := len(line.split()))])
    start = 2 + 2 * n_sites
    if lengths.sum() <= start:
        return Order("orlib")
    breaks = np.cumsum(lengths) - start
    lengths, breaks = lengths[breaks > 0], breaks[breaks > 0]
    by_customer, by_site = (_breaks_every(size, breaks) for size in (n_sites + 1, n_customers))
    is_ragged = len(set(lengths)) > 1  # records that end in short lines are no accident
    if by_customer and is_ragged and (not by_site or lengths[0] == 1):
        return Order("orlib")
    values = Numbers(text).values
    capacities, body = values[2:start:2], values[start:]
    likely = "holmberg" if by_site and not by_customer and capacities.any() else "orlib"
    if len(body) != (n_sites + 1) * n_customers or not capacities.any():
        return Order(likely)
    if likely == "holmberg" and is_ragged:
        return Order(likely)
    demands = {"orlib": body[:: n_sites + 1], "holmberg": body[:n_customers]}
    if _stands_out(demands["orlib"], body):
        return Order("orlib")
    fit = {name for name, demand in demands.items() if demand.sum() <= capacities.sum()}
    if likely == "orlib":
        lines_agree = by_customer and not by_site and not _stands_out(demands["holmberg"], body)
        return Order("orlib", lines_agree or "holmberg" not in fit)
    is_row_by_line = lengths[0] == n_customers
    return Order(likely, is_row_by_line or fit == {likely} or _stands_out(demands[likely], body))


def _breaks_every(size: int, breaks: np.ndarray) -> bool:
    """Whether a line ends wherever a record of this size would."""
    total = int(breaks[-1])
    return size <= total and int(np.sum(breaks % size == 0)) == total // size


def _stands_out(sample: Floats, values: Floats) -> bool:
    """Whether the sample is unlike a random one of the values, by the Kolmogorov-Smirnov test."""
    sample, values = np.sort(sample), np.sort(values)
    own, whole = (
        np.concatenate([np.searchsorted(part, sample, "left"), np.searchsorted(part, sample, "right")]) / len(part)
        for part in (sample, values)
    )
    return bool(np.abs(own - whole).max() * np.sqrt(len(sample)) > _CRITICAL)
