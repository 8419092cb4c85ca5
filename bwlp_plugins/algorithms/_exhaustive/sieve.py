"""Walking the subsets depth first, and keeping only those that a cheap lower bound cannot rule out."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, signed, unsigned, vectorised
from bwlp_plugins._solver.charges.floor import Floor, lowest_on_line, no_floor, tidy_floor
from bwlp_plugins._solver.costs.source import Costs, costs_of, row_of

_ROUNDING = 1e-11


@bundle
class Sieve:
    """A customer goes to the site with its lowest key, cost + key_rate·demand, for at least cost + rate·demand."""

    costs: Costs
    fixed_cost: Floats
    demand: Floats
    rate: Floats
    key_rate: Floats
    candidates: Array
    kept_open: Array


@bundle
class Path:
    """Row d describes the sites kept open together with the first d of the present choice."""

    keys: Floats
    values: Floats
    owners: Array
    fixed: Floats
    gain: Floats
    """Per candidate, the most that it can save when it is one of the last two."""
    load: Floats
    """Per site; all zeros between uses."""


def new_sieve(run: Run) -> tuple[Sieve, Floor]:
    """The floor is left empty unless loads follow from the keys."""
    scenario, floor = run.scenario, tidy_floor(run.scenario)
    none = np.zeros(scenario.instance.n_sites)
    rate = none if floor is None else floor.rate
    key_rate = none if run.problem.serves_nearest else rate
    costs, fixed_cost = costs_of(scenario), scenario.instance.sites["fixed_cost"]
    demand = scenario.loads[:, 0].copy()
    sieve = Sieve(costs, fixed_cost, demand, rate, key_rate, scenario.candidates, scenario.kept_open)
    return sieve, floor if floor is not None and run.problem.serves_nearest else no_floor()


def survivors(sieve: Sieve, floor: Floor, first: Array, count: int, threshold: float) -> Array:
    """Of `count` choices in order from `first`, those that might cost less than the threshold."""
    found = np.empty((count, len(first)), dtype=np.int64)
    keys, values = np.full((2, len(first), len(sieve.demand)), np.inf)
    owners = np.zeros((len(first) + 1, len(sieve.demand)), dtype=np.uint64)  # the last row is scratch
    path = Path(keys, values, owners, np.zeros(len(first)), np.zeros(len(sieve.candidates)), np.zeros(len(sieve.rate)))
    return found[: _sift(sieve, floor, path, first.copy(), count, threshold, found)]


@kernel
def _sift(sieve: Sieve, floor: Floor, path: Path, choice: Array, count: int, threshold: float, found: Array) -> int:
    """Two sites together save no more than each alone, which rules most choices out with one subtraction."""
    last, n_candidates, kept = len(choice) - 1, len(sieve.candidates), 0
    for site in sieve.kept_open:
        _extend(sieve, path, signed(0), site, signed(0))
    depth, base = -1, -np.inf
    while count:
        if last and depth < last - 1:
            for level in range(max(depth, 0), last - 1):
                _extend(sieve, path, level, sieve.candidates[choice[level]], level + 1)
            base = _weigh_last_two(sieve, path, last - 1, choice[last - 1])
        slack, is_extended = base - path.gain[choice[last - 1]] - threshold, last == 0
        end = min(n_candidates, choice[last] + count)
        count -= end - choice[last]
        for candidate in range(choice[last], end):
            if slack - path.gain[candidate] >= 0.0:  # never true of the NaN that an unserved customer can cause
                continue
            if not is_extended:
                _extend(sieve, path, last - 1, sieve.candidates[choice[last - 1]], last)
                is_extended = True
            site = sieve.candidates[candidate]
            assignment = _total_with(sieve, site, path.keys[last], path.values[last])
            allowed = threshold - path.fixed[last] - sieve.fixed_cost[site]
            if assignment < allowed and (
                not len(floor.start) or _with_floors(sieve, floor, path, choice, site) < allowed
            ):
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


@helper
def _extend(sieve: Sieve, path: Path, level: int, site: int, new_level: int) -> None:
    _claim(row_of(sieve.costs, site), unsigned(site), path.keys[level], path.owners[level], path.owners[new_level])
    _open(sieve, site, path.keys[level], path.values[level], path.keys[new_level], path.values[new_level])
    path.fixed[new_level] = path.fixed[level] + sieve.fixed_cost[site]


@vectorised
def _claim(row: Floats, site: int, keys: Floats, owners: Array, new_owners: Array) -> None:
    for j in range(len(row)):
        wins = (row[j] < keys[j]) | ((row[j] == keys[j]) & (site < owners[j]))
        new_owners[j] = site if wins else owners[j]


@helper
def _with_floors(sieve: Sieve, floor: Floor, path: Path, choice: Array, site: int) -> float:
    """The assignment cost with `site` as the last of the choice, plus each site's floor at its load."""
    row, keys, owners, total = row_of(sieve.costs, site), path.keys[len(choice) - 1], path.owners[-1], 0.0
    _claim(row, unsigned(site), keys, path.owners[len(choice) - 1], owners)
    for j in range(len(row)):
        total += min(row[j], keys[j])
        path.load[owners[j]] += sieve.demand[j]
    for owner in range(len(path.load)):
        if path.load[owner] > 0.0:
            total += lowest_on_line(floor, owner, path.load[owner], 0.0, 0.0)[0]
            path.load[owner] = 0.0
    return total * (1 - _ROUNDING)


@vectorised
def _weigh_last_two(sieve: Sieve, path: Path, level: int, start: int) -> float:
    """Set the gains of the candidates from `start` on, and return the bound that they are gains on."""
    values, demand, base = path.values[level], sieve.demand, path.fixed[level]
    for candidate in range(start, len(sieve.candidates)):
        site = sieve.candidates[candidate]
        row, rate, gain = row_of(sieve.costs, site), sieve.rate[site], -sieve.fixed_cost[site]
        for j in range(len(row)):
            value = row[j] + rate * demand[j]
            gain += values[j] - value if value < values[j] else 0.0
        path.gain[candidate] = gain
    for j in range(len(values)):
        base += values[j]
    return float(base * (1 - _ROUNDING))


@inlined
def _better(key: float, value: float, old_key: float, old_value: float) -> float:
    """On a tie either site may get the customer, so the lower value is the safe one."""
    return min(value if key <= old_key else np.inf, old_value if old_key <= key else np.inf)


@vectorised
def _open(sieve: Sieve, site: int, keys: Floats, values: Floats, new_keys: Floats, new_values: Floats) -> None:
    row, demand, rate, key_rate = row_of(sieve.costs, site), sieve.demand, sieve.rate[site], sieve.key_rate[site]
    for j in range(len(row)):
        key = row[j] + key_rate * demand[j]
        new_keys[j], new_values[j] = min(key, keys[j]), _better(key, row[j] + rate * demand[j], keys[j], values[j])


@vectorised
def _total_with(sieve: Sieve, site: int, keys: Floats, values: Floats) -> float:
    row, demand, rate, key_rate = row_of(sieve.costs, site), sieve.demand, sieve.rate[site], sieve.key_rate[site]
    total = 0.0
    for j in range(len(row)):
        total += _better(row[j] + key_rate * demand[j], row[j] + rate * demand[j], keys[j], values[j])
    return total
