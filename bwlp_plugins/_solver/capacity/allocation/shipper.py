"""Shares for given sites: transport problems in which charges and safety margins are made linear, again and again."""

import math
from typing import NamedTuple

import numpy as np

from bwlp_core import Scenario, Shares, Throughput
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.capacity.allocation import margins
from bwlp_plugins._solver.capacity.allocation.transport import Transport, new_transport, ship
from bwlp_plugins._solver.capacity.limits import breaches, limits_of, room_at
from bwlp_plugins._solver.charges.model import Engine

_MOST_ROUNDS = 12
_FREE_ROUNDS = 3  # after which a site's room only shrinks, so that the rounds end within the limits
_GAIN = 1e-6  # a round that saves a smaller share of the cost is the last
_LIGHTER = np.append(np.linspace(0.98, 0.1, 12), 0.0)  # the parts of an infeasible load that are tried
DEMAND, VARIANCE, COUNT = -3, -2, -1  # the columns of `Plan.totals` after the follower's quantities


class Plan(NamedTuple):
    """An allocation by slot, and its true cost. It is feasible if `breach` is 0."""

    sites: Array
    customer: Array
    slot: Array
    share: Floats
    totals: Floats
    charges: Floats
    cost: float
    breach: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.breach, self.cost

    @property
    def shares(self) -> Shares:
        return Shares(self.customer, self.sites[self.slot], self.share)


class Shipment(NamedTuple):
    """The best plan of some rounds, with the linear problem of the last."""

    plan: Plan
    task: Transport
    rate: Floats


class Shipper:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.limits = scenario, limits_of(scenario)
        self.engine = Engine(scenario, allow_idle=True, with_limits=False)
        self.work = 0
        self.demand = np.array(self.limits.demand)
        self._quantities = self.engine.model.quantities
        columns = [*scenario.loads.T[: self._quantities], self.demand, self.limits.variance, np.ones(len(self.demand))]
        self._brought = np.column_stack(columns)
        self.everything = self._brought.sum(axis=0)
        self._fixed_cost = scenario.instance.sites["fixed_cost"]

    def best(
        self, sites: Array, *, like: Plan | None = None, limits: Throughput | None = None, hopeless: float = math.inf
    ) -> Shipment:
        """It starts from equal loads, or from those of the plan `like`, whose idle sites stay so.

        A feasible plan that costs more than `hopeless` is not worth another round.
        """
        limits = limits or self.limits
        task, rate = new_transport(self.demand, len(sites)), np.zeros((len(sites), self._quantities))
        totals = np.tile(self.everything / len(sites), (len(sites), 1)) if like is None else like.totals
        task.least[:], task.most[:] = limits.least[sites], self._room(limits, sites, totals)
        if like is not None and self._quantities:
            task.most[totals[:, DEMAND] == 0] = 0.0
        self._measure_rates(sites, totals, self.charges(sites, totals), rate)
        best = None
        for rounds in range(1, _MOST_ROUNDS + 1):
            plan, _ = self.linear(sites, task, rate, limits)
            has_gained = best is None or plan.breach > 0 or best.breach > 0 or plan.cost < best.cost * (1 - _GAIN)
            has_gained &= plan.breach > 0 or plan.cost < hopeless
            best = plan if best is None or plan.rank < best.rank else best
            if not (has_gained and self._adjust(plan, task, rate, limits, may_grow=rounds <= _FREE_ROUNDS)):
                break
        assert best is not None
        return Shipment(best, task, rate)

    def linear(self, sites: Array, task: Transport, rate: Floats, limits: Throughput) -> tuple[Plan, float]:
        """The optimum at these marginal charges, and the demand that provably does not fit."""
        self.scenario.checkpoint()
        margins.write_costs(self.engine.model, sites, rate, task)
        stuck, work = ship(task)
        self.work += work + 60_000
        room = len(task.deliveries)
        customer, slot, share = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64), np.empty(room)
        count = margins.read_shares(task, customer, slot, share)
        return self.measured(sites, customer[:count], slot[:count], share[:count], limits), stuck

    def measured(self, sites: Array, customer: Array, slot: Array, share: Floats, limits: Throughput) -> Plan:
        """The breach counts forbidden pairs, sites that cannot run, and the demand outside limits in mean loads."""
        totals = np.zeros((len(sites), len(self.everything)))
        cost, breach = margins.add_up(self.engine.model, sites, customer, slot, share, self._brought, totals)
        charges = self.charges(sites, totals)
        outside = breaches(limits, sites, totals[:, DEMAND], totals[:, VARIANCE]).sum()
        if outside:
            breach += outside * len(sites) / (self.everything[DEMAND] or 1.0)
        if not self.scenario.allow_idle:
            breach += int(np.count_nonzero(totals[:, COUNT] == 0))
        paid = charges.sum()
        if paid == math.inf:
            breach, paid = breach + np.isinf(charges).sum(), charges[charges < math.inf].sum()
        cost += self._fixed_cost[sites].sum() + paid
        return Plan(sites, customer, slot, share, totals, charges, float(cost), float(breach))

    def charges(self, sites: Array, totals: Floats, nudged: int = -1) -> Floats:
        charges = np.zeros(len(sites))
        if self._quantities:
            self.engine.call(margins.find_charges, sites, totals, nudged, charges)
            self.work += 100 * len(sites) * self._quantities**2
        return charges

    def _adjust(self, plan: Plan, task: Transport, rate: Floats, limits: Throughput, *, may_grow: bool) -> bool:
        """Make the linear problem exact at this plan. Return whether another round can differ."""
        if not (self._quantities or limits.quantile):
            return False
        sites, demand, before = plan.sites, plan.totals[:, DEMAND], task.most.copy()
        if limits.quantile:
            room = self._room(limits, sites, plan.totals)
            room = np.where(demand > room, room - (demand - room) / 2, room) * (1 - 1e-9)
            task.most[:] = np.where(may_grow & (demand > 0) & (plan.breach == 0), room, np.minimum(before, room))
        for slot in np.flatnonzero(np.isinf(plan.charges)):
            lighter = self.charges(np.full(len(_LIGHTER), sites[slot]), _LIGHTER[:, None] * plan.totals[slot])
            task.most[slot] = demand[slot] * _LIGHTER[np.isfinite(lighter).argmax()]
        np.maximum(task.most, task.least, out=task.most)
        old_rate = rate.copy()
        self._measure_rates(sites, plan.totals, plan.charges, rate)
        # A full site's rent takes up the change, which leaves the next round little to move.
        change = ((rate - old_rate) * plan.totals[:, : self._quantities]).sum(axis=1) / np.maximum(demand, 1e-300)
        task.rent[:-1] = np.where(task.rent[:-1] > 0, np.maximum(task.rent[:-1] - change, 0.0), 0.0)
        has_moved = not np.array_equal(before, task.most)
        return has_moved or (plan.breach == 0 and np.abs(change) @ demand > _GAIN * plan.cost)

    def _room(self, limits: Throughput, sites: Array, totals: Floats) -> Floats:
        """The most demand that each site can take, if its customers stay as uncertain as they are."""
        if not limits.quantile:
            return np.maximum(limits.most[sites], limits.least[sites])
        totals = np.where(totals[:, DEMAND, None] > 0, totals, self.everything)
        room = room_at(limits, sites, totals[:, VARIANCE] / np.maximum(totals[:, DEMAND], 1e-300))
        return np.maximum(room, limits.least[sites])

    def _measure_rates(self, sites: Array, totals: Floats, charges: Floats, rate: Floats) -> None:
        for part in range(self._quantities):
            margins.update_rates(totals, charges, part, self.charges(sites, totals, part), rate)
