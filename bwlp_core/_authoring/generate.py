"""Random instances by the recipe of the thesis."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import INVENTORY_COLUMNS, base_name
from bwlp_core._api.counts import Count, allowed_sizes, checked_count
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.size import check_rows
from bwlp_core._api.validation import amount

_RECIPE = {
    "handling_cost": (80, 2650),
    "order_cost": (400, 1500),
    "holding_cost": (10, 300),
    "backorder_cost": (0, 8),
    "backorder_time_cost": (5, 200),
    "max_backorders": (0, 100),
    "storage_capacity": (400, 1500),
}
_SIDE = 1000.0
_TYPICAL_HANDLING_COST = 400.0  # of the sites that good networks open, well below the mean of all
_TRANSPORT_SHARE = 0.7  # of what is not inventory; fixed costs are the rest
_LARGEST_DEVIATION = 90.0  # of lead-time demand; four of these fit in the smallest storage


def generate(
    n_sites: int | None = None,
    n_customers: int | None = None,
    *,
    base: Instance | None = None,
    p: Count | None = None,
    seed: int = 0,
    stochastic: bool = False,
    products: Sequence[str] = (),
    inventory_share: float = 0.15,
    name: str | None = None,
    capacity_ratio: float | None = None,
) -> Instance:
    """Draw inventory data by the thesis's recipe, for random points in a square or on top of `base`.

    Args:
        n_sites: How many random points are sites, 50 by default. Likewise `n_customers`, 200 by default.
        base: An instance whose ids, demand, fixed costs and costs are kept.
        p: By default the base's, or else the square root of the number of sites. Where p is a range or
            "auto", the data is scaled for the allowed number that is nearest to that root.
        seed: The same arguments and seed give the same instance.
        stochastic: Add `demand_std` and `lead_time`.
        products: Names of products, among which the demand is split; each gets its own inventory columns.
        inventory_share: Roughly what part of a good network's cost is inventory, for random points.
        capacity_ratio: Add equal throughput capacities that give p sites this many times the total demand.
    """
    _check_arguments(seed, products, inventory_share)
    if not isinstance(base, Instance | None):
        raise InputError(f"base must be an Instance, such as load(FILE) gives, not {type(base).__name__}")
    if base is not None and (n_sites, n_customers) != (None, None):
        raise InputError("give either an instance to build on or the numbers of sites and customers, not both")
    shape = (base.n_sites, base.n_customers) if base else (_or(n_sites, 50), _or(n_customers, 200))
    check_rows(*shape)
    root = round(math.sqrt(shape[0]))
    p = checked_count((base and base.p) or root if p is None else p, shape[0])
    sizes = allowed_sizes(p, shape[0])
    n_open = min(max(root, sizes[0]), sizes[-1])
    places, inventory, uncertainty, mix = np.random.default_rng(seed).spawn(4)
    title = f"{base.name if base else 'random'}-{shape[0]}x{shape[1]}-seed{seed}"
    base = base or _random_points(places, shape, n_open, inventory_share)
    sites = {key: values for key, values in base.sites.items() if base_name(key) not in (*INVENTORY_COLUMNS, "volume")}
    customers = {key: values for key, values in base.customers.items() if not key.startswith("demand:")}
    sites |= _inventory(inventory, shape[0])
    if stochastic:
        customers["demand_std"], sites["lead_time"] = _uncertainty(uncertainty, customers["demand"], shape[0], n_open)
    if products:
        _add_products(mix, sites, customers, products)
    if capacity_ratio is not None:
        total = amount("the capacity ratio", capacity_ratio, least=0.001) * base.customers["demand"].sum()
        sites["throughput_capacity"] = np.full(shape[0], total / n_open)
    notes = [*base.notes, f"The inventory data is drawn at random by the thesis's recipe, with seed {seed}."]
    return base.replace(sites=sites, customers=customers, p=p, name=name or title, notes=notes)


def _or(given: int | None, default: int) -> int:
    if not isinstance(given, int | np.integer | None):
        raise InputError(f"the numbers of sites and customers must be whole numbers, not {given!r}")
    return default if given is None else int(given)


def _check_arguments(seed: int, products: Sequence[str], inventory_share: float) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    named = isinstance(products, Collection) and all(name and isinstance(name, str | int) for name in products)
    if isinstance(products, str) or not named or len(set(products)) < len(products):
        raise InputError(f"products must be a list of different names, not {products!r}")
    if not 0.001 <= amount("the inventory share", inventory_share) < 1:
        raise InputError(f"the inventory share must be from 0.001 to below 1, not {inventory_share}")


def _inventory(rng: np.random.Generator, n_sites: int) -> dict[str, Floats]:
    return {key: rng.integers(low, high, n_sites, endpoint=True).astype(float) for key, (low, high) in _RECIPE.items()}


def _random_points(rng: np.random.Generator, shape: tuple[int, int], p: int, inventory_share: float) -> Instance:
    """The recipe fixes what inventory costs, so the rate and the fixed costs are scaled to it."""
    sites, customers = ({axis: rng.uniform(0, _SIDE, count).round(2) for axis in "xy"} for count in shape)
    customers["demand"] = rng.integers(1, 100, shape[1], endpoint=True).astype(float)
    total = customers["demand"].sum()
    order_quantity = min(3.5 * math.sqrt(total / p) + 40, 750)
    other_costs = p * _TYPICAL_HANDLING_COST * order_quantity * (1 / inventory_share - 1)
    mean_distance = 0.4 * _SIDE / math.sqrt(p)
    sites["fixed_cost"] = np.round((1 - _TRANSPORT_SHARE) * other_costs / p * rng.uniform(0.6, 1.6, shape[0]))
    rate = float(f"{_TRANSPORT_SHARE * other_costs / (total * mean_distance):.3g}")
    return Instance(sites=sites, customers=customers, rate=rate)


def _uncertainty(rng: np.random.Generator, demand: Floats, n_sites: int, p: int) -> tuple[Floats, Floats]:
    """Lead times are short enough for three times the average load to be feasible at every site."""
    deviation = np.round(demand * rng.uniform(0.1, 0.5, len(demand)), 2)
    variance = np.square(deviation)
    heavy = min(variance.sum(), 3 * variance.sum() / p + variance.max())
    longest = min(0.25, _LARGEST_DEVIATION**2 / max(heavy, 1.0))
    return deviation, np.array([float(f"{time:.3g}") for time in longest * rng.uniform(0.3, 1.0, n_sites)])


def _add_products(
    rng: np.random.Generator, sites: dict[str, Floats], customers: dict[str, Floats], products: Sequence[str]
) -> None:
    demand, n_sites = customers["demand"], len(sites["fixed_cost"])
    cuts = np.sort(rng.uniform(size=(len(products) - 1, len(demand))), axis=0)
    parts = np.diff(np.floor(cuts * demand), axis=0, prepend=0.0, append=demand[None])
    for product, part in zip(products, parts, strict=True):
        customers[f"demand:{product}"] = part
        own = _inventory(rng, n_sites) | {"volume": np.full(n_sites, round(rng.uniform(0.5, 2.0), 1))}
        sites |= {f"{key}:{product}": values for key, values in own.items() if key != "storage_capacity"}
