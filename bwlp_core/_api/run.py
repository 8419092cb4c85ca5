"""An algorithm's view of the problem."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import PluginError, blame
from bwlp_core._api.ledger import Ledger, Stop
from bwlp_core._api.messages import log
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Pricer, Problem
from bwlp_core._api.proposals import checked_assignment, checked_choices
from bwlp_core._api.scenario import Scenario

_PAIRS_PER_CALL = 30_000_000  # how much work goes between two looks at the clock
_SAME_COST = 1e-7


def moves_per_call(scenario: Scenario, outgoing: int) -> int:
    """How many incoming sites, or rounds of drops, can be priced against so many outgoing sites between two looks."""
    scan = scenario.instance.n_customers * (1 + 30 / scenario.p)  # the fewer are open, the more customers move
    return max(1, int(_PAIRS_PER_CALL / (scan + outgoing * 4 * (scenario.p if scenario.has_inventory else 1))))


class Run:
    """Lets an algorithm price choices, and keeps the best one, the limits and the trace for it.

    A *choice* is `n_chosen` different numbers from `range(n_candidates)`, in any order. Sites that the
    user keeps open or closed are no candidates: the run adds or omits them, and `sites_of` gives the
    instance's site numbers. A price of `pricer.penalty` or more means that the choice is infeasible.

    At a limit or on Ctrl-C, the next call unwinds `search`, so an endless loop is a valid algorithm.
    Each choice or move priced counts as one evaluation.

    Only `solve` makes one.
    """

    rng: np.random.Generator
    """The only source of randomness that an algorithm may use."""
    n_candidates: int
    n_chosen: int
    scenario: Scenario
    problem: Problem
    pricer: Pricer

    def __init__(self, pricer: Pricer, rng: np.random.Generator, ledger: Ledger, culprit: str) -> None:
        self.pricer = pricer
        self.problem = pricer.problem
        self.scenario = pricer.scenario
        self.rng = rng
        self.n_candidates = len(self.scenario.candidates)
        self.n_chosen = self.scenario.p - len(self.scenario.kept_open)
        self._ledger = ledger
        self._culprit = culprit
        self._problem_title = title(self.problem)
        self._n_customers = self.scenario.instance.n_customers
        self._best_price = pricer.penalty

    @property
    def best_cost(self) -> float:
        """The cost of the best feasible network so far; `inf` before the first."""
        return self._ledger.cost

    @property
    def best_choice(self) -> Indices | None:
        best = self._ledger.best
        return None if best is None else self.choice_of(best.sites)

    @property
    def gap_tolerance(self) -> float:
        """The relative gap at which a network counts as optimal."""
        return self._ledger.gap_tolerance

    @property
    def seconds(self) -> float:
        """How long the search has run."""
        return self._ledger.clock.seconds

    @property
    def seconds_left(self) -> float:
        """`inf` without a time limit."""
        return self._ledger.search_limit - self.seconds

    @property
    def evaluations_left(self) -> float:
        """`inf` without an evaluation limit."""
        return self._ledger.max_evaluations - self._ledger.evaluations

    def random_choice(self) -> Indices:
        return np.sort(self.rng.choice(self.n_candidates, self.n_chosen, replace=False))

    def sites_of(self, choice: ArrayLike) -> Indices:
        """The instance's numbers of all the sites that a choice opens, sorted. Rows map to rows."""
        sites: Indices = self.scenario.candidates[np.asarray(choice, dtype=np.int64)]
        if len(kept := self.scenario.kept_open):
            sites = np.concatenate([sites, np.broadcast_to(kept, (*sites.shape[:-1], len(kept)))], axis=-1)
        sites.sort()
        return sites

    def choice_of(self, sites: ArrayLike) -> Indices:
        """The inverse of `sites_of`, for one network."""
        is_open = np.zeros(self.scenario.instance.n_sites, dtype=bool)
        is_open[np.asarray(sites)] = True
        return np.flatnonzero(is_open[self.scenario.candidates])

    def price(self, choice: ArrayLike) -> float:
        """The cost of one choice."""
        return float(self._price_sets(self.sites_of(self._checked(choice, 1, self.n_chosen))[None])[0])

    def price_many(self, choices: ArrayLike) -> Floats:
        """The cost of each row. Much faster than one by one."""
        return self._price_sets(self.sites_of(self._checked(choices, 2, self.n_chosen)))

    def add_prices(self, choice: ArrayLike, incoming: ArrayLike | None = None) -> Floats:
        """The cost after adding each of `incoming` (every candidate) to a choice of any size.

        The price of a candidate that is in the choice already is `inf`.
        """
        chosen = self._checked(choice, 1)
        sites = self.sites_of(chosen)
        prices, incoming = self._price_incoming(chosen, incoming, (), partial(self.pricer.add_prices, sites))
        if len(chosen) + 1 == self.n_chosen and self._promising(prices):
            self._keep(self.sites_of([*chosen, incoming[prices.argmin()]]))
        return prices

    def drop_prices(self, choice: ArrayLike) -> Floats:
        """The cost after dropping each member of a choice of any size, in the choice's order."""
        chosen = self._checked(choice, 1)
        self._spend(len(chosen))
        outgoing = self.scenario.candidates[chosen]
        prices = self._ask(chosen.shape, self.pricer.drop_prices, self.sites_of(chosen), outgoing)
        if len(chosen) - 1 == self.n_chosen and self._promising(prices):
            self._keep(self.sites_of(np.delete(chosen, prices.argmin())))
        return prices

    def swap_prices(self, choice: ArrayLike, incoming: ArrayLike | None = None) -> Floats:
        """Entry [a, b] is the cost with `incoming[a]` (by default, candidate a) in place of `choice[b]`.

        The row of a candidate that is in the choice already is `inf`.
        """
        chosen = self._checked(choice, 1, self.n_chosen)
        sites, outgoing = self.sites_of(chosen), self.scenario.candidates[chosen]
        prices, incoming = self._price_incoming(
            chosen, incoming, chosen.shape, lambda new: self.pricer.swap_prices(sites, new, outgoing)
        )
        if self._promising(prices):
            row, column = divmod(int(prices.argmin()), len(chosen))
            self._keep(self.sites_of([*np.delete(chosen, column), incoming[row]]))
        return prices

    def shrink(self, choice: ArrayLike) -> Indices:
        """Make a choice of too many candidates valid, by dropping the cheapest to drop again and again."""
        chosen = self._checked(choice, 1)
        if len(chosen) <= self.n_chosen:
            return np.sort(chosen)
        self._spend(sum(range(self.n_chosen + 1, len(chosen) + 1)))
        while len(chosen) > self.n_chosen:
            self._ledger.check_time()
            sites, outgoing = self.sites_of(chosen), self.scenario.candidates[chosen]
            count = min(len(chosen) - self.n_chosen, moves_per_call(self.scenario, len(chosen)))
            with blame(self._problem_title):
                left = self.choice_of(self.pricer.shrink(sites, outgoing, count))
            if len(left) != len(chosen) - count:
                raise PluginError(f"{self._problem_title} closed {len(chosen) - len(left)} sites, not {count}")
            chosen = left
        return chosen

    def submit(self, choice: ArrayLike, *, cost: float | None = None, assignment: ArrayLike | None = None) -> float:
        """Hand in a choice that the algorithm priced by its own means, and get its true cost back.

        A claimed `cost` is checked. An `assignment` (a site number for each customer) is for problems in
        which the leader chooses the allocation. This counts as no evaluation: see `count_evaluations`.
        """
        sites = self.sites_of(self._checked(choice, 1, self.n_chosen))
        allocation = None
        if assignment is not None:
            if not self.problem.chooses_allocation:
                raise PluginError(f"{self._culprit} chose an allocation, which {self._problem_title} does not allow")
            allocation = checked_assignment(assignment, sites, self._n_customers, self._culprit)
        true_cost = self._keep(sites, allocation)
        if cost is not None:
            self._hold_to(cost, true_cost, self._culprit)
        return true_cost

    def prove(self, lower_bound: float) -> None:
        """State that no feasible network costs less than this. `inf` states that none exists."""
        if not lower_bound <= self.best_cost * (1 + _SAME_COST):
            raise PluginError(
                f"{self._culprit} claimed a lower bound of {lower_bound:.10g}, "
                f"but a network costs {self.best_cost:.10g}"
            )
        self._ledger.raise_bound(float(lower_bound))

    def count_evaluations(self, evaluations: int) -> None:
        """Count choices that the algorithm priced by its own means."""
        self._ledger.evaluations += int(min(evaluations, self.evaluations_left))

    def checkpoint(self, *, fraction: float | None = None) -> None:
        """Stop here if a limit is reached. `fraction` says how much of the search is over."""
        if fraction is not None:
            self._ledger.fraction = min(1.0, float(fraction))
        if self.evaluations_left <= 0:
            raise Stop("evaluation_limit")
        self._ledger.check_time()

    def note(self, message: str) -> None:
        """Tell the user something now, and keep it in the result."""
        self._ledger.notes.append(str(message))
        log.info("%s", message)

    def count(self, event: str, times: int = 1) -> None:
        """Add to one of the result's `statistics`."""
        self._ledger.statistics[str(event)] += int(times)

    def _price_sets(self, site_sets: Indices) -> Floats:
        step = max(1, _PAIRS_PER_CALL // (self._n_customers * self.scenario.p))
        if self.problem.chooses_allocation:
            step = max(1, step // 30)
        prices = np.empty(len(site_sets))
        done = 0
        while done < len(site_sets):
            self.checkpoint()
            rows = site_sets[done : done + int(min(step, self.evaluations_left))]
            part = prices[done : done + len(rows)] = self._ask((len(rows),), self.pricer.price, rows)
            self._ledger.evaluations += len(rows)
            done += len(rows)
            if self._promising(part):
                self._hold_to(float(part.min()), self._keep(rows[part.argmin()]), self._problem_title)
        return prices

    def _price_incoming(
        self,
        chosen: Indices,
        incoming: ArrayLike | None,
        shape: tuple[int, ...],
        price: Callable[[Indices], Floats],
    ) -> tuple[Floats, Indices]:
        wanted = np.arange(self.n_candidates) if incoming is None else self._checked(incoming, 1)
        is_closed = np.ones(self.n_candidates, dtype=bool)
        is_closed[chosen] = False
        closed = is_closed[wanted].nonzero()[0]
        prices = np.full((len(wanted), *shape), np.inf)
        step = moves_per_call(self.scenario, math.prod(shape))
        for start in range(0, len(closed), step):
            rows = closed[start : start + step]
            self._spend(len(rows) * math.prod(shape))
            prices[rows] = self._ask((len(rows), *shape), price, self.scenario.candidates[wanted[rows]])
        return prices, wanted

    def _spend(self, evaluations: int) -> None:
        """Moves are priced all together or not at all; one evaluation is saved for a first network."""
        if evaluations + (self._ledger.best is None) > self.evaluations_left:
            raise Stop("evaluation_limit")
        self._ledger.check_time()
        self._ledger.evaluations += evaluations

    def _ask(self, shape: tuple[int, ...], method: Callable[..., Any], *arguments: Indices) -> Floats:
        if 0 in shape:
            return np.empty(shape)
        with blame(self._problem_title):
            prices = np.asarray(method(*arguments), dtype=np.float64)
        if prices.shape != shape:
            raise PluginError(f"{self._problem_title} returned prices of shape {prices.shape}, not {shape}")
        if math.isnan(prices.min()):
            raise PluginError(f"{self._problem_title} returned NaN as a price")
        return prices

    def _promising(self, prices: Floats) -> bool:
        return bool(prices.size and prices.min() < self._best_price)

    def _keep(self, sites: Indices, assignment: Indices | None = None) -> float:
        """Cost a network by the plain path, and keep it if it is the best."""
        if assignment is None:
            with blame(self._problem_title):
                assignment = np.asarray(self.pricer.allocate(sites))
            assignment = checked_assignment(assignment, sites, self._n_customers, self._problem_title)
        network = self.scenario._network(sites, assignment)
        self._ledger.keep_if_better(network)
        self._best_price = min(self._best_price, network.cost * (1 - 1e-13))
        return network.cost

    def _hold_to(self, claimed: float, true_cost: float, culprit: str) -> None:
        both_infeasible = claimed >= self.pricer.penalty and true_cost == math.inf
        if not (both_infeasible or math.isclose(claimed, true_cost, rel_tol=_SAME_COST)):
            raise PluginError(f"{culprit} claimed a cost of {claimed:.10g} for a network that costs {true_cost:.10g}")

    def _checked(self, choices: ArrayLike, dimensions: int, size: int | None = None) -> Indices:
        return checked_choices(choices, dimensions, size, self.n_candidates, self._culprit)
