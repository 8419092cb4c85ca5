"""Lists of the nearby pairs, so that a site touches only the customers around it."""

import math

import numpy as np

from bwlp_plugins._compiled.model import Model
from bwlp_plugins._jit import Array, Floats, bundle, inlined, kernel, unsigned, vectorised

_IN_REACH_OF_ONE_SET, _IN_REACH_OF_ANY_SET = 5, 7.5  # open sites in a customer's list, on average
_LEAST_SITES = 20  # with fewer open, scanning whole rows is as quick and needs no memory
_MOST_PAIRS = 30_000_000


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
    return Reach(np.full(model.costs.shape[1], np.inf), starts, members, np.zeros(0), starts, members)


@inlined
def is_listed(reach: Reach) -> bool:
    return len(reach.site_start) > 0


def around(model: Model, sites: Array) -> Reach:
    """Let each customer reach as far as the first few of these open sites, which follows the density of the data."""
    return everything(model) if len(sites) < _LEAST_SITES else _as_far_as(model, sites, _IN_REACH_OF_ONE_SET)


def around_any(model: Model, candidates: Array, size: int) -> Reach:
    """Lists in which nearly every customer finds two sites of a random set of this size."""
    if min(size, len(candidates)) < _LEAST_SITES:
        return everything(model)
    sample = np.sort(np.random.default_rng(0).permutation(candidates)[: 2 * size])
    return _as_far_as(model, sample, math.ceil(_IN_REACH_OF_ANY_SET * len(sample) / size))


def _as_far_as(model: Model, sites: Array, rank: int) -> Reach:
    """Each customer's limit is its cost at this rank among the sites."""
    lowest = np.full((rank, model.costs.shape[1]), model.penalty)
    _keep_lowest(model.costs, sites, lowest)
    limit = lowest[-1].copy()
    site_start, customer_start = np.zeros(len(model.costs) + 1, np.int64), np.zeros(len(limit) + 1, np.int64)
    _count(model.costs, limit, site_start[1:], customer_start[1:])
    if (pairs := int(site_start.sum())) > _MOST_PAIRS:
        return everything(model)
    members = (np.empty(pairs + 1, dtype=np.uint32) for _ in range(2))
    reach = Reach(limit, site_start.cumsum(), next(members), np.empty(pairs), customer_start.cumsum(), next(members))
    _fill(model.costs, reach, reach.customer_start.copy())
    return reach


@kernel
def _keep_lowest(costs: Floats, sites: Array, lowest: Floats) -> None:
    for site in sites:
        for j in range(costs.shape[1]):
            cost, rank = costs[site, j], len(lowest) - 1
            if cost < lowest[rank, j]:
                while rank and lowest[rank - 1, j] > cost:
                    lowest[rank, j], rank = lowest[rank - 1, j], rank - 1
                lowest[rank, j] = cost


@kernel
def _count(costs: Floats, limit: Floats, by_site: Array, by_customer: Array) -> None:
    for site in range(len(costs)):
        by_site[site] = _count_row(costs[site], limit, by_customer)


@vectorised
def _count_row(row: Floats, limit: Floats, by_customer: Array) -> int:
    count = 0
    for j in range(len(row)):
        within = row[j] <= limit[j]
        count += within
        by_customer[j] += within
    return count


@kernel
def _fill(costs: Floats, reach: Reach, next_free: Array) -> None:
    for site in range(len(costs)):
        end = unsigned(reach.site_start[site])
        for j in range(len(reach.limit)):
            reach.customer[end] = j
            end += unsigned(costs[site, j] <= reach.limit[j])
        for pair in range(reach.site_start[site], reach.site_start[site + 1]):
            j = reach.customer[pair]
            reach.customer_cost[pair], reach.site[next_free[j]] = costs[site, j], site
            next_free[j] += 1
