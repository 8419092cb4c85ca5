"""One thread's local search."""

from typing import NamedTuple

import numpy as np

from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.charges.model import Engine
from bwlp_plugins._solver.large.search.effect import new_effect
from bwlp_plugins._solver.large.search.layout import lay_out, new_layout
from bwlp_plugins._solver.large.search.steps import advance, begin
from bwlp_plugins._solver.large.search.trail import new_trail, toggle_favour
from bwlp_plugins._solver.large.space.places import places_of
from bwlp_plugins._solver.tasks import WORK_BETWEEN_PAUSES, Task

NO_SITES = np.zeros(0, dtype=np.int64)


class Terms(NamedTuple):
    """The fields of `trail.COUNTERS` that say which networks are allowed, and which are kept."""

    fewest: int
    most: int
    leeway: int = 0
    rent: float = 0.0
    refund: float = 0.0
    temperature: float = 0.0


class Walker:
    def __init__(self, engine: Engine, seed: int) -> None:
        scenario = engine.scenario
        self._engine = engine
        self._batch = engine.new_batch() if engine.is_compiled else engine.batch
        self.layout = new_layout(engine.model, places_of(scenario))
        self._effect = new_effect(self.layout)
        self.trail = new_trail(self.layout, scenario.candidates, seed)
        self._state = self.trail.counters[0]
        self._state["best_fewest"], self._state["best_most"] = scenario.sizes[0], scenario.sizes[-1]
        self._state["best_price"] = np.inf

    @property
    def work(self) -> int:
        return int(self.layout.hits.work[0])

    @property
    def examined(self) -> int:
        return int(self._state["examined"])

    @property
    def kicks(self) -> int:
        """Since the last start, as are `best` and `best_price`."""
        return int(self._state["kicks"])

    @property
    def best(self) -> Array:
        return np.sort(self.trail.best[: self._state["best_size"]])

    @property
    def best_price(self) -> float:
        return float(self._state["best_price"])

    @property
    def value(self) -> float:
        """Of the last accepted network."""
        return float(self._state["accepted_value"])

    @property
    def sites(self) -> Array:
        return np.flatnonzero(self.layout.open.is_marked)

    def favour(self, is_favoured: Array) -> None:
        if len(changed := np.flatnonzero(is_favoured != self.trail.favoured.is_marked[:-1])):
            toggle_favour(self.layout, self.trail, changed)
            self.trail.neighbour_count[:] = -1

    def walk(
        self,
        sites: Array,
        terms: Terms,
        *,
        queued: Array = NO_SITES,
        around: Array = NO_SITES,
        kicked: Array = NO_SITES,
        work: int = 0,
        examined: int,
    ) -> Task:
        """From these sites, descend by the `queued` sites and those `around` others, and then kick for some work."""
        call, parts = self._engine.call, (self.layout, self._effect, self.trail)
        for name, value in terms._asdict().items():
            self._state[name] = value
        call(lay_out, self.layout, sites, batch=self._batch)
        call(begin, *parts, queued, around, batch=self._batch)
        last_kick_at, examined = self.work + work, self.examined + examined
        while not call(
            advance, *parts, kicked, last_kick_at, self.work + WORK_BETWEEN_PAUSES, examined, batch=self._batch
        ):
            yield
        yield
