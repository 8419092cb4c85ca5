"""Driving the compiled local search in slices, between which the run can stop it."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.charges.model import Engine
from bwlp_plugins._solver.costs.reach import around, everything
from bwlp_plugins._solver.pricing.effect import new_effect
from bwlp_plugins._solver.pricing.layout import new_layout
from bwlp_plugins._solver.search.state import new_trail
from bwlp_plugins._solver.search.steps import advance, start_at

_FEW_CANDIDATES = 150  # up to here, examining them all costs little more than examining the nearby ones
_FIRST_SLICE, _LONGEST_SLICE = 300_000, 20_000_000  # in units of work, each a few nanoseconds
_ENDLESS = 2**62


class Walker:
    """A search among choices of one size. It may borrow the lists of a `neighbour` of about that size.

    `usual_patience` is how many kicks without a gain mean that more are unlikely to bring one.
    """

    def __init__(
        self, run: Run, engine: Engine, rng: np.random.Generator, n_chosen: int, neighbour: "Walker | None" = None
    ) -> None:
        self._run, self._engine, self._n_chosen = run, engine, n_chosen
        scenario = run.scenario
        self._layout = new_layout(engine.model, n_chosen + len(scenario.kept_open))
        self._effect = new_effect(self._layout)
        self._trail = new_trail(self._layout, engine.model.costs.n_sites, scenario.candidates, int(rng.integers(2**62)))
        self._reach = self._whole_rows = everything(engine.model)
        self._reach_age = 0
        if neighbour is not None and abs(neighbour._n_chosen - n_chosen) <= n_chosen // 5:
            self._reach, self._reach_age = neighbour._reach, 1
        self._state = self._trail.counters[0]
        self._state["thorough"] = thorough = run.n_candidates <= _FEW_CANDIDATES
        neighbours = 4 if thorough else 12
        self._near = np.zeros(neighbours, dtype=np.int64), np.zeros(neighbours)
        self._slice = _FIRST_SLICE
        self._submitted = np.inf
        self._penalty = engine.penalty.value
        self.usual_patience = max(60, min(400, 2_000_000 // self._pairs)) if thorough else max(200, 20 * self._n_chosen)

    @property
    def work(self) -> int:
        return int(self._state["work"])

    @property
    def kicks(self) -> int:
        return int(self._state["kicks"])

    @property
    def best(self) -> Array:
        """The cheapest choice since the last start."""
        return self._run.choice_of(self._trail.best[1:])

    @property
    def best_price(self) -> float:
        return float(self._state["best_cost"])

    def descend_from(self, choice: Array) -> None:
        """Go to a choice, and from there to a local optimum."""
        self._start_at(choice)
        if not self._reach_age:
            self._renew_reach()
        self.wander(0, 0.0)

    def wander(self, kicks: int, temperature: float) -> None:
        """Kick and descend this many times. A local optimum worse by temperature × cost / p is kept 1 time in e."""
        run, state = self._run, self._state
        state["temperature"], last_kick, finished = temperature, self.kicks + kicks, False
        while not finished:
            run.checkpoint()
            examined = int(state["examined"])
            allowed = int(min(run.evaluations_left / self._n_chosen + 1, _ENDLESS))
            limits = (self.work + self._slice, examined + allowed, last_kick)
            parts = (self._layout, self._effect, self._reach, self._trail, *self._near)
            finished = self._engine.call(advance, *parts, *limits)
            self._slice = min(_LONGEST_SLICE, self._slice * 5 // 4)
            run.count_evaluations((int(state["examined"]) - examined) * self._n_chosen)
            if self.best_price < min(self._submitted, run.best_cost * (1 + 1e-9)):
                self._submitted = min(run.submit(self.best), self.best_price)
            if not self._engine.can_tell(self.best_price) or self._engine.penalty.value != self._penalty:
                self._start_at(self.best)
                self._submitted, finished = np.inf, False
            if state["far"] > len(self._layout.first) // 100 and self.work - self._reach_age > 10 * self._pairs:
                self._renew_reach()

    @property
    def _pairs(self) -> int:
        return self._engine.model.costs.n_sites * self._engine.model.costs.n_customers

    def _start_at(self, choice: Array) -> None:
        self._penalty = self._engine.penalty.value  # the layout holds it
        self._engine.call(start_at, self._whole_rows, self._layout, self._trail, self._run.sites_of(choice))

    def _renew_reach(self) -> None:
        self._reach = self._whole_rows  # let the old lists go first
        self._reach = around(self._engine, self._layout.site[1:])
        self._reach_age = self.work + 1
        self._trail.is_far[:], self._state["far"] = False, 0
