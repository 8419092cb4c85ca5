"""Good prices for a core of the sites, by primal-dual steps (Chambolle and Pock). Nothing here decides a bound.

Each site is open by a share y. Shares move against the sites' values, and each price by how far its customer is from
being served once. Unlike a subgradient's all-or-nothing choice, that is not thrown by many sites that are nearly alike.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, unsigned, vectorised
from bwlp_plugins._solver.large.proof.values import Market, take_offers
from bwlp_plugins._solver.large.space.reach import Hits, Limits, find_hits
from bwlp_plugins._solver.proof.site import Offers

_REST = 4  # a site without a share is looked at once in this many steps
_STEPS_BETWEEN_SIZINGS = 16

PACE = np.dtype(
    [
        ("steps", np.int64),
        ("averaged_from", np.int64),
        ("fewest", np.float64),  # the sum of the shares
        ("most", np.float64),
        ("rent", np.float64),  # its multiplier
        ("tolerance", np.float64),  # of a value
    ]
)


@bundle
class Pairs:
    """Some sites, each with the customers for whom it costs up to a cap."""

    site: Array
    start: Array
    customer: Array
    cost: Array
    """In single precision."""
    left_out: Array
    """One number: how many sites have no pairs for lack of room."""


def new_pairs(sites: Array, room: int) -> Pairs:
    start, left_out = np.zeros(len(sites) + 1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    return Pairs(sites.copy(), start, np.empty(room, dtype=np.uint32), np.empty(room, dtype=np.float32), left_out)


@bundle
class Core:
    pace: Array
    """One record of PACE."""
    pairs: Pairs
    """They reach to each customer's `cap`, which its price cannot pass."""
    least_share: Floats
    share: Floats
    next_share: Floats
    share_step: Floats
    share_sum: Floats
    value: Floats
    price: Floats
    cap: Floats
    price_step: Floats
    price_sum: Floats
    served: Floats
    crowd: Floats
    """Scratch: per customer, its step times the number of sites with a share that want it."""


@kernel
def fill(market: Market, pairs: Pairs, limits: Limits, hits: Hits, first: int, pause_at: int) -> int:
    """List the pairs of the sites from `first` on, until the work reaches `pause_at`. Return the next site."""
    while first < len(pairs.site) and hits.work[0] < pause_at:
        start, count = pairs.start[first], find_hits(market.places, limits, hits, pairs.site[first])
        if start + count > len(pairs.customer):
            pairs.left_out[0] += 1
            count = 0
        for hit in range(unsigned(count)):
            j = hits.customer[hit]
            pairs.customer[unsigned(start) + hit] = j
            pairs.cost[unsigned(start) + hit] = market.places.weight[j] * hits.unit_cost[hit]
        first += 1
        pairs.start[first] = start + count
    return first


@kernel
def take_steps(market: Market, core: Core, offers: Offers, work: Array, steps: int, pause_at: int) -> None:
    pace = core.pace[0]
    while pace.steps < steps and work[0] < pause_at:
        if pace.steps % _STEPS_BETWEEN_SIZINGS == 0:
            _size_steps(core, work)
        for k in range(len(core.pairs.site)):
            if core.share[k] > 0.0 or pace.steps == 0 or (pace.steps + k) % _REST == 0:
                core.value[k] = _value(market, core, offers, k, work)
        _move_shares(core, work)
        is_averaged = 1.0 if pace.steps >= pace.averaged_from else 0.0
        for k in range(len(core.pairs.site)):
            if core.share[k] > 0.0 or core.next_share[k] > 0.0:
                _serve(market, core, offers, k, 2.0 * core.next_share[k] - core.share[k])
                work[0] += core.pairs.start[k + 1] - core.pairs.start[k] + 10
            core.share[k] = core.next_share[k]
            core.share_sum[k] += is_averaged * core.share[k]
        _move_prices(core.price, core.price_step, core.served, core.cap, core.price_sum, is_averaged)
        work[0] += len(core.price) + 5 * len(core.pairs.site)
        pace.steps += 1


@inlined
def _value(market: Market, core: Core, offers: Offers, k: int, work: Array) -> float:
    site, start, end = core.pairs.site[k], unsigned(core.pairs.start[k]), unsigned(core.pairs.start[k + 1])
    value, count = market.fixed_cost[site], core.pairs.start[k + 1] - core.pairs.start[k]
    if not len(market.floor.start):
        work[0] += 10 + count // 2
        return float(value + _gain(core.pairs.customer, core.pairs.cost, core.price, start, end))
    offered, pace = unsigned(0), core.pace[0]
    for pair in range(start, end):
        j = core.pairs.customer[pair]
        reduced, demand = min(core.pairs.cost[pair] - core.price[j], 0.0), market.demand[j]
        offers.ratio[offered], offers.demand[offered] = reduced * market.per_unit[j], demand
        offered += unsigned((reduced < 0.0) & (demand > 0.0))
        value += reduced if demand == 0.0 else 0.0
    work[0] += 200 + 8 * count
    return float(value + take_offers(market, offers, site, offered, pace.tolerance, np.inf))


@vectorised
def _gain(customer: Array, cost: Array, price: Floats, start: int, end: int) -> float:
    gain = 0.0
    for pair in range(start, end):
        reduced = cost[pair] - price[customer[pair]]
        gain += reduced if reduced < 0.0 else 0.0
    return gain


@inlined
def _serve(market: Market, core: Core, offers: Offers, k: int, share: float) -> None:
    start, end = unsigned(core.pairs.start[k]), unsigned(core.pairs.start[k + 1])
    if not len(market.floor.start):
        for pair in range(start, end):
            j = core.pairs.customer[pair]
            core.served[j] += share * (core.pairs.cost[pair] < core.price[j])
        return
    take = offers.take[core.pairs.site[k]]
    for pair in range(start, end):
        j = core.pairs.customer[pair]
        reduced = core.pairs.cost[pair] - core.price[j]
        ratio = reduced * market.per_unit[j]
        part = max(1.0 * ((ratio < take.all_below) | (ratio == 0.0)), take.share * (ratio < take.some_below))
        core.served[j] += share * part * (reduced < 0.0)


@vectorised
def _move_prices(price: Floats, step: Floats, served: Floats, cap: Floats, total: Floats, weight: float) -> None:
    for j in range(len(price)):
        moved = price[j] + step[j] * (1.0 - served[j])
        moved = moved if moved < cap[j] else cap[j]
        moved = moved if moved > 0.0 else 0.0
        price[j], served[j] = moved, 0.0
        total[j] += weight * moved


@helper
def _size_steps(core: Core, work: Array) -> None:
    """A share's step is the inverse of how far the prices that it moves would change its value, with its rivals'."""
    for j in range(len(core.crowd)):
        core.crowd[j] = core.price_step[j]
    for k in range(len(core.pairs.site)):
        for pair in range(
            unsigned(core.pairs.start[k]), unsigned(core.pairs.start[k + 1] if core.share[k] > 0.0 else 0)
        ):
            j = core.pairs.customer[pair]
            core.crowd[j] += core.price_step[j] * (core.pairs.cost[pair] < core.price[j])
    for k in range(len(core.pairs.site)):
        pull = _pull(
            core.pairs.customer,
            core.pairs.cost,
            core.price,
            core.crowd,
            unsigned(core.pairs.start[k]),
            unsigned(core.pairs.start[k + 1]),
        )
        core.share_step[k] = 1.0 / pull if pull > 0.0 else 0.0
    highest = 0.0
    for step in core.share_step:
        highest = max(highest, step)
    for k in range(len(core.pairs.site)):
        core.share_step[k] = core.share_step[k] if core.share_step[k] > 0.0 else max(highest, 1e-300)
    work[0] += core.pairs.start[len(core.pairs.site)] + len(core.crowd)


@vectorised
def _pull(customer: Array, cost: Array, price: Floats, crowd: Floats, start: int, end: int) -> float:
    pull = 0.0
    for pair in range(start, end):
        j = customer[pair]
        pull += crowd[j] * (1.0 if cost[pair] < price[j] else 0.1)
    return pull


@helper
def _move_shares(core: Core, work: Array) -> None:
    """Find the rent at which the next shares add up to an allowed size, by Newton's method within a bracket."""
    pace = core.pace[0]
    low, high = -np.inf, np.inf
    for _ in range(60):
        total, slope = _shares_at(core.share, core.share_step, core.value, core.least_share, pace.rent, core.next_share)
        work[0] += len(core.pairs.site)
        wanted = (
            pace.most
            if pace.rent > 0.0
            else pace.fewest
            if pace.rent < 0.0
            else min(max(total, pace.fewest), pace.most)
        )
        if abs(total - wanted) < 1e-6:
            return
        low, high = pace.rent if total > wanted else low, pace.rent if total < wanted else high
        rent = pace.rent + (total - wanted) / slope if slope > 0.0 else np.nan
        if not low < rent < high:
            leap = 0.1 * abs(pace.rent) + 1.0 / core.share_step[0]
            rent = pace.rent + leap if high == np.inf else pace.rent - leap if low == -np.inf else 0.5 * (low + high)
        pace.rent = 0.0 if rent * pace.rent < 0.0 else rent


@vectorised
def _shares_at(
    share: Floats, step: Floats, value: Floats, least: Floats, rent: float, out: Floats
) -> tuple[float, float]:
    total, slope = 0.0, 0.0
    for k in range(len(share)):
        moved = share[k] - step[k] * (value[k] + rent)
        slope += step[k] if (moved > least[k]) & (moved < 1.0) else 0.0
        moved = moved if moved > least[k] else least[k]
        moved = moved if moved < 1.0 else 1.0
        out[k] = moved
        total += moved
    return total, slope
