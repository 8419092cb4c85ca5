"""What inventory changed: the network that location alone would choose, priced with inventory."""

import copy
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from bwlp_core._api.background import behind, varied
from bwlp_core._api.bound import Bound
from bwlp_core._api.network import Network
from bwlp_core._api.problem import costed
from bwlp_core._api.result import InventoryEffect
from bwlp_core._api.scenario import Scenario
from bwlp_core._engine.job import Job
from bwlp_core._engine.side_search import side_search, time_is_up


class LocationAlone(NamedTuple):
    """`network` is costed with inventory, and `location_cost` without."""

    network: Network
    location_cost: float
    proved: bool

    def against(self, job: Job) -> InventoryEffect:
        network, ids = self.network, job.scenario.instance.site_ids
        is_feasible = network.cost < math.inf
        return InventoryEffect(
            open_sites=[ids[site] for site in network.sites],
            location_cost=self.location_cost,
            proved=self.proved,
            cost=network.cost if is_feasible else None,
            saving=network.cost - job.ledger.cost if is_feasible else None,
            fault=network.fault,
        )


def locate_alone(job: Job, bounds: Sequence[Bound], deadline: float) -> LocationAlone | None:
    """The network keeps the allocation that was chosen with it. It becomes the job's best if it is better."""
    ledger = job.ledger
    assert ledger.best is not None
    if not job.scenario.has_inventory:
        return LocationAlone(ledger.best, ledger.cost, ledger.proved)
    found = None
    if not time_is_up(ledger):
        question = _without_inventory(job.scenario)
        found = side_search(question, job.setup, ledger, seed=job.seed, bounds=bounds, deadline=deadline)
    if found is None or found.network is None:
        ledger.notes.append("The search without inventory ended with no network, so there is none to compare with.")
        return None
    network = costed(job.pricer, found.network.sites, found.network.shares)
    ledger.keep_if_better(network)
    return LocationAlone(network, found.network.cost, found.proved)


def _without_inventory(scenario: Scenario) -> Scenario:
    """Every charge is 0. Throughput limits stay, with their safety margins."""
    follower = copy.copy(behind(scenario).follower)
    follower.has_inventory, follower.loads = False, scenario.instance.customers["demand"][:, None]
    for name, member in vars(type(follower)).items():
        if isinstance(member, functools.cached_property):
            vars(follower).pop(name, None)
    return varied(scenario, follower=follower)
