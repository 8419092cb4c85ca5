"""Driving the annealing of whole customers: which arcs it may use, how hot it is, and for how long."""

import numpy as np

from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.capacity.allocation.packing import COUNTERS, SLOT, Packing, anneal
from bwlp_plugins._solver.capacity.allocation.shipper import Plan, Shipment, Shipper

_ARCS_PER_SITE = 40  # those that cost least at the transport solution's rents
_MOST_ARCS_PER_CUSTOMER = 12  # when those are not enough to keep the limits
_FIRST_SWEEPS, _SWEEPS_TO_FEASIBILITY = 6, 60
_HEAT = (1.0, 0.7, 0.5, 0.35, 0.25, 0.15, 0.05)  # the stages of one cooling
_HOTTEST = 0.25  # as a share of the median arc's cost
_ARC_TRIES_PER_CALL = 100_000


class Packer:
    """The search for one set of sites. It can be taken up again at any time; `plan` is the best so far.

    One that `is_hasty` stops at its first feasible allocation.
    """

    def __init__(
        self, shipper: Shipper, shipment: Shipment, home: Array | None = None, *, is_hasty: bool = False
    ) -> None:
        self._shipper, self._shipment = shipper, shipment
        self.sweeps, self.shares_cost = 0, shipment.plan.cost
        task, shares = shipment.task, shipment.plan
        if home is None:
            home, by_share = np.empty(len(task.demand), dtype=np.int64), np.argsort(shares.share, kind="stable")
            home[shares.customer[by_share]] = shares.slot[by_share]
        self.plan = self._measured(home)
        slots = len(task.least)
        if np.isinf(task.cost[np.arange(len(home)), home]).any():
            self._packing = None
            return
        for most_arcs in (_ARCS_PER_SITE * slots, min(slots, _MOST_ARCS_PER_CUSTOMER) * len(home)):
            self._packing, self._typical = self._new_packing(home.copy(), most_arcs)
            for _ in range(_FIRST_SWEEPS):
                self._anneal(1, 0.0)
                if is_hasty and self._packing.counters["best_cost"] < np.inf:
                    break
            for _ in range(_SWEEPS_TO_FEASIBILITY // _FIRST_SWEEPS - 1):
                if self._packing.counters["best_cost"] == np.inf:
                    self._anneal(_FIRST_SWEEPS, _HOTTEST * self._typical)
            self._collect()
            if not self.plan.breach or shares.breach or most_arcs >= slots * len(home):
                break

    def cool(self, sweeps: int) -> None:
        """Heat the allocation up and let it cool, in about so many sweeps."""
        if self._packing is not None:
            for heat in _HEAT:
                self._anneal(1 + sweeps // len(_HEAT), heat * _HOTTEST * self._typical)
            self._collect()

    def _anneal(self, sweeps: int, temperature: float) -> None:
        packing = self._packing
        assert packing is not None
        tries = len(packing.arc_slot) + len(packing.slots)  # in a sweep
        step = 1 + _ARC_TRIES_PER_CALL // tries
        for done in range(0, sweeps, step):
            self._shipper.scenario.checkpoint()
            packing.counters["work"] = 0
            anneal(packing, min(step, sweeps - done), temperature)
            self._shipper.work += int(packing.counters["work"][0]) + 10 * (
                len(packing.home) + tries * min(step, sweeps - done)
            )
        self.sweeps += sweeps

    def _collect(self) -> None:
        assert self._packing is not None
        is_feasible = self._packing.counters["best_cost"][0] < np.inf
        plan = self._measured((self._packing.best_home if is_feasible else self._packing.home).copy())
        self.plan = min(self.plan, plan, key=lambda each: each.rank)

    def _measured(self, home: Array) -> Plan:
        shipper = self._shipper
        return shipper.measured(
            self._shipment.plan.sites, np.arange(len(home)), home, np.ones(len(home)), shipper.limits
        )

    def _new_packing(self, home: Array, most_arcs: int) -> tuple[Packing, float]:
        """With the median cost of its arcs."""
        task, limits, sites = self._shipment.task, self._shipper.limits, self._shipment.plan.sites
        customers, rent = np.arange(len(home)), task.rent[:-1]
        reduced = task.cost + task.demand[:, None] * rent
        reduced -= reduced.min(axis=1, keepdims=True)
        reduced[customers, home] = np.inf
        flat = reduced.ravel()
        arcs = np.argpartition(flat, most_arcs)[:most_arcs] if most_arcs < len(flat) else np.arange(len(flat))
        arcs = arcs[flat[arcs] < np.inf]
        cheapest = np.sort(flat[arcs])[: _ARCS_PER_SITE * len(sites)]
        cheapest = cheapest[cheapest > 0]
        typical = float(cheapest[len(cheapest) // 2]) if len(cheapest) else 1.0
        movers = np.flatnonzero(np.bincount(arcs // len(sites), minlength=len(home)))
        arc_customer, arc_slot = np.divmod(np.sort(np.append(arcs, movers * len(sites) + home[movers])), len(sites))

        mean_demand, slack = task.demand.mean() or 1.0, limits.tolerance / 4
        slots, counters = np.zeros(len(sites), dtype=SLOT), np.zeros(1, dtype=COUNTERS)
        slots["least"], slots["most"] = limits.least[sites] * (1 - slack), limits.most[sites] * (1 + slack)
        is_held_back = np.isinf(slots["most"]) | (task.most < 0.5 * slots["most"]) | (limits.quantile == 0)
        slots["room"] = np.where(is_held_back & (task.most > 0), task.most * (1 + slack), slots["most"])
        slots["capacity_variance"], slots["fine"] = limits.capacity_variance[sites], abs(rent) + typical / mean_demand
        counters["best_cost"] = np.inf
        packing = Packing(
            cost=task.cost,
            demand=task.demand,
            variance=np.array(limits.variance),
            quantile=float(limits.quantile),
            idle_breach=0.0 if self._shipper.scenario.allow_idle else float(mean_demand),
            slots=slots,
            arc_start=arc_customer.searchsorted(np.arange(len(home) + 1)),
            arc_customer=arc_customer,
            arc_slot=arc_slot,
            home=home,
            best_home=home.copy(),
            mover=np.empty((len(sites), np.bincount(arc_slot, minlength=1).max() + 1), dtype=np.int64),
            place=np.empty(len(home), dtype=np.int64),
            counters=counters,
        )
        self._shipper.work += 150_000 + 8 * len(flat)
        return packing, typical
