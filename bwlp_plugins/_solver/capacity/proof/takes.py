"""The customers that are offered to each site, and which of them it takes."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, unsigned
from bwlp_plugins._solver.capacity.knapsack import Items, fill
from bwlp_plugins._solver.capacity.proof.view import View

PREFIX, LOAD, SHARES = range(3)  # how a site's take is held
SITE = np.dtype(
    [
        ("begin", np.int64),  # its offers
        ("end", np.int64),
        ("sure", np.float64),  # the part of its value that no choice among the offers changes
        ("held_as", np.int64),
        ("split", np.int64),  # PREFIX: it takes the offers before this one, and this `part` of it
        ("part", np.float64),
        ("load", np.float64),  # LOAD: it takes this much of the best offers
        ("rent", np.float64),  # what one more unit of room would save it, if there is no floor
        ("rise", np.float64),  # what refining added to its value
        ("is_refined", np.int64),
        ("wanted_until", np.int64),  # the step up to which it is refined without being asked
    ]
)


@bundle
class Sites:
    record: Array
    value: Floats
    offers: Items
    """Reduced cost per unit, demand and entry, grouped by site."""
    share: Floats
    """SHARES: per offer, how much of it is taken."""
    scratch: Items
    wall: float
    """The value of a site that cannot keep its limits."""


@helper
def add_takes(view: View, sites: Sites, site: int, served: Floats, weight: float) -> None:
    """Add the site's share of each customer to `served`, and with this weight to the entry's usage."""
    own, offers = sites.record[site], sites.offers
    if own.held_as == LOAD:
        _, own.split, own.part = fill(offers, own.begin, own.end, own.load)
    for item in range(own.begin, own.end if own.held_as == SHARES else min(own.split + 1, own.end)):
        share = sites.share[item] if own.held_as == SHARES else 1.0 if item < own.split else own.part
        entry = offers.tag[unsigned(item)]
        served[view.customer[entry]] += share
        view.usage[entry] += weight * share
