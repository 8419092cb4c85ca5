"""How much of one quantity a load can hold beside a given demand, whatever its shares of the customers."""

import numpy as np

from bwlp_plugins._arrays import Floats

_MARGIN = 1e-9  # against rounding


def most_beside(demand: Floats, quantity: Floats, totals: Floats) -> Floats:
    """Fill each total with the customers of the most quantity per unit of demand, the last of them in part."""
    return (_filled(demand, quantity, totals * (1 + _MARGIN), -1) + quantity[demand == 0].sum()) * (1 + _MARGIN)


def least_beside(demand: Floats, quantity: Floats, totals: Floats) -> Floats:
    return _filled(demand, quantity, totals * (1 - _MARGIN), 1) * (1 - _MARGIN)


def _filled(demand: Floats, quantity: Floats, totals: Floats, direction: int) -> Floats:
    demand, quantity = demand[demand > 0], quantity[demand > 0]
    order = np.argsort(direction * quantity / demand)
    return np.asarray(np.interp(totals, np.append(0, demand[order].cumsum()), np.append(0, quantity[order].cumsum())))
