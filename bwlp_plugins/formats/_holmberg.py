"""The single-source files of Holmberg, Rönnqvist and Yuan (1999), and of Yang, Chu and Chen (2012)."""

from bwlp_core import Format, Instance, Source
from bwlp_plugins.formats._order import order_of, split


class Holmberg(Format):
    """Holmberg's and Yang's files: the counts, each site's capacity and fixed cost, all demands, each site's costs."""

    name = "holmberg"

    def recognises(self, source: Source) -> bool:
        return order_of(source.text).format == self.name

    def read(self, source: Source) -> Instance:
        text, _, padding = source.text.partition("\0")
        capacity, fixed_cost, rest = split(text)
        rows = rest.reshape(1 + len(capacity), -1)
        surplus = len(padding.replace("\0", " ").split())
        return Instance(
            rows[1:],
            sites={"fixed_cost": fixed_cost, "throughput_capacity": capacity},
            customers={"demand": rows[0]},
            notes=[f"The {surplus} words after the NUL bytes that end the data are ignored."] * bool(surplus),
            warnings=[] if source.format_given else order_of(source.text).warnings(),
        )
