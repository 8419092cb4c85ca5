"""When a bound is high enough, and what it then proves."""

import math
from typing import NamedTuple


class Cutoff(NamedTuple):
    tolerance: float
    ceiling: float
    """The relaxation values no feasible network this high."""
    is_whole: bool
    """Whether every network's cost is a whole number, so that bounds can be rounded up."""

    def at(self, cost: float) -> float:
        """A bound from which a part of the search can hold nothing that matters, beside a network of this cost."""
        cutoff = cost / (1 + 0.999 * self.tolerance)
        if cutoff >= self.ceiling:
            return self.ceiling
        return math.nextafter(math.ceil(cutoff) - 1, math.inf) if self.is_whole else cutoff

    def proved(self, bound: float, cost: float) -> float:
        """The least that a feasible network can cost; `inf` if there is none."""
        if bound >= self.ceiling:
            return cost
        return min(float(math.ceil(bound)) if self.is_whole else bound, cost)
