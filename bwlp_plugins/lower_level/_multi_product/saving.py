"""The most by which sharing the storage can lower the charge, as a function of the total demand D.

Alone in the storage, a product would choose S*, Q* and B*. Its exact floor for that is its term of the load floor.
Sharing raises its cost and its B, so Q* − Q ≤ S* − S, and the leader saves at most Σ o·(Q* − Q). Two limits hold.

1. With v the volumes, Σ v·(Q* − Q) is at most the overflow Σ v·S* − cap.
2. At a rent r on storage, optimality gives (h/2 + r·v)·Q² = A·D + π·D·B + (h + π̂)·B²/2, which rises with B. So
   Q ≥ θ·Q* with θ² = h / (h + 2·r·v). Also S² ≤ A·D / (h/2 + r·v), and as the storage is full, that limits r.

Each limit is taken at the worst mix of products for D, and the saving is then a continuous knapsack. `safeguard`
checks the second limit on every answer, so the floor holds even where its search is cut off.
"""

import numpy as np

from bwlp_core import TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import Inventory, row_table
from bwlp_plugins.lower_level._lagrange.policy import best_policies
from bwlp_plugins.lower_level._mixes import most_beside
from bwlp_plugins.lower_level._multi_product.products import Products
from bwlp_plugins.lower_level._polylines import polyline_floor

_MARGIN = 1e-5  # for rounding, and for the precision of the policy
_TOLERANCE = 0.08  # the share by which the saving may be overstated for fewer pieces
_MOST_NODES = 200_000  # for all sites and products together
_NODES_PER_SITE = (30, 400)
_LEAST_SHARE = 1e-3  # of the total demand, at the first node
_BISECTIONS = 16  # of the rent's logarithm
_RENT_RANGE = 1e-12


@np.errstate(all="ignore")
def saving_term(products: Products, demands: Floats) -> TiltedFloor | None:
    """The saving, negated. None if it is always 0. `demands` has shape (customers, products)."""
    total = demands.sum(axis=1)
    if not total.any() or np.isinf(products.capacity).all():
        return None
    count = int(np.clip(_MOST_NODES / products.volume.size, *_NODES_PER_SITE))
    nodes = np.append(0.0, total.sum() * np.geomspace(_LEAST_SHARE, 1 + _MARGIN, count))
    most_demands = np.array([most_beside(total, own, nodes[1:]) for own in demands.T])
    cells = np.searchsorted(nodes[1:], most_demands).clip(max=count - 1)[None]
    stock, quantity = _most_alone(products, nodes)
    volume = products.volume[..., None]
    wanted = np.minimum(
        _most_in_all(volume * stock, nodes), (volume * np.take_along_axis(stock, cells, axis=2)).sum(axis=1)
    )
    overflow = np.maximum(wanted * (1 + _MARGIN) - products.capacity[:, None], 0.0)
    holding, rent = products.data.holding_cost[..., None], _most_rent(products, nodes[1:], most_demands)
    kept = np.sqrt(np.nan_to_num(holding / (holding + 2 * rent[:, None] * volume)))
    given_up = volume * (1 + _MARGIN - kept) * np.take_along_axis(quantity, cells, axis=2)
    saving = np.maximum.accumulate(_dearest_first(products, given_up, overflow), axis=1)
    if not saving.any():
        return None
    values = -np.column_stack([saving, saving[:, -1]])  # each cell's bound stands at its start, and the next is higher
    return polyline_floor(nodes, values, -_TOLERANCE * values)


def _most_alone(products: Products, nodes: Floats) -> tuple[Floats, Floats]:
    """The most of S* and Q* up to each cell's end, with shape (sites, products, cells). S* and λ rise with D."""
    data, cells = Inventory(*(column.ravel() for column in products.data)), len(nodes) - 1
    answers = np.empty((3, products.volume.size * cells))
    rows = np.arange(products.volume.size)
    best_policies(row_table(data, 0.0), rows.repeat(cells), np.tile(nodes[1:], len(rows)), answers)
    _, _, cost = answers.reshape(3, *products.volume.shape, cells)
    _, order, holding, once, waiting, most_owed, storage = (column[..., None] for column in products.data)
    stock = np.where(order > 0, np.fmin(cost / holding, storage), 0.0)
    gain = cost * (1 + _MARGIN) - once * nodes[:-1]
    owed = np.where(gain > 0, np.minimum(gain / waiting, most_owed), 0.0)
    return stock, np.maximum.accumulate(stock + owed, axis=2)


def _most_in_all(amounts: Floats, nodes: Floats) -> Floats:
    """The most that the products' rising amounts can add up to, when their demands add up to the end of each cell.

    Each amount lies below the lines that start each cell at its value for the cell's end. Demand goes to the
    steepest of those lines first.
    """
    rises = np.diff(amounts, axis=2).reshape(len(amounts), -1)
    widths = np.tile(np.diff(nodes[:-1]), amounts.shape[1])
    most = np.empty((len(amounts), len(nodes) - 1))
    for site, order in enumerate(np.argsort(-rises / widths, axis=1)):
        most[site] = np.interp(
            nodes[1:], np.append(0, widths[order].cumsum()), np.append(0, rises[site, order].cumsum())
        )
    return np.asarray(most + amounts[..., :1].sum(axis=1))


def _most_rent(products: Products, totals: Floats, most_demands: Floats) -> Floats:
    """A rent at which no mix fills the storage; shape (sites, totals). The stocks are bounded as in `floor`."""
    order, holding = products.data.order_cost[..., None], products.data.holding_cost[..., None]
    volume, capacity = products.volume[..., None], products.capacity[:, None] * (1 - _MARGIN)
    high = totals * (volume * order).sum(axis=1) / capacity**2  # enough even if h is 0
    low = _RENT_RANGE * high
    for _ in range(_BISECTIONS):
        rent = np.sqrt(low) * np.sqrt(high)
        squares = np.where(volume * order > 0, volume**2 * order / (holding / 2 + rent[:, None] * volume), 0.0)
        fits = np.minimum(np.sqrt(squares.sum(axis=1) * totals), np.sqrt(squares * most_demands).sum(axis=1)) < capacity
        low, high = np.where(fits, low, rent), np.where(fits, rent, high)
    return np.asarray(np.where(capacity > 0, high, np.inf))


def _dearest_first(products: Products, given_up: Floats, overflow: Floats) -> Floats:
    """Take the overflow from the products of the highest o/v, up to the volume that each can give up."""
    prices = np.where(products.volume > 0, products.data.handling_cost / products.volume, 0.0)[..., None]
    order = np.argsort(-prices, axis=1)
    taken = np.minimum(np.take_along_axis(given_up, order, axis=1).cumsum(axis=1), overflow[:, None])
    return np.asarray((np.take_along_axis(prices, order, axis=1) * np.diff(taken, axis=1, prepend=0.0)).sum(axis=1))
