"""Rounds of steps on a core of the sites, which is drawn afresh for each round from the values of all sites."""

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.large.proof.core import PACE, Core, fill, new_pairs, take_steps
from bwlp_plugins._solver.large.proof.values import Market, limits_for
from bwlp_plugins._solver.large.search.layout import Layout
from bwlp_plugins._solver.large.space.reach import Hits
from bwlp_plugins._solver.proof.site import Offers
from bwlp_plugins._solver.tasks import WORK_BETWEEN_PAUSES, Task

_STEPS = 100  # in a round; the second half is averaged
_FIRST_STEP, _DECAY, _LEAST_STEP = 0.02, 0.8, 1e-5  # of a price, in units of its scale
_DRIFT, _GROWTH, _LONGEST_STEP, _ROUNDS_OF_GROWTH = 0.05, 2.5, 10.0, 30
_DENSE = 200  # with more sites per warehouse than this, the first steps are shorter
_FEW_SITES = 40  # within the price of a customer, on average
_FIRST_MARGIN = 0.1  # by which a price can rise in a round, in the same units. It doubles where that was too little
_ROUNDS_KEPT = 3  # for which a site stays in the core after its last share
_FRESH_PER_WAREHOUSE, _FRESH_SHARE, _LEAST_FRESH = 6, 0.025, 180  # the sites that join the core in each round
_FRESH_PAIRS, _MOST_PAIRS = 10_000_000, 30_000_000


class Climber:
    """After a round, `prices` and `openness` are its averages, and `rent` is what one more warehouse would save."""

    def __init__(self, scenario: Scenario, market: Market, layout: Layout, highest_price: float) -> None:
        self._scenario, self._market, self._highest_price = scenario, market, highest_price
        self._price, self.scale = _first_prices(layout, market, is_range=len(scenario.sizes) > 1)
        self._margin = _FIRST_MARGIN * self.scale
        self._share = layout.open.is_marked[:-1].astype(np.float64)
        self._step = np.full(
            len(self.scale), _FIRST_STEP * min(1.0, (_DENSE * self._share.sum() / len(self._share)) ** 0.5)
        )
        self._has_few_sites = False
        self._direction = np.zeros(len(self.scale))
        self._rng = np.random.default_rng(0)
        self.size = int(self._share.sum())
        self.prices, self.openness, self.rent = self._price.copy(), self._share.copy(), 0.0
        self.idle_rounds = np.where(self._share > 0, 0, 2**30)
        self.rounds = 0
        self.last_work = WORK_BETWEEN_PAUSES

    def climb(self, sites: Array, hits: Hits, offers: Offers) -> Task:
        before, cap = int(hits.work[0]), np.minimum(self._price + self._margin, self._highest_price)
        start = self._price.copy()
        core, limits, done = self._new_core(sites, cap), limits_for(self._market.places, cap), 0
        while done < len(sites):
            done = fill(self._market, core.pairs, limits, hits, done, int(hits.work[0]) + WORK_BETWEEN_PAUSES)
            yield
        pace = core.pace[0]
        while pace["steps"] < _STEPS:
            take_steps(self._market, core, offers, hits.work, _STEPS, int(hits.work[0]) + WORK_BETWEEN_PAUSES)
            yield
        averaged = _STEPS - pace["averaged_from"]
        self.prices, self.rent = core.price_sum / averaged, float(pace["rent"])
        self._share, self.openness = np.zeros((2, len(self._share)))
        self._share[sites], self.openness[sites] = core.share, core.share_sum / averaged
        self.idle_rounds = np.where(self.openness > 0, 0, self.idle_rounds + 1)
        least_margin = np.clip(_FIRST_MARGIN, 5 * self._step, 10 * self._step) * self.scale
        is_capped = core.price > cap - 0.1 * self._margin
        self._margin = np.where(is_capped, 2 * self._margin, np.maximum(0.7 * self._margin, least_margin))
        self._adapt_steps((core.price - start) / (_STEPS * core.price_step))
        self.rounds, self.last_work = self.rounds + 1, int(hits.work[0]) - before

    def core_among(self, usable: Array, values: Floats, pairs: Array) -> Array:
        """The sites that had a share of late, the best of the others, and the best in each stretch of neighbours.

        The best of all crowd together, wherever prices are highest. `usable` is in the order of the site tree.
        """
        self._has_few_sites = pairs[usable].sum() < _FEW_SITES * len(self._price)
        is_in = (self.idle_rounds[usable] < _ROUNDS_KEPT) | np.isin(usable, self._scenario.kept_open)
        fresh = max(_FRESH_PER_WAREHOUSE * self.size, _FRESH_SHARE * len(usable), _LEAST_FRESH)
        fresh = int(min(fresh, max(_FRESH_PAIRS / (pairs[usable].mean() + 1), 2 * self.size)))
        values = np.where(is_in, np.inf, values[usable])
        is_in[np.argsort(values, kind="stable")[: fresh // 3 + 1]] = True
        stretch = max(1, len(usable) // fresh)
        offset = int(self._rng.integers(stretch))
        padded = np.pad(values, (offset, -(len(values) + offset) % stretch), constant_values=np.inf)
        best = padded.reshape(-1, stretch).argmin(axis=1) + np.arange(0, len(padded), stretch) - offset
        is_in[best.clip(0, len(usable) - 1)] = True
        sites: Array = usable[is_in]
        if pairs[sites].sum() > _MOST_PAIRS / 2:  # those that matter most go first, in case there is no room for all
            sites = sites[np.argsort(-self.openness[sites], kind="stable")]
        return sites

    def _adapt_steps(self, drift: Floats) -> None:
        """Steps shrink, unless a price has gone one way for two rounds, by a fair part of what its steps allow.

        That matters where a customer has few sites. Among many, prices drift because the core changes.
        """
        direction = (
            np.sign(drift) * (np.abs(drift) > _DRIFT) * (self.rounds < _ROUNDS_OF_GROWTH and self._has_few_sites)
        )
        factor = np.where(direction * self._direction > 0, _GROWTH, _DECAY)
        self._step, self._direction = np.clip(self._step * factor, _LEAST_STEP, _LONGEST_STEP), direction

    def _new_core(self, sites: Array, cap: Floats) -> Core:
        sizes, pace = self._scenario.sizes, np.zeros(1, dtype=PACE)
        pace["fewest"], pace["most"] = min(sizes[0], len(sites)), min(sizes[-1], len(sites))
        pace["rent"], pace["averaged_from"] = self.rent, _STEPS // 2
        pace["tolerance"] = 1e-5 * self.prices.sum() / self.size
        return Core(
            pace=pace,
            pairs=new_pairs(sites, min(_MOST_PAIRS, len(sites) * len(cap))),
            least_share=np.isin(sites, self._scenario.kept_open).astype(np.float64),
            share=self._share[sites],
            next_share=np.zeros(len(sites)),
            share_step=np.zeros(len(sites)),
            share_sum=np.zeros(len(sites)),
            value=np.zeros(len(sites)),
            price=self._price,
            cap=cap,
            price_step=self._step * self.scale,
            price_sum=np.zeros(len(cap)),
            served=np.zeros(len(cap)),
            crowd=np.zeros(len(cap)),
        )


def _first_prices(layout: Layout, market: Market, *, is_range: bool) -> tuple[Floats, Floats]:
    """Halfway from each customer's first cost to its second, plus some of its site's other costs.

    Beside these prices, how far each may be off.
    """
    weight, first, demand = layout.places.weight, layout.first, market.demand

    def per_site(values: Floats, units: Floats) -> Floats:
        """For each customer, the ratio of the two sums over its site's customers."""
        total = np.bincount(first, units)
        ratios: Floats = np.divide(np.bincount(first, values), total, out=np.zeros(len(total)), where=total > 0)
        return ratios[first]

    is_served, ones = np.isfinite(layout.first_cost), np.ones(len(first))
    first_cost = np.where(is_served, layout.first_cost, layout.first_cost.max(where=is_served, initial=0))
    spread = np.minimum(layout.second_cost.unit_cost - first_cost, 4 * (per_site(first_cost, ones) + first_cost.mean()))
    charge = np.where(layout.charge < 1e3 * layout.totals[0]["location"], layout.charge, 0)  # the rest are penalties
    charges = demand * per_site(charge[first] / np.bincount(first)[first], demand)
    fixed_cost = np.append(market.fixed_cost - (0.0 if is_range else market.fixed_cost.min()), 0.0)
    charges += fixed_cost[first] / np.bincount(first)[first]
    scale = weight * (per_site(spread, ones) + 0.01 * spread.mean()) + 0.1 * charges
    scale += 1e-3 * scale.mean() if scale.any() else 1.0
    return weight * (first_cost + spread / 2) + charges / 2, scale
