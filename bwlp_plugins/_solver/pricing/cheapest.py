"""The best set of sites that a scenario's pricers were asked to allocate. A bound may take its first prices from it."""

import weakref

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array

_cheapest: "weakref.WeakKeyDictionary[Scenario, tuple[float, Array]]" = weakref.WeakKeyDictionary()


def note_allocated(scenario: Scenario, sites: Array, price: float) -> None:
    if len(sites) in scenario.sizes and (scenario not in _cheapest or price < _cheapest[scenario][0]):
        _cheapest[scenario] = price, np.array(sites, dtype=np.int64)


def cheapest_allocated(scenario: Scenario) -> Array | None:
    return _cheapest[scenario][1] if scenario in _cheapest else None
