"""The single-source files of Holmberg, Rönnqvist and Yuan (1999), and of Yang, Chu and Chen (2012)."""

from bwlp_core import Format, Instance, Source
from bwlp_plugins.formats._numbers import Numbers
from bwlp_plugins.formats._order import order_of


class Holmberg(Format):
    """Holmberg's and Yang's files: the counts, each site's capacity and fixed cost, all demands, each site's costs."""

    name = "holmberg"

    def recognises(self, source: Source) -> bool:
        return order_of(source.text).format == self.name

    def read(self, source: Source) -> Instance:
        text, _, padding = source.text.partition("\0")
        numbers = Numbers(text)
        n_sites, n_customers = numbers.counts("sites", "customers")
        self.check_size(n_sites, n_customers)
        start = 2 + 2 * n_sites
        numbers.require(start + n_customers * (1 + n_sites), f"{n_sites:,} sites and {n_customers:,} customers")
        capacity, fixed_cost = numbers.values[2:start].reshape(n_sites, 2).T
        rows = numbers.values[start:].reshape(1 + n_sites, n_customers)
        surplus = len(padding.replace("\0", " ").split())
        return Instance(
            rows[1:],
            sites={"fixed_cost": fixed_cost, "throughput_capacity": capacity},
            customers={"demand": rows[0]},
            notes=[f"The {surplus} words after the NUL bytes that end the data are ignored."] * bool(surplus),
            warnings=[] if source.format_given else order_of(source.text).warnings(),
        )
