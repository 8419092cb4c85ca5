"""The bounding step on a large instance: the ascent alone, within a budget of work."""

from collections.abc import Callable

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._solver.charges.model import Engine
from bwlp_plugins._solver.costs.source import has_whole_costs
from bwlp_plugins._solver.large.proof.ascent import Ascent
from bwlp_plugins._solver.large.search.layout import lay_out, new_layout
from bwlp_plugins._solver.large.search.team import first_sites
from bwlp_plugins._solver.large.space.places import places_of
from bwlp_plugins._solver.pricing.cheapest import cheapest_allocated
from bwlp_plugins._solver.proof.cutoff import Cutoff
from bwlp_plugins._solver.tasks import run_all

_MOST_WORK, _MOST_ROUNDS = 12_000_000_000, 20
_TOLERANCE = 1e-7


class _TimeIsUp(Exception):
    pass


def ascent_bound(scenario: Scenario, cost: float, should_stop: Callable[[], bool]) -> float:
    """It holds for any allocation of whole customers or of shares."""

    def checkpoint() -> None:
        if should_stop():
            raise _TimeIsUp

    bound = float(np.sort(scenario.instance.sites["fixed_cost"])[: scenario.sizes[0]].sum())
    try:
        checkpoint()
        engine = Engine(scenario, with_costs=False)
        layout, sites = new_layout(engine.model, places_of(scenario)), cheapest_allocated(scenario)
        engine.call(lay_out, layout, first_sites(scenario, np.random.default_rng(0)) if sites is None else sites)
        checkpoint()
        ascent = Ascent(scenario, layout, cost)
        cutoff = Cutoff(_TOLERANCE, ascent.ceiling, has_whole_costs(scenario))
        while True:
            run_all(ascent.looks(), scenario.threads, checkpoint)
            ascent.conclude(cost)
            ascent.close_from(cutoff.at(cost))
            bound = max(bound, cutoff.proved(ascent.lowest, cost))
            is_spent = ascent.work > _MOST_WORK or ascent.climber.rounds >= _MOST_ROUNDS
            if is_spent or ascent.has_converged or ascent.bound >= cutoff.at(cost):
                return bound
            run_all([ascent.climb()], 1, checkpoint)
    except _TimeIsUp:
        return bound
