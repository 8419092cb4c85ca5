"""The first ideas: some greedy on randomly perturbed costs, the rest uniformly random."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import kernel, vectorised
from bwlp_plugins._solver.charges.model import cost_ceiling
from bwlp_plugins._solver.costs.source import Costs, cost_of, costs_of, pick_costs, row_of
from bwlp_plugins.algorithms._bso.groups import Idea

_RANDOM_IDEAS_AT_ONCE, _PAIRS_AT_ONCE = 500, 100_000_000
_GREEDY_TIME, _START_TIME = 0.15, 0.3  # the shares of a time limit after which no more such ideas are made


def first_ideas(run: Run, population: int, greedy_share: float, noise: float) -> list[Idea]:
    """On a large instance a short time limit cuts the start, so that some time is left to improve on it."""
    ideas: list[Idea] = []

    def has_time(share: float) -> bool:
        return not ideas or run.seconds < share * (run.seconds + run.seconds_left)

    while len(ideas) < round(population * greedy_share) and has_time(_GREEDY_TIME):
        choice = _greedy_choice(run, noise)
        ideas.append(Idea(run.price(choice), tuple(choice.tolist())))
    at_once = min(_RANDOM_IDEAS_AT_ONCE, 2 + _PAIRS_AT_ONCE // (run.scenario.p * run.scenario.instance.n_customers))
    while count := min(population - len(ideas), at_once):
        keys = run.rng.random((count, run.n_candidates))
        choices = np.sort(np.argpartition(keys, run.n_chosen - 1)[:, : run.n_chosen])
        ideas += map(Idea, run.price_many(choices).tolist(), map(tuple, choices.tolist()))
        if not has_time(_START_TIME):
            break
    return ideas


def _greedy_choice(run: Run, noise: float) -> Array:
    """Open, one by one, the site that lowers the perturbed fixed and assignment cost the most.

    Each site sees its own window of one long row of random factors, which spares a random matrix.
    """
    scenario, instance, rng = run.scenario, run.scenario.instance, run.rng
    costs = costs_of(scenario)
    factors = rng.uniform(1 - noise, 1 + noise, instance.n_customers + 4 * instance.n_sites)
    offsets = rng.integers(4 * instance.n_sites, size=instance.n_sites)
    fixed_cost = instance.sites["fixed_cost"] * rng.uniform(1 - noise, 1 + noise, instance.n_sites)
    paid = np.full(instance.n_customers, cost_ceiling(scenario))
    savings = np.full(instance.n_sites, -np.inf)
    savings[scenario.candidates] = np.inf
    for site in scenario.kept_open:
        np.minimum(paid, pick_costs(costs, site), out=paid)
    sites = []
    for _ in range(run.n_chosen):
        run.checkpoint()
        sites.append(_open_best(costs, fixed_cost, factors, offsets, paid, savings))
    return run.choice_of(sites)


@kernel
def _open_best(costs: Costs, fixed_cost: Floats, factors: Floats, offsets: Array, paid: Floats, savings: Floats) -> int:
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
    return best


@vectorised
def _saving(row: Floats, factors: Floats, paid: Floats) -> float:
    saving = 0.0
    for j in range(len(row)):
        difference = paid[j] - row[j] * factors[j]
        saving += difference if difference > 0.0 else 0.0
    return saving
