"""Opening sites one by one, by their fixed and assignment costs alone."""

import weakref

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import kernel, vectorised
from bwlp_plugins._solver.costs.source import Costs, cost_of, costs_of, dearest, pick_costs, row_of
from bwlp_plugins._solver.large.scope import is_large

_plain_answers: "weakref.WeakKeyDictionary[Scenario, Array]" = weakref.WeakKeyDictionary()


def likely_size(scenario: Scenario) -> int:
    """About how many warehouses a good network has. It only sizes lists and picks starts."""
    return scenario.p if len(scenario.sizes) == 1 else len(plain_greedy_sites(scenario))


def plain_greedy_sites(scenario: Scenario) -> Array:
    """Without a matrix, a descent that opens and closes sites stands in for the greedy method."""
    if scenario not in _plain_answers:
        if is_large(scenario):
            from bwlp_plugins._solver.large.search.rounds import local_optimum

            _plain_answers[scenario] = local_optimum(scenario)
        else:
            _plain_answers[scenario] = greedy_sites(scenario, np.random.default_rng(0), 0.0)
    return _plain_answers[scenario]


def greedy_sites(scenario: Scenario, rng: np.random.Generator, noise: float, unserved: float | None = None) -> Array:
    """Open the site that saves the most, until none saves anything and the sites can hold the demand, or p are open.

    Costs are off by a random share of up to `noise`. Each site sees its own window of one long row of random
    factors, which spares a random matrix. A customer without a site costs `unserved`.
    """
    instance, costs, limits = scenario.instance, costs_of(scenario), scenario.throughput
    factors = rng.uniform(1 - noise, 1 + noise, instance.n_customers + 4 * instance.n_sites)
    offsets = rng.integers(4 * instance.n_sites, size=instance.n_sites)
    fixed_cost = instance.sites["fixed_cost"] * rng.uniform(1 - noise, 1 + noise, instance.n_sites)
    if unserved is None:
        unserved = 2 * (dearest(costs).max() + fixed_cost.max()) + 1
    paid = np.full(instance.n_customers, unserved)
    savings = np.full(instance.n_sites, -np.inf)
    savings[scenario.candidates] = np.inf
    sites = scenario.kept_open.tolist()
    for site in sites:
        np.minimum(paid, pick_costs(costs, site), out=paid)
    while len(sites) < scenario.p:
        scenario.checkpoint()
        site, saving = _open_best(costs, fixed_cost, factors, offsets, paid, savings)
        lacks_room = limits is not None and limits.most[sites].sum() < limits.demand.sum()
        if saving <= 0 and len(sites) >= scenario.sizes[0] and not lacks_room:
            break
        sites.append(site)
    return np.sort(sites)


@kernel
def _open_best(
    costs: Costs, fixed_cost: Floats, factors: Floats, offsets: Array, paid: Floats, savings: Floats
) -> tuple[int, float]:
    """A site's saving only falls as others open, so an old one that is not the best needs no update."""
    best, best_saving = 0, -np.inf
    while True:
        site = 0
        for other in range(len(savings)):
            if savings[other] > savings[site]:
                site = other
        if savings[site] <= best_saving:
            break
        savings[site] = _saving(row_of(costs, site), factors[offsets[site] :], paid) - fixed_cost[site]
        if savings[site] > best_saving:
            best, best_saving = site, savings[site]
    for j in range(len(paid)):
        paid[j] = min(paid[j], cost_of(costs, best, j) * factors[offsets[best] + j])
    savings[best] = -np.inf
    return best, best_saving


@vectorised
def _saving(row: Floats, factors: Floats, paid: Floats) -> float:
    saving = 0.0
    for j in range(len(row)):
        difference = paid[j] - row[j] * factors[j]
        saving += difference if difference > 0.0 else 0.0
    return saving
