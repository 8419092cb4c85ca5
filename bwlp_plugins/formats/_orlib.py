"""OR-Library's warehouse location files."""

import re

from bwlp_core import Format, Instance, Source
from bwlp_plugins.formats._numbers import Numbers, first_line_counts


class OrLibrary(Format):
    """OR-Library cap files: the counts, each site's capacity and fixed cost, each customer's demand and costs."""

    name = "orlib"

    def recognises(self, source: Source) -> bool:
        return len(first_line_counts(source.text)) == 2

    def read(self, source: Source) -> Instance:
        if len(claimed := first_line_counts(source.text)) == 2:
            self.check_size(*claimed)
        numbers = Numbers(re.sub("capacity|Capacity|CAPACITY", "0", source.text))
        n_sites, n_customers = numbers.counts("sites", "customers")
        self.check_size(n_sites, n_customers)
        start = 2 + 2 * n_sites
        numbers.require(start + n_customers * (1 + n_sites), f"{n_sites:,} sites and {n_customers:,} customers")
        capacity, fixed_cost = numbers.values[2:start].reshape(n_sites, 2).T
        customers = numbers.values[start:].reshape(n_customers, 1 + n_sites)
        ignored = "The file's capacities limit the demand served, which this model does not; they are ignored."
        return Instance(
            customers[:, 1:].T,
            sites={"fixed_cost": fixed_cost},
            customers={"demand": customers[:, 0]},
            notes=[ignored] if capacity.any() else [],
        )
