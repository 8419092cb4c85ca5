"""Small results to show, write and draw."""

import numpy as np

from bwlp_core import Algorithm, Instance, Pricer, Problem, Shares, solve

HOSTILE = [
    "<script>alert(1)</script>",
    "[bold]x[/]",
    "\x1b[31mred",
    "=1+1",
    r"$\nope$",
    '"><img src=x>',
    "東京 :smile:",
]
INVENTORY = {
    "handling_cost": 2,
    "order_cost": 500,
    "holding_cost": 20,
    "backorder_cost": 0,
    "backorder_time_cost": 80,
    "max_backorders": 100,
    "storage_capacity": 1000,
}


class First(Algorithm):
    """Opens the sites listed first."""

    def search(self, run):
        run.price(range(run.n_chosen))


def demo():
    """It costs 900 + 40 + 2 × 250, with Q = 250 and B = 50."""
    sites = INVENTORY | {"fixed_cost": 900}
    return Instance([[10, 30]], sites=sites, customers={"demand": [600, 400]}, site_ids=["north"], p=1, name="demo")


def scattered(n_sites=9, n_customers=40, *, names=(), sites=(), customers=(), **more):
    rng = np.random.default_rng(5)
    site_x, site_y, x, y = (rng.uniform(0, 50, count) for count in (n_sites, n_sites, n_customers, n_customers))
    return Instance(
        sites={"lon": site_x, "lat": site_y, "fixed_cost": 1e6, **INVENTORY, **dict(sites)},
        customers={"lon": x, "lat": y, **(dict(customers) or {"demand": rng.integers(1, 500, n_customers)})},
        site_ids=[*names, *(f"site {index}" for index in range(len(names), n_sites))],
        customer_ids=[*names, *(f"customer {index}" for index in range(len(names), n_customers))],
        **more,
    )


def first(instance, p=None, **options):
    return solve(instance, First, p=p, seed=1, **{"bound": False} | options)


def hostile():
    return first(scattered(names=HOSTILE, name=HOSTILE[0]), len(HOSTILE))


def stochastic():
    instance = scattered(sites={"lead_time": 0.05}, customers={"demand": 200, "demand_std": 60})
    return first(instance, 3, lower_level="stochastic")


def multi_product():
    customers = {"demand:bolts": 100, "demand:_nuts": 30}
    instance = scattered(sites={"volume": 1, "storage_capacity": 150}, customers=customers)
    return first(instance, 3, lower_level="multi-product")


class Spill(Problem):
    """Each customer fills its cheapest open site, and spills over into the next."""

    splits_demand = chooses_allocation = True

    def allocate(self, scenario, sites):
        return sites[scenario.instance.costs[sites].argmin(axis=0)]

    def pricer(self, scenario):
        return SpillPricer(self, scenario)


class SpillByProduct(Spill):
    by_product: bool = True


class SpillPricer(Pricer):
    def shares(self, sites):
        instance = self.scenario.instance
        room, rows = instance.sites["throughput_capacity"].copy(), []
        for customer, demand in enumerate(instance.customers["demand"]):
            left = demand
            for site in sites[instance.costs[sites, customer].argsort()]:
                taken = min(left, room[site])
                room[site], left = room[site] - taken, left - taken
                rows.append((customer, site, taken / demand))
        return Shares(*map(np.array, zip(*rows, strict=True)))

    def capacity_savings(self, sites, shares):
        return np.where(sites == 0, 2.5, 0.0)


def two_depots(**customers):
    """West can serve 60 of the 70 that are nearer to it."""
    return Instance(
        sites={"x": [0, 100], "y": 0, "throughput_capacity": [60, 100]},
        customers={"x": [10, 30, 90], "y": 0, **(customers or {"demand": [30, 40, 50]})},
        site_ids=["west", "east"],
        customer_ids="abc",
        p=2,
    )


def split():
    return first(two_depots(), problem=Spill)


def by_product():
    return first(two_depots(**{"demand:bolts": [30, 30, 0], "demand:nuts": [0, 10, 50]}), problem=SpillByProduct)


def supplied(**more):
    """The far site buys from the mill, and the near one from the port."""
    return Instance(
        sites={"x": [0, 100], "y": [0, 0]},
        customers={"x": [10, 90], "y": [0, 0], "demand": [3, 5]},
        suppliers={"id": ["port", "mill", "unused"], "price": [1, 2, 99], "x": [0, 100, 50], "y": [10, 20, 0]},
        inbound_rate=0.1,
        site_ids=["near", "far"],
        p=2,
        **more,
    )
