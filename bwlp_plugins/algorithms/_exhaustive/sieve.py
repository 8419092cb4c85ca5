"""Walking the subsets depth first, and keeping only those that a cheap lower bound cannot rule out."""

from typing import NamedTuple

import numpy as np

from bwlp_core import Run
from bwlp_plugins._compiled.floor import tidy_floor
from bwlp_plugins._jit import Array, Floats, bundle, inlined, kernel, vectorised


@bundle
class Sieve(NamedTuple):
    """A customer goes to the site with its lowest key, cost + key_rate·demand, for at least cost + rate·demand."""

    costs: Floats
    fixed_cost: Floats
    demand: Floats
    rate: Floats
    key_rate: Floats
    candidates: Array
    kept_open: Array


def new_sieve(run: Run) -> Sieve:
    scenario, floor = run.scenario, tidy_floor(run.scenario)
    none = np.zeros(scenario.instance.n_sites)
    rate = none if floor is None else floor.rate
    key_rate = none if run.problem.serves_nearest else rate
    costs, fixed_cost = scenario.instance.costs, scenario.instance.sites["fixed_cost"]
    return Sieve(
        costs, fixed_cost, scenario.loads[:, 0].copy(), rate, key_rate, scenario.candidates, scenario.kept_open
    )


def survivors(sieve: Sieve, first: Array, count: int, threshold: float) -> Array:
    """Of `count` choices in order from `first`, those that might cost less than the threshold."""
    found = np.empty((count, len(first)), dtype=np.int64)
    keys, values = np.full((2, len(first), len(sieve.demand)), np.inf)
    kept = _sift(sieve, first.copy(), count, threshold, keys, values, np.zeros(len(first)), found)
    return found[:kept]


@kernel
def _sift(
    sieve: Sieve, choice: Array, count: int, threshold: float, keys: Floats, values: Floats, fixed: Floats, found: Array
) -> int:
    """Row d of keys, values and fixed describes the sites kept open with the first d of the choice."""
    last, n_candidates, kept, depth = len(choice) - 1, len(sieve.candidates), 0, 0
    for site in sieve.kept_open:
        _open(sieve, site, keys[0], values[0], keys[0], values[0])
        fixed[0] += sieve.fixed_cost[site]
    while count:
        for level in range(depth, last):
            site = sieve.candidates[choice[level]]
            _open(sieve, site, keys[level], values[level], keys[level + 1], values[level + 1])
            fixed[level + 1] = fixed[level] + sieve.fixed_cost[site]
        end = min(n_candidates, choice[last] + count)
        count -= end - choice[last]
        for candidate in range(choice[last], end):
            site = sieve.candidates[candidate]
            if fixed[last] + sieve.fixed_cost[site] + _total_with(sieve, site, keys[last], values[last]) < threshold:
                for level in range(last):
                    found[kept, level] = choice[level]
                found[kept, last] = candidate
                kept += 1
        depth = max(last - 1, 0)
        while depth and choice[depth] == n_candidates - len(choice) + depth:
            depth -= 1
        choice[depth] += 1
        for level in range(depth, last):
            choice[level + 1] = choice[level] + 1
    return kept


@inlined
def _better(key: float, value: float, old_key: float, old_value: float) -> float:
    """On a tie either site may get the customer, so the lower value is the safe one."""
    return min(value if key <= old_key else np.inf, old_value if old_key <= key else np.inf)


@vectorised
def _open(sieve: Sieve, site: int, keys: Floats, values: Floats, new_keys: Floats, new_values: Floats) -> None:
    row, demand, rate, key_rate = sieve.costs[site], sieve.demand, sieve.rate[site], sieve.key_rate[site]
    for j in range(len(row)):
        key = row[j] + key_rate * demand[j]
        new_keys[j], new_values[j] = min(key, keys[j]), _better(key, row[j] + rate * demand[j], keys[j], values[j])


@vectorised
def _total_with(sieve: Sieve, site: int, keys: Floats, values: Floats) -> float:
    row, demand, rate, key_rate = sieve.costs[site], sieve.demand, sieve.rate[site], sieve.key_rate[site]
    total = 0.0
    for j in range(len(row)):
        total += _better(row[j] + key_rate * demand[j], row[j] + rate * demand[j], keys[j], values[j])
    return total
