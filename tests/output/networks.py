"""Small results to show, write and draw."""

import numpy as np

from bwlp_core import Algorithm, Instance, solve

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
