"""A range of p, as an algorithm for a fixed p sees it: spare sites, which cost nothing and serve nobody, fill up.

The spares are numbered after the instance's sites, and there are just enough to reach the smallest size.
"""

from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import ChargeFloor, LoadFloor, TiltedFloor
from bwlp_core._api.network import Allocation, Network, Shares, as_shares
from bwlp_core._api.problem import Pricer
from bwlp_core._api.scenario import Scenario

_Floor = TypeVar("_Floor", ChargeFloor, TiltedFloor)


class SpareScenario(Scenario):
    def __init__(self, real: Scenario) -> None:
        vars(self).update({name: value for name, value in vars(real).items() if name != "instance"})
        self._real, self._spares = real, real.instance.n_sites + np.arange(len(real.sizes) - 1)
        self.candidates = np.append(real.candidates, self._spares)
        self.sizes = real.sizes[-1:]
        if limits := real.throughput:
            least, most, variance = (self._padded(values, 0.0) for values in limits[:3])
            self.throughput = limits._replace(least=least, most=most, capacity_variance=variance)

    @cached_property
    def instance(self) -> Instance:  # type: ignore[override]
        """Made only for an algorithm that reads it, since it copies the costs."""
        real = self._real.instance
        sites = {name: self._padded(values, values[0]) for name, values in real.sites.items()}
        sites["fixed_cost"] = self._padded(real.sites["fixed_cost"], 0.0)
        ids = [*real.site_ids, *(f"{max(real.site_ids)} (spare {spare})" for spare in self._spares)]
        return real.replace(costs=self._padded(real.costs, np.inf), rate=None, sites=sites, site_ids=ids, p=self.p)

    def charges(self, sites: Indices, loads: Floats) -> Floats:
        is_real = self._is_real(sites)
        charges = np.where(loads.any(axis=1), np.inf, 0.0)
        charges[is_real] = self._real.charges(sites[is_real], loads[is_real])
        return charges

    def charge_floor(self) -> ChargeFloor | None:
        floor = self._real.charge_floor()
        return floor and self._padded_floor(floor)

    def tilted_floor(self) -> TiltedFloor | None:
        floor = self._real.tilted_floor()
        return floor and self._padded_floor(floor)

    def load_floor(self) -> LoadFloor | None:
        """It is offered only to algorithms that understand a range."""

    def charge_kernel(self) -> None:
        """The follower's table has no rows for the spares."""

    def _costed_network(self, sites: Indices, allocation: Allocation) -> Network:
        sites = self._real_ones(sites)
        if not self._uses_a_spare(allocation):
            return self._real._costed_network(sites, allocation)
        network = self._real._costed_network(sites, np.zeros(len(self.loads), dtype=np.int64))
        return network._replace(cost=np.inf, fault="a customer is sent to a spare site")

    def _uses_a_spare(self, allocation: Allocation) -> bool:
        return not self._is_real(as_shares(allocation).site).all()

    @property
    def _n_sites(self) -> int:
        return self._real.instance.n_sites + len(self._spares)

    def _filled_up(self, sites: Indices) -> Indices:
        return np.append(sites, self._spares[: self.p - len(sites)])

    def _is_real(self, sites: Indices) -> np.ndarray:
        return np.asarray(sites) < self._real.instance.n_sites

    def _real_ones(self, sites: Indices) -> Indices:
        return np.asarray(sites)[self._is_real(sites)]

    def _padded_floor(self, floor: _Floor) -> _Floor:
        return type(floor)(*(self._padded(part, 0.0) for part in floor))

    def _padded(self, values: Floats, filler: float) -> Floats:
        return np.concatenate([values, np.full((len(self._spares), *values.shape[1:]), filler)])


class SparePricer(Pricer):
    """Swapping a spare out is an add, and swapping one in is a drop."""

    scenario: SpareScenario

    def __init__(self, real: Pricer) -> None:
        super().__init__(real.problem, SpareScenario(real.scenario))
        self._real = real

    @property
    def penalty(self) -> float:  # type: ignore[override]
        return self._real.penalty

    @property
    def _asks_the_problem(self) -> bool:
        return self._real._asks_the_problem

    def allocate(self, sites: Indices) -> Indices | None:
        return self._real.allocate(self.scenario._real_ones(sites))

    def shares(self, sites: Indices) -> Shares | None:
        return self._real.shares(self.scenario._real_ones(sites))

    def price(self, site_sets: Indices) -> Floats:
        site_sets = np.sort(site_sets)
        sizes, prices = self.scenario._is_real(site_sets).sum(axis=1), np.empty(len(site_sets))
        for size in set(sizes.tolist()):
            prices[sizes == size] = self._real.price(site_sets[sizes == size, :size]) if size else np.inf
        return prices

    def add_prices(self, sites: Indices, incoming: Indices) -> Floats:
        return self._moves(self._real.add_prices, sites, incoming)

    def drop_prices(self, sites: Indices, outgoing: Indices) -> Floats:
        return self._moves(self._real.drop_prices, sites, outgoing)

    def swap_prices(self, sites: Indices, incoming: Indices, outgoing: Indices) -> Floats:
        comes, goes = self.scenario._is_real(incoming), self.scenario._is_real(outgoing)
        prices = np.empty((len(incoming), len(outgoing)))
        if not goes.all():
            prices[:, ~goes] = self.add_prices(sites, incoming)[:, None]
        if not comes.all():
            prices[~comes] = self.drop_prices(sites, outgoing)
        if comes.any() and goes.any():
            real = self.scenario._real_ones(sites)
            prices[np.ix_(comes, goes)] = self._real.swap_prices(real, incoming[comes], outgoing[goes])
        return prices

    def _moves(self, method: Any, sites: Indices, moved: Indices) -> Floats:
        is_real, prices = self.scenario._is_real(moved), np.empty(len(moved))
        if is_real.any():
            prices[is_real] = method(self.scenario._real_ones(sites), moved[is_real])
        if not is_real.all():
            prices[~is_real] = self.price(sites[None])[0]
        return prices

    def _costed_network(self, sites: Indices, allocation: Allocation | None) -> Network:
        if allocation is not None and self.scenario._uses_a_spare(allocation):
            return self.scenario._costed_network(sites, allocation)
        return self._real._costed_network(self.scenario._real_ones(sites), allocation)
