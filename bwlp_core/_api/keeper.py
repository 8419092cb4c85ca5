"""Costing by the plain path whatever a fast path calls the best, before it is kept."""

import math
from collections.abc import Callable

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import PluginError
from bwlp_core._api.ledger import Ledger
from bwlp_core._api.network import Allocation, Network
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Pricer

_SAME_COST = 1e-7


class Keeper:
    def __init__(self, pricer: Pricer, ledger: Ledger) -> None:
        self._pricer, self._ledger = pricer, ledger

    def keep(self, sites: Indices, allocation: Allocation | None = None) -> Network:
        """Cost a network, with the pricer's own allocation unless one is given, and keep it if it is the best."""
        pricer = self._pricer
        if allocation is None:
            allocation = pricer._own_allocation(sites)
        elif self._has_no_allocation(sites):
            allocation = None
        network = pricer._costed_network(sites, allocation)
        self._ledger.keep_if_better(network)
        if self._ledger.best is None and self._ledger.closest[1] is None:
            self._ledger.closest = (math.inf, sites)
        return network

    def keep_cheapest(self, prices: Floats, sites_at: Callable[[int], Indices], *, exact: bool = False) -> None:
        """`sites_at` gives the network of an index into the flattened prices, which are true costs if `exact`.

        A pricer need not know every rule. The price of a network that breaks one becomes `inf`, and the next is tried.
        """
        ledger, flat = self._ledger, prices.reshape(-1)
        while len(flat) and (price := flat[best := int(flat.argmin())]) < ledger.cost * (1 - 1e-13):
            if price >= self._pricer.penalty:
                if ledger.best is None and price < ledger.closest[0]:
                    ledger.closest = (price, sites_at(best))
                return
            network = self.keep(sites_at(best))
            if not network.breaks_a_rule:
                if exact:
                    self.hold_to(float(price), network.cost, title(self._pricer.problem))
                return
            flat[best] = np.inf
            self._pricer.scenario.checkpoint()

    def hold_to(self, claimed: float, true_cost: float, culprit: str) -> None:
        both_infeasible = claimed >= self._pricer.penalty and true_cost == math.inf
        if not (both_infeasible or math.isclose(claimed, true_cost, rel_tol=_SAME_COST)):
            raise PluginError(f"{culprit} claimed a cost of {claimed:.10g} for a network that costs {true_cost:.10g}")

    def _has_no_allocation(self, sites: Indices) -> bool:
        """A problem without a `fault` has only `allocate` with which to rule a set of sites out."""
        pricer = self._pricer
        return pricer._asks_the_problem and pricer._rules_out(sites)


def check_bound(lower_bound: float, ledger: Ledger, culprit: str) -> None:
    if not lower_bound <= ledger.cost * (1 + _SAME_COST):
        raise PluginError(
            f"{culprit} claimed a lower bound of {lower_bound:.10g}, but a network costs {ledger.cost:.10g}"
        )
