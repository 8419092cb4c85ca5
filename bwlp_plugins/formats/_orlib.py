"""OR-Library's warehouse location files."""

import re

from pydantic import Field

from bwlp_core import Format, InputError, Instance, Source
from bwlp_plugins.formats._numbers import first_line_counts
from bwlp_plugins.formats._order import order_of, split


class OrLibrary(Format):
    """OR-Library cap files: the counts, each site's capacity and fixed cost, each customer's demand and costs."""

    name = "orlib"

    capacitated: bool = Field(default=False, description="Read the capacities, as throughput_capacity.")

    def recognises(self, source: Source) -> bool:
        return order_of(source.text).format == self.name

    def read(self, source: Source) -> Instance:
        if len(claimed := first_line_counts(source.text)) == 2:
            self.check_size(*claimed)
        text, n_unstated = re.subn("capacity|Capacity|CAPACITY", "0", source.text)
        capacity, fixed_cost, rest = split(text)
        customers = rest.reshape(-1, 1 + len(capacity))
        sites, notes = {"fixed_cost": fixed_cost}, []
        if capacity.any() and self.capacitated:
            if n_unstated:
                raise InputError(f'{n_unstated} sites have the word "capacity" for a number; fill them in')
            sites["throughput_capacity"] = capacity
        elif capacity.any():
            notes.append("The file's capacities limit the demand served, and are ignored without --capacitated.")
        return Instance(
            customers[:, 1:].T,
            sites=sites,
            customers={"demand": customers[:, 0]},
            notes=notes,
            warnings=[] if source.format_given else order_of(source.text).warnings(),
        )
