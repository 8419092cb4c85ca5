"""The suite `hard`: twelve families of three instances, each drawn from a seed, on which good algorithms differ."""

import json
import math
from collections.abc import Callable
from functools import partial
from importlib import resources
from typing import Any

import numpy as np

from bwlp_core._api.instance import Instance
from bwlp_core._authoring.generate import generate
from bwlp_core._studies.models import Question
from bwlp_core._studies.suites.case import Case

VALUES = "hard.json"
_SIZES = (200, 300, 400)  # of each family's instances, in sites


def _many(sites: int, seed: int, share: float = 0.3, **options: Any) -> Instance:
    """A fifth of the sites open."""
    return generate(sites, 2 * sites, p=sites // 5, seed=seed, inventory_share=share, **options)


def _alike(sites: int, seed: int) -> Instance:
    """Sites on a shaken grid that differ only in place, so that a great many networks are nearly the best."""
    side = math.isqrt(sites)
    grid = np.indices((side, side)).reshape(2, -1) + np.random.default_rng(seed).uniform(-0.1, 0.1, (2, side * side))
    points = dict(zip("xy", grid.round(3), strict=True))
    inventory = {"handling_cost": 1, "order_cost": 50, "holding_cost": 4}
    return Instance(sites=points | inventory, customers=points | {"demand": 10}, rate=1, p=side * side // 11)


def _random(sites: int, seed: int) -> Instance:
    """Körkel and Ghosh's recipe, class b: costs with no geometry, whose relaxation is weak. No inventory."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(1000, 2000, (sites, sites), endpoint=True)
    return Instance(costs, sites={"fixed_cost": rng.integers(1000, 2000, sites, endpoint=True)}, p="auto")


def _scattered(sites: int, seed: int) -> Instance:
    """Costs with no geometry, under the thesis's inventory data."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 100, sites, endpoint=True)
    base = Instance(rng.integers(1, 10_000, (sites, sites)) * demand, customers={"demand": demand})
    return generate(base=base, p=sites // 10, seed=seed)


def _covering(sites: int, seed: int) -> Instance:
    """Each customer has ten cheap sites and the rest are dear, so the search is for a cover. No inventory."""
    rng = np.random.default_rng(seed)
    is_cheap = rng.permuted(np.tile(np.arange(sites)[:, None] < 10, sites), axis=0)
    costs = np.where(is_cheap, rng.integers(0, 100, (sites, sites), endpoint=True), 1000)
    return Instance(costs, p=sites // 8)


def _falling(sites: int, seed: int) -> Instance:
    """With π̂ far below h and no limits, Q falls as D goes from A·h/π² to twice that. π puts the mean load there."""
    instance = _many(sites, seed, 0.6)
    data = {name: values for name, values in instance.sites.items() if name != "storage_capacity"}
    peak = instance.customers["demand"].sum() / (sites // 5) * np.random.default_rng(seed).uniform(0.5, 0.9, sites)
    data["backorder_cost"] = np.sqrt(data["order_cost"] * data["holding_cost"] / peak).round(2)
    data["backorder_time_cost"] = data["holding_cost"] / 16
    data["max_backorders"] = np.full(sites, np.inf)
    return instance.replace(sites=data)


def _owned(sites: int, seed: int) -> Instance:
    """The classic location-inventory model: the company bears the warehouses' own costs, and chooses how many."""
    instance = _alike(sites, seed)
    return instance.replace(sites={**instance.sites, "handling_cost": 0, "fixed_cost": 10}, rate=1.5, p="auto")


def _packed(sites: int, seed: int) -> Instance:
    """A quarter of the size, with capacities that leave the open sites a tenth to spare."""
    return _many(sites // 4, seed, capacity_ratio=1.1)


_FAMILIES: dict[str, tuple[Callable[[int, int], Instance], Question]] = {
    "many": (lambda sites, seed: _many(2 * sites, seed), Question()),
    "alike": (_alike, Question()),
    "random": (_random, Question()),
    "scattered": (_scattered, Question()),
    "covering": (_covering, Question()),
    "falling": (_falling, Question()),
    "owned": (_owned, Question(parameters={"reimburse": 1.0})),
    "free": (lambda sites, seed: _scattered(sites // 2, seed), Question(problem="free")),
    "stochastic": (partial(_many, stochastic=True), Question(lower_level="stochastic")),
    "products": (partial(_many, products=("a", "b", "c")), Question(lower_level="multi-product")),
    "packed": (_packed, Question(problem="free")),
    "split": (_packed, Question(problem="split")),
}


def cases() -> list[Case]:
    """A best known cost counts only for the data that it was found on, which another NumPy might not draw."""
    known = json.loads(resources.files(__package__).joinpath(VALUES).read_text())
    found = []
    for position, (family, (draw, question)) in enumerate(_FAMILIES.items(), 1):
        for number, sites in enumerate(_SIZES, 1):
            instance = draw(sites, 10 * position + number).replace(name=f"{family}{number}")
            values = known.get(instance.name, {})
            best = values["best_known"] if values.get("sha256") == instance.sha256 else None
            found.append(Case(instance, family, best, question))
    return found
