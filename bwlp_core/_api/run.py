"""An algorithm's view of the problem."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import PluginError, blame
from bwlp_core._api.keeper import Keeper, check_bound
from bwlp_core._api.ledger import Ledger, Stop
from bwlp_core._api.messages import log
from bwlp_core._api.network import Shares
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._api.problem import Pricer, Problem
from bwlp_core._api.proposals import checked_choices
from bwlp_core._api.scenario import Scenario

_PAIRS_PER_CALL = 30_000_000  # how much work goes between two looks at the clock


def moves_per_call(scenario: Scenario, size: int, outgoing: int) -> int:
    """How many incoming sites, or rounds of drops, of a set of this size can be priced between two looks."""
    scan = len(scenario.loads) * (1 + 30 / max(size, 1))  # the fewer are open, the more customers move
    return max(1, int(_PAIRS_PER_CALL / (scan + outgoing * 4 * (size if scenario.has_inventory else 1))))


class Run:
    """Lets an algorithm price choices, and keeps the best one, the limits and the trace for it.

    A *choice* is `n_chosen` different numbers from `range(n_candidates)`, in any order. Sites that the
    user keeps open or closed are no candidates: the run adds or omits them, and `sites_of` gives the
    instance's site numbers. A price of `pricer.penalty` or more means that the choice is infeasible.

    Where p is a range, an algorithm that understands "any_p" may make choices of any of the `sizes`. Any other
    gets spare candidates, which cost nothing and serve nobody, so that its choices keep one size.

    At a limit or on Ctrl-C, the next call unwinds `search`, so an endless loop is a valid algorithm.
    Each choice or move priced counts as one evaluation.

    Only `solve` makes one.
    """

    rng: np.random.Generator
    """The only source of randomness that an algorithm may use."""
    n_candidates: int
    n_chosen: int
    sizes: range
    """The sizes that a choice may have. `n_chosen` is the largest."""
    start: Indices | None = None
    """The choice that the user gave to begin from, which the run has priced already."""
    scenario: Scenario
    problem: Problem
    pricer: Pricer

    def __init__(
        self, pricer: Pricer, rng: np.random.Generator, ledger: Ledger, plugin: Plugin, *, is_informed: bool
    ) -> None:
        """A plugin that is not informed of all that the question has gets no trust, and no blame, for its claims."""
        self.pricer = pricer
        self.problem = pricer.problem
        self.scenario = pricer.scenario
        self.rng = rng
        self.n_candidates = len(self.scenario.candidates)
        self.n_chosen = self.scenario.p - len(self.scenario.kept_open)
        self.sizes = range(self.n_chosen + 1 - len(self.scenario.sizes), self.n_chosen + 1)
        self._ledger, self._keeper = ledger, Keeper(pricer, ledger)
        self._plugin, self._culprit, self._is_informed = plugin, title(plugin), is_informed
        self._problem_title = title(self.problem)

    @property
    def best_cost(self) -> float:
        """The cost of the best feasible network so far; `inf` before the first."""
        return self._ledger.cost

    @property
    def best_choice(self) -> Indices | None:
        best = self._ledger.best
        return None if best is None else self._choice_for(best.sites)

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
        """Uniform among the choices of its size. Where there are several sizes, the smaller ones are more likely."""
        size = self.sizes[int((len(self.sizes) + 1) ** self.rng.random()) - 1 if len(self.sizes) > 1 else 0]
        return np.sort(self.rng.choice(self.n_candidates, size, replace=False))

    def sites_of(self, choice: ArrayLike) -> Indices:
        """The instance's numbers of all the sites that a choice opens, sorted. Rows map to rows."""
        sites: Indices = self.scenario.candidates[np.asarray(choice, dtype=np.int64)]
        if len(kept := self.scenario.kept_open):
            sites = np.concatenate([sites, np.broadcast_to(kept, (*sites.shape[:-1], len(kept)))], axis=-1)
        sites.sort()
        return sites

    def choice_of(self, sites: ArrayLike) -> Indices:
        """The inverse of `sites_of`, for one network."""
        is_open = np.zeros(self.scenario._n_sites, dtype=bool)
        is_open[np.asarray(sites, dtype=np.int64)] = True
        return np.flatnonzero(is_open[self.scenario.candidates])

    def price(self, choice: ArrayLike) -> float:
        """The cost of one choice."""
        return float(self._price_sets(self.sites_of(self._checked(choice, 1, self.sizes))[None])[0])

    def price_many(self, choices: ArrayLike) -> Floats:
        """The cost of each row. Much faster than one by one."""
        return self._price_sets(self.sites_of(self._checked(choices, 2, self.sizes)))

    def add_prices(self, choice: ArrayLike, incoming: ArrayLike | None = None) -> Floats:
        """The cost after adding each of `incoming` (every candidate) to a choice of any size.

        The price of a candidate that is in the choice already is `inf`.
        """
        chosen = self._checked(choice, 1)
        price = partial(self.pricer.add_prices, self.sites_of(chosen))
        after = (lambda new, _: [*chosen, new]) if len(chosen) + 1 in self.sizes else None
        return self._price_incoming(chosen, incoming, (), price, after)

    def drop_prices(self, choice: ArrayLike) -> Floats:
        """The cost after dropping each member of a choice of any size, in the choice's order."""
        chosen = self._checked(choice, 1)
        self._spend(len(chosen))
        outgoing = self.scenario.candidates[chosen]
        prices = self._ask(chosen.shape, self.pricer.drop_prices, self.sites_of(chosen), outgoing)
        if len(chosen) - 1 in self.sizes:
            self._keeper.keep_cheapest(prices, lambda member: self.sites_of(np.delete(chosen, member)))
        return prices

    def swap_prices(self, choice: ArrayLike, incoming: ArrayLike | None = None) -> Floats:
        """Entry [a, b] is the cost with `incoming[a]` (by default, candidate a) in place of `choice[b]`.

        The row of a candidate that is in the choice already is `inf`.
        """
        chosen = self._checked(choice, 1, self.sizes)
        sites, outgoing = self.sites_of(chosen), self.scenario.candidates[chosen]
        return self._price_incoming(
            chosen,
            incoming,
            chosen.shape,
            lambda new: self.pricer.swap_prices(sites, new, outgoing),
            lambda new, member: [*np.delete(chosen, member), new],
        )

    def shrink(self, choice: ArrayLike) -> Indices:
        """Make a choice of too many candidates valid, by dropping the cheapest to drop again and again."""
        chosen = self._checked(choice, 1)
        if len(chosen) <= self.n_chosen:
            return np.sort(chosen)
        self._spend(sum(range(self.n_chosen + 1, len(chosen) + 1)))
        while len(chosen) > self.n_chosen:
            self._ledger.check_time()
            sites, outgoing = self.sites_of(chosen), self.scenario.candidates[chosen]
            count = min(len(chosen) - self.n_chosen, moves_per_call(self.scenario, len(sites), len(chosen)))
            with blame(self._problem_title):
                left = self.choice_of(self.pricer.shrink(sites, outgoing, count))
            if len(left) != len(chosen) - count:
                raise PluginError(f"{self._problem_title} closed {len(chosen) - len(left)} sites, not {count}")
            chosen = left
        return chosen

    def submit(
        self, choice: ArrayLike, *, cost: float | None = None, assignment: ArrayLike | Shares | None = None
    ) -> float:
        """Hand in a choice that the algorithm priced by its own means, and get its true cost back.

        A claimed `cost` is checked. An `assignment` (a site number for each customer, or `Shares`) is for problems
        in which the leader chooses the allocation. This counts as no evaluation: see `count_evaluations`.
        """
        sites = self.sites_of(self._checked(choice, 1, self.sizes))
        allocation = None
        if assignment is not None:
            if not self.problem.chooses_allocation:
                raise PluginError(f"{self._culprit} chose an allocation, which {self._problem_title} does not allow")
            allocation = self.pricer._checked_allocation(assignment, sites, self._culprit)
        network = self._keeper.keep(sites, allocation)
        if cost is not None and self._is_informed and not network.breaks_a_rule:
            self._keeper.hold_to(cost, network.cost, self._culprit)
        return network.cost

    def prove(self, lower_bound: float) -> None:
        """State that no feasible network costs less than this. `inf` states that none exists.

        It is passed over if the question has a feature that is not among those that the algorithm `understands`.
        """
        if self._is_informed:
            check_bound(lower_bound, self._ledger, self._culprit)
            self._ledger.raise_bound(float(lower_bound), self._plugin.name)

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

    def _choice_for(self, sites: Indices) -> Indices:
        """Of a network, with spares if the algorithm has them."""
        return self.choice_of(self.scenario._filled_up(sites))

    def _price_sets(self, site_sets: Indices) -> Floats:
        step = max(1, _PAIRS_PER_CALL // (len(self.scenario.loads) * site_sets.shape[1] + 1))
        if self.problem.chooses_allocation:
            step = 1 if self.scenario.throughput else max(1, step // 30)
        prices = np.empty(len(site_sets))
        done = 0
        while done < len(site_sets):
            self.checkpoint()
            rows = site_sets[done : done + int(min(step, self.evaluations_left))]
            part = prices[done : done + len(rows)]
            part[:] = self._ask((len(rows),), self.pricer.price, rows)
            self._ledger.evaluations += len(rows)
            done += len(rows)
            self._keeper.keep_cheapest(part, rows.__getitem__, exact=True)
        return prices

    def _price_incoming(
        self,
        chosen: Indices,
        incoming: ArrayLike | None,
        shape: tuple[int, ...],
        price: Callable[[Indices], Floats],
        after: Callable[[int, int], list[int]] | None,
    ) -> Floats:
        """Each incoming candidate gets prices of this shape. `after` gives the choice that a move leads to, if valid.

        An evaluation limit is spent to the end: the moves within it are priced, and the best of them is kept.
        """
        wanted = np.arange(self.n_candidates) if incoming is None else self._checked(incoming, 1)
        is_closed = np.ones(self.n_candidates, dtype=bool)
        is_closed[chosen] = False
        closed, width = is_closed[wanted].nonzero()[0], math.prod(shape)
        prices = np.full((len(wanted), *shape), np.inf)
        step = moves_per_call(self.scenario, len(chosen) + len(self.scenario.kept_open), width)
        for start in range(0, len(closed) if width else 0, step):
            rows = closed[start : start + step]
            allowed = int(min(len(rows) * width, max(1, self._evaluations_for_moves)))
            self._spend(allowed)
            new = wanted[rows[: math.ceil(allowed / width)]]
            part = self._ask((len(new), *shape), price, self.scenario.candidates[new]).flatten()[:allowed]
            if after is not None:
                self._keeper.keep_cheapest(
                    part,
                    lambda move, new=new: self.sites_of(after(new[move // width], move % width)),  # type: ignore[misc]
                )
            if allowed < len(rows) * width:
                raise Stop("evaluation_limit")
            prices[rows] = part.reshape(len(rows), *shape)
        return prices

    @property
    def _evaluations_for_moves(self) -> float:
        """One is saved for a first network."""
        return self.evaluations_left - (self._ledger.best is None)

    def _spend(self, evaluations: int) -> None:
        if evaluations > self._evaluations_for_moves:
            raise Stop("evaluation_limit")
        self._ledger.check_time()
        self._ledger.evaluations += evaluations

    def _ask(self, shape: tuple[int, ...], method: Callable[..., Any], *arguments: Indices) -> Floats:
        if 0 in shape:
            return np.empty(shape)
        with blame(self._problem_title):
            prices = np.array(method(*arguments), dtype=np.float64)
        if prices.shape != shape:
            raise PluginError(f"{self._problem_title} returned prices of shape {prices.shape}, not {shape}")
        if math.isnan(prices.min()):
            raise PluginError(f"{self._problem_title} returned NaN as a price")
        return prices

    def _checked(self, choices: ArrayLike, dimensions: int, sizes: range | None = None) -> Indices:
        return checked_choices(choices, dimensions, sizes, self.n_candidates, self._culprit)
