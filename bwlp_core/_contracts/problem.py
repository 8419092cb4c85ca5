"""What a problem and its pricer promise."""

import contextlib
from collections.abc import Iterable, Iterator

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.counts import Count
from bwlp_core._api.errors import InputError
from bwlp_core._api.features import ANY_P, REIMBURSE, understood
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.problem import Pricer, Problem, allocation_of, costed
from bwlp_core._api.scenario import Scenario
from bwlp_core._contracts.common import (
    awkward_instance,
    on_trial,
    require,
    require_equal,
    require_known_features,
    sample_instance,
)
from bwlp_core._engine.registry import installed
from bwlp_core._engine.settings import build, resolve

_SETS_OF_EACH_SIZE = 6


def check_problem(
    problem: str | Problem | type[Problem],
    instance: Instance | None = None,
    *,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] = "lagrange",
) -> None:
    """Try a problem on random sets of sites of several sizes.

    Allocations must use open sites only and be repeatable. Each price must be the true cost of its
    allocation, in a batch as one by one. Each move must cost what the set after it costs, unless the
    problem `chooses_allocation`. If it `serves_nearest`, on which bounds rely, it must really do so.
    A pricer of its own is also tried with what the problem `understands`.
    """
    solver = build(resolve(installed(), LowerLevelSolver, lower_level), {})
    rng = np.random.default_rng(0)
    with on_trial(Problem, problem) as rule:
        require_known_features(rule, "pricer")
        for pricer, p in _pricers(rule, solver, [instance] if instance else [sample_instance(), awkward_instance()]):
            data = pricer.scenario.instance
            for size in sorted({1, p, min(data.n_sites, p + 2)}):
                site_sets = np.sort([rng.choice(data.n_sites, size, replace=False) for _ in range(_SETS_OF_EACH_SIZE)])
                costs = [_true_cost(pricer, sites) for sites in site_sets]
                require_equal(_one_by_one(pricer, site_sets), costs, "gives a price unlike its allocation's cost")
                batch = _plain(pricer, pricer.price(site_sets))
                require_equal(batch, costs, "prices a set differently alone and in a batch")
                for sites in site_sets[:2] if size < data.n_sites else ():
                    _check_moves(pricer, sites, rng.permutation(np.setdiff1d(np.arange(data.n_sites), sites))[:5])


def _pricers(problem: Problem, solver: LowerLevelSolver, instances: list[Instance]) -> Iterator[tuple[Pricer, int]]:
    """Each with the usual size of a set."""
    features = understood(problem, "pricer")
    p: Count | None = "auto" if ANY_P in features else None
    for instance in instances:
        scenario = Scenario(instance, solver, allow_idle=problem.allow_idle, problem=problem)
        yield problem.pricer(scenario), scenario.p
        if REIMBURSE in features and instance is instances[0]:
            paying = build(problem, {"reimburse": 0.5})
            with contextlib.suppress(InputError):  # a follower with negative costs rules it out
                wider = Scenario(instance, solver, p=p, allow_idle=paying.allow_idle, problem=paying)
                yield paying.pricer(wider), scenario.p


def _true_cost(pricer: Pricer, sites: Indices) -> float:
    problem, scenario = pricer.problem, pricer.scenario
    allocation = allocation_of(pricer, sites)
    require(np.array_equal(allocation_of(pricer, sites), allocation), "allocates the same sites in two ways")  # type: ignore[arg-type]
    network = costed(pricer, sites, allocation)
    cost = network.cost
    own = Pricer(problem, scenario).allocate(sites)
    if not (problem.chooses_allocation or problem.splits_demand):
        require_equal(cost, Pricer.cost(pricer, sites, own), "has a pricer that allocates unlike the problem itself")
    if problem.serves_nearest and own is not None:
        costs = scenario.instance.costs[sites]
        nearest = (own == sites[costs.argmin(axis=0)]) | np.isinf(costs).all(axis=0)
        require(nearest.all(), "declares serves_nearest, but passes over a customer's nearest open site")
    return float(_one_by_one(pricer, [sites])[0]) if network.breaks_a_rule else cost  # a pricer need not know the rule


def _check_moves(pricer: Pricer, sites: Indices, incoming: Indices) -> None:
    incoming, outgoing = np.sort(incoming), sites[:4]
    kept = [sites[sites != site] for site in outgoing]
    swapped = [_one_by_one(pricer, (np.append(rest, new) for rest in kept)) for new in incoming]
    moves = {
        "add": (pricer.add_prices(sites, incoming), _one_by_one(pricer, (np.append(sites, new) for new in incoming))),
        "swap": (pricer.swap_prices(sites, incoming, outgoing), np.array(swapped)),
    }
    if len(sites) > 1:
        moves["drop"] = (pricer.drop_prices(sites, outgoing), _one_by_one(pricer, kept))
        left = pricer.shrink(sites, outgoing, 1)
        require(any(np.array_equal(left, rest) for rest in kept), "does not shrink a set by one of the outgoing sites")
    for move, (prices, expected) in moves.items():
        found = _plain(pricer, prices)
        require(found.shape == expected.shape, f"gives {move}_prices of shape {found.shape}, not {expected.shape}")
        if not pricer.problem.chooses_allocation:
            require_equal(found, expected, f"gives {move}_prices unlike the price of the set after the move")


def _one_by_one(pricer: Pricer, site_sets: Iterable[Indices]) -> Floats:
    return _plain(pricer, np.concatenate([pricer.price(np.sort(sites)[None]) for sites in site_sets]))


def _plain(pricer: Pricer, prices: Floats) -> Floats:
    """The prices with `inf` for every one that means infeasible."""
    require(not np.isnan(prices).any(), "returns NaN as a price")
    return np.where(np.asarray(prices) >= pricer.penalty, np.inf, prices)
