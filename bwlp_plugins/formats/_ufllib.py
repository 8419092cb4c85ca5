"""UflLib's simple format."""

import re

import numpy as np

from bwlp_core import Format, Instance, Source
from bwlp_plugins.formats._numbers import Numbers, first_line_counts

_TITLE = re.compile(r"(\s*)FILE *:.*", re.IGNORECASE)


class UflLib(Format):
    """UflLib files: a FILE line, the counts, then each site's number, fixed cost and costs. Demand is 1."""

    name = "ufllib"

    def recognises(self, source: Source) -> bool:
        return bool(_TITLE.match(source.text)) or first_line_counts(source.text)[2:] == [0]

    def read(self, source: Source) -> Instance:
        title = _TITLE.match(source.text)
        numbers = Numbers(title[1] + source.text[title.end() :] if title else source.text)
        n_sites, n_customers, _ = numbers.counts("sites", "customers", "0")
        self.check_size(n_sites, n_customers)
        width = 2 + n_customers
        numbers.require(3 + n_sites * width, f"{n_sites:,} sites and {n_customers:,} customers")
        rows = numbers.values[3:].reshape(n_sites, width)
        misplaced = np.flatnonzero(rows[:, 0] != np.arange(1, n_sites + 1))
        numbers.refuse(3 + width * misplaced[:1], "should be the next site's number; they run 1, 2, 3, ...")
        return Instance(rows[:, 2:], sites={"fixed_cost": rows[:, 1]})
