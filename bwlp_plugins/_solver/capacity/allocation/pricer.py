"""Prices for `free` and `split` under throughput limits. A set costs what its best plan found costs."""

import functools

import numpy as np

from bwlp_core import Pricer, Problem, Scenario, Shares
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.capacity.allocation.estimates import Worth, assess, find_savings, new_worth
from bwlp_plugins._solver.capacity.allocation.packer import Packer
from bwlp_plugins._solver.capacity.allocation.shipper import DEMAND, VARIANCE, Plan, Shipment, Shipper
from bwlp_plugins._solver.capacity.knapsack import new_items
from bwlp_plugins._solver.capacity.limits import room_at
from bwlp_plugins._solver.costs.greedy import plain_greedy_sites
from bwlp_plugins._solver.costs.source import pick_costs
from bwlp_plugins._solver.pricing.free import FreePricer

_FEW_PAIRS = 400  # up to here, a customer is so large a part of a load that linear charges mislead
_HOPELESS = 1.03  # times the cost of a greedy network
_SITES_EMPTIED = 2  # how many are tried each time


class CapacityPricer(Pricer):
    """Without inventory or uncertainty, the shares are optimal. The prices of moves are estimates."""

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        super().__init__(problem, scenario)
        self.shipper = Shipper(scenario)
        self._penalty, self._limits = self.shipper.engine.penalty, self.shipper.limits
        self._fixed_cost = scenario.instance.sites["fixed_cost"]
        self._shipment = functools.lru_cache(3)(self._ship)
        self._plan = functools.lru_cache(4)(self._plan_afresh)
        self._rank = functools.lru_cache(50_000)(lambda key: self._plan(key).rank)
        self._items = new_items(len(scenario.loads), 0)
        total = self.shipper.everything
        every_site = np.arange(scenario.instance.n_sites)
        self._room = room_at(self._limits, every_site, total[VARIANCE] / (total[DEMAND] or 1.0)).clip(0, total[DEMAND])

    @property
    def penalty(self) -> float:  # type: ignore[override]
        return self._penalty.infeasible_from

    def shipment(self, sites: Array) -> Shipment:
        return self._shipment(_key(sites))

    def allocate(self, sites: Array) -> Array:
        plan = self._plan(_key(sites))
        assignment, by_share = np.empty(len(self.scenario.loads), dtype=np.int64), np.argsort(plan.share, kind="stable")
        assignment[plan.customer[by_share]] = plan.sites[plan.slot[by_share]]
        return assignment

    def shares(self, sites: Array) -> Shares:
        return self._plan(_key(sites)).shares

    def capacity_savings(self, sites: Array, shares: Shares) -> Floats:
        shipper, limits = self.shipper, self._limits
        given = shipper.measured(sites, shares.customer, sites.searchsorted(shares.site), shares.share, limits)
        before, task, _ = shipper.best(sites, like=given)
        savings = np.zeros(len(sites))
        for slot in np.flatnonzero(given.totals[:, DEMAND] >= task.most * (1 - 1e-5)):
            wider = limits._replace(most=limits.most + (np.arange(len(limits.most)) == sites[slot]))
            if not (after := shipper.best(sites, like=given, limits=wider).plan).breach:
                savings[slot] = min(given, before, key=lambda plan: plan.rank).cost - after.cost
        return np.where(savings > 1e-11 * given.cost, savings, 0.0)

    def price(self, site_sets: Array) -> Floats:
        if not site_sets.size:
            return np.full(len(site_sets), self._penalty.value * len(self.scenario.loads))
        breach, cost = np.transpose([self._rank(_key(sites)) for sites in site_sets])
        self._penalty.covers(float(cost.max(where=breach == 0, initial=0)) / self.scenario.instance.n_sites)
        return self._with_penalty(cost, breach)

    def add_prices(self, sites: Array, incoming: Array) -> Floats:
        return self._moves(sites, incoming, np.array([len(sites)]))[:, 0] if len(sites) else self._alone(incoming)

    def drop_prices(self, sites: Array, outgoing: Array) -> Floats:
        shipment, slots = self.shipment(sites), sites.searchsorted(outgoing)
        costs = shipment.plan.cost + self._closing(shipment, self._worth(shipment))[slots] - self._fixed_cost[outgoing]
        return self._with_penalty(costs, self._shortage(self._room[sites].sum() - self._room[outgoing]))

    def swap_prices(self, sites: Array, incoming: Array, outgoing: Array) -> Floats:
        return self._moves(sites, incoming, sites.searchsorted(outgoing))

    def shrink(self, sites: Array, outgoing: Array, count: int) -> Array:
        """While far too many are open, several close on one estimate, but never two that share a customer."""
        while count:
            task = self.shipment(sites).task
            costs = task.cost + task.demand[:, None] * task.rent[:-1]
            first, second = np.argpartition(costs, 1, axis=1)[:, :2].T if len(sites) > 1 else np.zeros((2, 1), int)
            are_neighbours, is_blocked = np.zeros((len(sites),) * 2, dtype=bool), np.zeros(len(sites), dtype=bool)
            are_neighbours[first, second] = are_neighbours[second, first] = True
            closing = []
            for slot in sites.searchsorted(outgoing[self.drop_prices(sites, outgoing).argsort()])[: 1 + count * 2 // 3]:
                if not is_blocked[slot]:
                    closing.append(sites[slot])
                    is_blocked |= are_neighbours[slot]
            sites, outgoing, count = np.setdiff1d(sites, closing), np.setdiff1d(outgoing, closing), count - len(closing)
        return sites

    def _moves(self, sites: Array, incoming: Array, slots: Array) -> Floats:
        """The slot after the last stands for closing none."""
        shipper, shipment = self.shipper, self.shipment(sites)
        worth, incoming = self._worth(shipment), np.array(incoming, dtype=np.int64)
        room, mix = self._room[incoming], shipper.everything / (shipper.everything[DEMAND] or 1.0)
        usual = np.minimum(room, shipper.everything[DEMAND] / len(sites))
        rate = np.nan_to_num(shipper.charges(incoming, usual[:, None] * mix) / (2 * usual + 1e-300), posinf=0.0)
        savings, loads = np.empty((2, len(incoming), len(sites) + 1))
        scratch = (self._items, np.empty(len(shipper.demand) + 1, dtype=np.int64), np.empty(len(sites)))
        find_savings(shipper.engine.model.costs, shipper.demand, worth, *scratch, incoming, room, rate, savings, loads)
        shipper.work += 100_000 + len(incoming) * len(shipper.demand) * (2 + 60 // len(sites))
        savings, loads = savings[:, slots], loads[:, slots]
        charges = shipper.charges(np.repeat(incoming, len(slots)), loads.reshape(-1, 1) * mix).reshape(loads.shape)
        opening = np.where(charges < np.inf, charges - rate[:, None] * loads, 0.0) - savings
        closing = np.append(self._closing(shipment, worth) - self._fixed_cost[sites], 0.0)[slots]
        costs = shipment.plan.cost + self._fixed_cost[incoming, None] + np.minimum(opening, 0.0) + closing
        capacity = self._room[sites].sum() + room[:, None] - np.append(self._room[sites], 0.0)[slots]
        return self._with_penalty(costs, self._shortage(capacity))

    def _alone(self, incoming: Array) -> Floats:
        costs = np.minimum(pick_costs(self.shipper.engine.model.costs, incoming), self._penalty.value).sum(axis=1)
        return self._with_penalty(costs + self._fixed_cost[incoming], self._shortage(self._room[incoming]))

    def _worth(self, shipment: Shipment) -> Worth:
        worth = new_worth(*shipment.task.cost.shape)
        assess(shipment.task, 2 * self._penalty.most_without_charges + 1, worth)
        return worth

    def _closing(self, shipment: Shipment, worth: Worth) -> Floats:
        """Per slot, what emptying it costs. Its customers' worth has its marginal charges, but not the rest."""
        plan, _, rate = shipment
        marginal = (rate * plan.totals[:, : rate.shape[1]]).sum(axis=1)
        closing: Floats = worth.loss + marginal - np.nan_to_num(plan.charges, posinf=0.0)
        return closing

    def _shortage(self, capacity: Floats) -> Floats:
        total = self.shipper.everything[DEMAND]
        return np.maximum(total * (1 - 1e-9) - capacity, 0.0) / (total or 1.0)

    def _with_penalty(self, costs: Floats, breach: Floats) -> Floats:
        return np.maximum(costs, 0.0) + np.where(breach > 0, self._penalty.value * (1 + breach), 0.0)

    def _ship(self, key: bytes) -> Shipment:
        """Linear charges never see that emptying a site saves its whole charge, so that is tried on its own."""
        sites = np.frombuffer(key, dtype=np.int64).copy()
        hopeless = self._hopeless if len(sites) <= self.scenario.p else 0.0
        best = self.shipper.best(sites, hopeless=hopeless)
        while self.scenario.has_inventory and self.scenario.allow_idle and best.plan.cost < hopeless:
            in_use = best.plan.totals[:, DEMAND] > 0
            may_empty = in_use & (self._limits.least[sites] == 0)
            may_empty &= self._shortage(self._room[sites] @ in_use - self._room[sites]) == 0
            changes = (
                np.where(may_empty, self._closing(best, self._worth(best)), 0.0) if may_empty.any() else in_use * 0
            )
            for slot in np.argsort(changes)[: min(_SITES_EMPTIED, (changes < 0).sum())]:
                totals = best.plan.totals * (np.arange(len(sites)) != slot)[:, None]
                emptied = self.shipper.best(sites, like=best.plan._replace(totals=totals))
                if emptied.plan.rank < best.plan.rank and emptied.plan.totals[slot, DEMAND] == 0:
                    best = emptied
                    break
            else:
                break
        return best

    def _plan_afresh(self, key: bytes) -> Plan:
        shipment = self._shipment(key)
        plan, is_small = shipment.plan, shipment.task.cost.size <= _FEW_PAIRS
        if self.problem.splits_demand:
            return plan
        plan = Packer(self.shipper, shipment, is_hasty=plan.cost > self._hopeless).plan
        if self.scenario.has_inventory and is_small:
            home = plan.sites.searchsorted(self._exact_moves.improve(plan.sites, plan.sites[plan.slot])[1])
            improved = self.shipper.measured(plan.sites, plan.customer, home, plan.share, self._limits)
            return min(plan, improved, key=lambda each: each.rank)
        return plan

    @functools.cached_property
    def _hopeless(self) -> float:
        """Sets that cost more get less effort. It is fixed, so that a set's price does not depend on the search."""
        if len(self.scenario.loads) * self.scenario.p <= _FEW_PAIRS or len(self.scenario.candidates) <= 1:
            return np.inf
        greedy = self.shipper.best(plain_greedy_sites(self.scenario)).plan
        return np.inf if greedy.breach else _HOPELESS * greedy.cost

    @functools.cached_property
    def _exact_moves(self) -> FreePricer:
        return FreePricer(self.problem, self.scenario)


def _key(sites: Array) -> bytes:
    return np.asarray(sites, dtype=np.int64).tobytes()
