"""Keeping the promise that the floor in `saving` rests on, which the optimum keeps but a search cut short may not.

The promise is a rent r at which every Q ≥ θ·Q*, while the stocks √(A·D / (h/2 + r·v)) would still fill the storage.
Here a product's v is its share of the storage, and its `quantity` is still Q*.
"""

import math
from typing import Any

from bwlp_plugins._arrays import Array
from bwlp_plugins._jit import helper, inlined
from bwlp_plugins.lower_level._multi_product.response import backorders_and_cost

_PRECISION = 1e-6
_BISECTIONS = 64


@helper
def keep_promise(products: Array) -> None:
    """Replace the `best` stocks, if they break it, with those stocks themselves at the rent where they just fit."""
    rent = 0.0
    for product in products:
        if product.share > 0.0:
            kept = _PRECISION + (product.best + backorders_and_cost(product, product.best)[0]) / product.quantity
            rent = max(rent, 0.5 * product.holding * (1.0 / kept**2 - 1.0) / product.share)
    if rent == 0.0 or _taken(products, rent, math.inf) >= 1.0 - _PRECISION:
        return
    low, high = 0.0, rent
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _taken(products, middle, 1.0) > 1.0 else (low, middle)
    for product in products:
        if product.share > 0.0:
            product.best = _stock(product, high, 1.0)


@helper
def _taken(products: Array, rent: float, most: float) -> float:
    taken = 0.0
    for product in products:
        if product.share > 0.0:
            taken += product.share * _stock(product, rent, most)
    return taken


@inlined
def _stock(product: Any, rent: float, most: float) -> float:
    """The stock of the promise at this rent, up to `most` times the product's stock alone."""
    return float(
        min(math.sqrt(product.ordering / (0.5 * product.holding + rent * product.share)), most * product.alone)
    )
