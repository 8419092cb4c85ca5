"""Lists of the nearby pairs, so that a site touches only the customers around it."""

import math
from collections.abc import Iterator

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined, kernel, unsigned, vectorised
from bwlp_plugins._solver.charges.model import Engine, Model
from bwlp_plugins._solver.costs.greedy import likely_size
from bwlp_plugins._solver.costs.source import Costs, cost_of, row_of

_IN_REACH_OF_ONE_SET, _IN_REACH_OF_ANY_SET = 5, 7.5  # open sites in a customer's list, on average
_LEAST_SITES = 20  # with fewer open, scanning whole rows is as quick and needs no memory
_MOST_PAIRS = 30_000_000
_PAIRS_PER_BLOCK = 10_000_000  # how much work goes between two looks at the clock


@bundle
class Reach:
    """The pairs that cost at most the customer's `limit`, by site and by customer. Empty: use whole rows."""

    limit: Floats
    site_start: Array
    customer: Array
    customer_cost: Floats
    customer_start: Array
    site: Array


def everything(model: Model) -> Reach:
    starts, members = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.uint32)
    return Reach(np.full(model.costs.n_customers, np.inf), starts, members, np.zeros(0), starts, members)


@inlined
def is_listed(reach: Reach) -> bool:
    return len(reach.site_start) > 0


def around(engine: Engine, sites: Array) -> Reach:
    """Let each customer reach as far as the first few of these open sites, which follows the density of the data."""
    return everything(engine.model) if len(sites) < _LEAST_SITES else _as_far_as(engine, sites, _IN_REACH_OF_ONE_SET)


def around_any(engine: Engine) -> Reach:
    """Lists in which nearly every customer finds two sites of a random network."""
    candidates, p = engine.scenario.candidates, likely_size(engine.scenario)
    if min(p, len(candidates)) < _LEAST_SITES:
        return everything(engine.model)
    sample = np.sort(np.random.default_rng(0).permutation(candidates)[: 2 * p])
    return _as_far_as(engine, sample, math.ceil(_IN_REACH_OF_ANY_SET * len(sample) / p))


def _as_far_as(engine: Engine, sites: Array, rank: int) -> Reach:
    """Each customer's limit is its cost at this rank among the sites."""
    costs = engine.model.costs
    n_sites, n_customers = costs.n_sites, costs.n_customers

    def blocks(count: int, effort: int = 1) -> Iterator[slice]:
        step = 1 + _PAIRS_PER_BLOCK // (effort * n_customers)
        for start in range(0, count, step):
            engine.scenario.checkpoint()
            yield slice(start, min(start + step, count))

    lowest = np.full((rank, n_customers), engine.model.penalty)
    for rows in blocks(len(sites), rank):
        _keep_lowest(costs, sites[rows], lowest)
    limit = lowest[-1].copy()
    by_site, by_customer = np.zeros(n_sites + 1, np.int64), np.zeros(n_customers + 1, np.int64)
    for rows in blocks(n_sites):
        _count(costs, limit, by_site[1:], by_customer[1:], rows.start, rows.stop)
    if (pairs := int(by_site.sum())) > _MOST_PAIRS:
        return everything(engine.model)
    customer, site = np.empty((2, pairs + 1), dtype=np.uint32)
    reach = Reach(limit, by_site.cumsum(), customer, np.empty(pairs), by_customer.cumsum(), site)
    next_free = reach.customer_start.copy()
    for rows in blocks(n_sites):
        _fill(costs, reach, next_free, rows.start, rows.stop)
    return reach


@kernel
def _keep_lowest(costs: Costs, sites: Array, lowest: Floats) -> None:
    for site in sites:
        for j in range(costs.n_customers):
            cost, rank = cost_of(costs, site, j), len(lowest) - 1
            if cost < lowest[rank, j]:
                while rank and lowest[rank - 1, j] > cost:
                    lowest[rank, j], rank = lowest[rank - 1, j], rank - 1
                lowest[rank, j] = cost


@kernel
def _count(costs: Costs, limit: Floats, by_site: Array, by_customer: Array, first: int, last: int) -> None:
    for site in range(first, last):
        by_site[site] = _count_row(row_of(costs, site), limit, by_customer)


@vectorised
def _count_row(row: Floats, limit: Floats, by_customer: Array) -> int:
    count = 0
    for j in range(len(row)):
        within = row[j] <= limit[j]
        count += within
        by_customer[j] += within
    return count


@kernel
def _fill(costs: Costs, reach: Reach, next_free: Array, first: int, last: int) -> None:
    for site in range(first, last):
        end = unsigned(reach.site_start[site])
        for j in range(len(reach.limit)):
            reach.customer[end] = j
            end += unsigned(cost_of(costs, site, j) <= reach.limit[j])
        for pair in range(reach.site_start[site], reach.site_start[site + 1]):
            j = reach.customer[pair]
            reach.customer_cost[pair], reach.site[next_free[j]] = cost_of(costs, site, j), site
            next_free[j] += 1
