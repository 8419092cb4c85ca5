"""The small instances that contracts are tried on, and how a breach is reported."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.errors import InfeasibleError, PluginError, blame
from bwlp_core._api.features import FEATURES, REIMBURSE, RULE, understood
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import listed
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._authoring.generate import generate
from bwlp_core._engine.registry import installed
from bwlp_core._engine.settings import build, resolve

P = TypeVar("P", bound=Plugin)
ROUNDING = 1e-9
_PRODUCTS = ("a", "b")


class Breach(Exception):
    """A broken promise, in words that follow the plugin's name."""


def sample_instance(n_sites: int = 9, n_customers: int = 24, *, p: int = 3, seed: int = 0) -> Instance:
    """A small random instance with the columns of every built-in follower. Add your own with `replace`."""
    instance = generate(n_sites, n_customers, p=p, seed=seed, stochastic=True, products=_PRODUCTS, inventory_share=0.4)
    columns = instance.customers
    spreads = {  # variance is shared in proportion to demand
        f"demand_std:{product}": columns["demand_std"] * np.sqrt(columns[f"demand:{product}"] / columns["demand"])
        for product in _PRODUCTS
    }
    return instance.replace(customers=spreads | dict(columns))


def awkward_instance() -> Instance:
    """Forbidden pairs, two sites that tie for every customer, and a customer without demand."""
    instance = sample_instance(7, 12, seed=1)
    costs = np.array(instance.costs)
    costs[np.arange(12) % 7, np.arange(12)] = np.inf
    costs[4] = costs[1]
    customers = {column: np.append(0.0, values[1:]) for column, values in instance.customers.items()}
    return instance.replace(costs=costs, rate=None, customers=customers, name="awkward")


@contextmanager
def on_trial(kind: type[P], given: str | P | type[P]) -> Iterator[P]:
    """Give the plugin as an object, and turn whatever it does wrong into an AssertionError that names it."""
    plugin: P = build(resolve(installed(), kind, given), {})
    try:
        with blame(title(plugin)):
            plugin.prepare()
            try:
                yield plugin
            except Breach as breach:
                raise PluginError(f"{title(plugin)} {breach}") from None
    except (PluginError, InfeasibleError) as error:
        raise AssertionError(str(error)) from error


def require(holds: object, breach: str) -> None:
    if not holds:
        raise Breach(breach)


def require_known_features(plugin: Plugin, method: str) -> None:
    unknown = sorted(understood(plugin, method) - {*FEATURES, REIMBURSE, RULE})
    require(not unknown, f"understands {listed(unknown)}, but the features are {listed(FEATURES)}")


def require_equal(found: ArrayLike, expected: ArrayLike, breach: str) -> None:
    found, expected = np.asarray(found), np.asarray(expected)
    require(found.shape == expected.shape, f"{breach}: shape {found.shape} instead of {expected.shape}")
    differs = ~np.isclose(found, expected, rtol=ROUNDING, atol=0)
    if differs.any():
        raise Breach(f"{breach}: {found[differs][0]:.10g} instead of {expected[differs][0]:.10g}")
