"""Local search by a fixed number of walkers. Each kicks in a region of its own, and then their changes are merged."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.charges.model import Engine
from bwlp_plugins._solver.large.search.walker import NO_SITES, Terms, Walker
from bwlp_plugins._solver.large.space.places import places_of
from bwlp_plugins._solver.tasks import Task, run_all

_SITES_PER_WALKER, _MOST_WALKERS = 60, 8
_MOST_CUSTOMERS_HELD = 500_000  # by all the walkers together
_LEAST_SIZE_FOR_LEEWAY = 30
_WORK_PER_KICK = 20_000  # at the least
_MOST_KICKS = 5  # in a turn, for each site that may be kicked
_ENDLESS = 2**60
_STAGES = ((1.0, 0.0), (0.7, 0.0), (0.5, 0.0), (0.35, 0.005), (0.2, 0.01), (0.1, 0.03), (0.0, 0.1), (0.0, None))
"""In each cycle: the share of the temperature, and by what share the rent for a wrong size is off a site's worth."""


class Referee(Protocol):
    """What a search needs of a run."""

    @property
    def cost(self) -> float: ...

    @property
    def evaluations_left(self) -> float: ...

    def consider(self, sites: Array, assignment: Array | None) -> None: ...

    def count_evaluations(self, evaluations: int) -> None: ...

    def checkpoint(self) -> None: ...


def first_sites(scenario: Scenario, rng: np.random.Generator) -> Array:
    """Random candidates, spread over the regions, beside the sites that are kept open."""
    size = min(max(math.isqrt(len(scenario.candidates)), scenario.sizes[0]), scenario.sizes[-1])
    count, order = size - len(scenario.kept_open), places_of(scenario).site_order
    ordered = order[np.isin(order, scenario.candidates)]
    edges = np.arange(count + 1) * len(ordered) // max(count, 1)
    return np.union1d(scenario.kept_open, ordered[rng.integers(edges[:-1], edges[1:])])


class Team:
    """`sites` is where the search stands, whose size may be off. `best` is the cheapest of an allowed size."""

    def __init__(self, engine: Engine, referee: Referee, rng: np.random.Generator) -> None:
        self._engine, self._referee, self._rng = engine, referee, rng
        self._scenario = scenario = engine.scenario
        self._threads = scenario.threads if engine.is_compiled else 1
        self._places = places_of(scenario)
        self._position = np.argsort(self._places.site_order)
        self._strict = Terms(scenario.sizes[0], scenario.sizes[-1])
        self._walkers = [Walker(engine, int(rng.integers(2**62)))]
        self._is_favoured = self._walkers[0].trail.is_candidate[:-1]
        self._counted = 0
        self._penalty = engine.penalty.value
        self.sites = self.best = NO_SITES
        self.best_price = math.inf
        self.kicks = self.turns = 0
        self.worth: float | None = None
        """What one more site would save, if that is known better than the search can tell."""

    @property
    def work(self) -> int:
        return sum(walker.work for walker in self._walkers)

    @property
    def leader(self) -> Walker:
        """After a descent, its layout is that of `sites`."""
        return self._walkers[0]

    def favour(self, is_favoured: Array) -> None:
        """Examine only these candidates from now on."""
        self._is_favoured = is_favoured & self.leader.trail.is_candidate[:-1]

    def descend_from(self, sites: Array) -> None:
        """Go to these sites, and from there downhill by the favoured candidates."""
        queued = self._rng.permutation(np.flatnonzero(self._is_favoured))
        self._descend(sites, self._strict, np.concatenate([queued, sites]), NO_SITES)

    def descend_around(self, sites: Array) -> None:
        """The same, beginning with the neighbours of these sites alone."""
        self._descend(sites, self._terms(0.0), NO_SITES, sites)

    def go_to(self, sites: Array) -> None:
        self.sites = sites

    def cycle(self) -> range:
        """The turns that are left until the search is cold."""
        return range(len(_STAGES) - self.turns % len(_STAGES))

    def take_turn(
        self, work: int, temperature: float, chances: Floats | None = None, beside: Sequence[Task] = ()
    ) -> None:
        """One stage of a cycle that cools to 0. The sites are kicked by their `chances`, and the tasks run `beside`."""
        cooling, margin = _STAGES[self.turns % len(_STAGES)]
        self.turns += 1
        terms = self._terms(margin)._replace(temperature=cooling * temperature * self._typical_share())
        if not terms.fewest - terms.leeway <= len(self.sites) <= terms.most + terms.leeway:
            self._descend(self.sites, terms, NO_SITES, NO_SITES)
        walkers, start = self._hire(), self.sites
        excess = len(start) - min(max(len(start), terms.fewest), terms.most)
        tasks = []
        for part, (walker, kicked) in enumerate(zip(walkers, self._kicks(len(walkers), work, chances), strict=True)):
            shift = excess - (excess + part) // len(walkers)  # each makes up for its own share of a wrong size
            own = terms._replace(fewest=terms.fewest + shift, most=terms.most + shift)
            walker.favour(self._is_favoured)
            allowed = self._examinations_left() // len(walkers) + 1
            tasks.append(walker.walk(start, own, kicked=kicked, work=work // len(walkers), examined=allowed))
        try:
            run_all([*beside, *tasks], self._threads, self._referee.checkpoint)
        finally:
            self.kicks += sum(walker.kicks for walker in walkers)
        for walker in sorted(walkers, key=lambda walker: walker.best_price):
            self._report(walker)
        self._merge(start, terms)

    def _merge(self, start: Array, terms: Terms) -> None:
        ends = [walker.sites for walker in self._walkers]
        lowest = min(self._walkers, key=lambda walker: walker.value)
        alone, value = lowest.sites, lowest.value
        moved = np.unique(np.concatenate([np.setxor1d(start, end, assume_unique=True) for end in ends]))
        merged = np.setxor1d(start, moved, assume_unique=True)
        if not len(merged):
            merged = alone
        self._descend(merged, terms, NO_SITES, moved)
        if not terms.leeway and self.leader.value > value + len(moved) * terms.temperature:
            self._descend(alone, terms, NO_SITES, NO_SITES)

    def _descend(self, sites: Array, terms: Terms, queued: Array, around: Array) -> None:
        leader = self.leader
        leader.favour(self._is_favoured)
        for _ in leader.walk(sites, terms, queued=queued, around=around, examined=self._examinations_left()):
            self._report(leader)
            self._referee.checkpoint()
        self.sites = leader.sites
        if not self._engine.can_tell(self.best_price) or self._engine.penalty.value != self._penalty:
            self._penalty, self.best_price = self._engine.penalty.value, math.inf
            self._descend(self.sites, self._strict, np.flatnonzero(self._is_favoured), NO_SITES)

    def _report(self, walker: Walker) -> None:
        examined = sum(walker.examined for walker in self._walkers)
        self._referee.count_evaluations((examined - self._counted) * self._moves_per_site())
        self._counted = examined
        if walker.best_price < self.best_price * (1 - 1e-11):
            self.best, self.best_price = walker.best, walker.best_price
            if self.best_price < self._referee.cost * (1 + 1e-9):
                self._referee.consider(self.best, None)

    def _moves_per_site(self) -> int:
        return max(len(self.sites), self._strict.fewest)

    def _examinations_left(self) -> int:
        return int(min(self._referee.evaluations_left / self._moves_per_site() + 1, _ENDLESS))

    def _hire(self) -> list[Walker]:
        """Their number depends on the instance alone."""
        room = min(
            len(self.sites) // _SITES_PER_WALKER, _MOST_CUSTOMERS_HELD // len(self._places.weight), _MOST_WALKERS
        )
        while len(self._walkers) < max(2, room - room % 2):
            self._referee.checkpoint()
            self._walkers.append(Walker(self._engine, int(self._rng.integers(2**62))))
        return self._walkers

    def _typical_share(self) -> float:
        """Of one warehouse in the cost."""
        totals = self.leader.layout.totals[0]
        return float(totals["location"] + min(totals["charges"], totals["location"])) / len(self.sites)

    def _terms(self, margin: float | None) -> Terms:
        is_feasible = self.best_price < self._engine.penalty.infeasible_from
        if margin is None or len(self.sites) < _LEAST_SIZE_FOR_LEEWAY or not is_feasible:
            return self._strict
        worth = self._estimate_worth() if self.worth is None else self.worth
        off = margin * (abs(worth) + 0.1 * self._typical_share())
        rent, refund = max(worth + off, 0.0), min(worth - off, 0.0)
        if len(self._scenario.sizes) == 1:
            rent, refund = worth + off, worth - off
        return self._strict._replace(leeway=1 + math.isqrt(len(self.sites)) // 4, rent=rent, refund=refund)

    def _estimate_worth(self) -> float:
        """Between what the best opening saves and what the cheapest closing costs."""
        layout, trail, sites = self.leader.layout, self.leader.trail, self.sites
        charge = float(np.median(layout.charge[sites]))
        losses = layout.loss[sites] - self._engine.model.fixed_cost[sites] - layout.charge[sites]
        losses = losses[trail.is_candidate[sites] & (layout.lonely[sites] == 0)]
        savings = -trail.last_change[trail.is_candidate & ~layout.open.is_marked & np.isfinite(trail.last_change)]
        if not len(losses) or not len(savings):
            return 0.0
        return float(np.quantile(losses, 0.02) + np.quantile(savings, 0.995) - charge) / 2

    def _kicks(self, parts: int, work: int, chances: Floats | None) -> list[Array]:
        """For each walker, sites to kick, all in one region."""
        if chances is None:
            chances = self._is_favoured / max(self._is_favoured.sum(), 1)
            chances[self.sites] += 0.25 / len(self.sites)
        chances = chances * self.leader.trail.is_candidate[:-1]
        if not chances.any():
            return [NO_SITES] * parts
        drawn = self._rng.choice(
            len(chances),
            parts + min(work // _WORK_PER_KICK, _MOST_KICKS * int(np.count_nonzero(chances))),
            p=chances / chances.sum(),
        )
        ring = np.roll(self._in_regions(drawn), int(self._rng.integers(len(drawn))))
        return [self._rng.permutation(part) for part in np.array_split(ring, parts)]

    def _in_regions(self, sites: Array) -> Array:
        return sites[np.argsort(self._position[sites], kind="stable")]
