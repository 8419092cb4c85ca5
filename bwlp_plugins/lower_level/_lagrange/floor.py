"""The charge o·Q(D) as concave pieces, one for each KKT case that a site passes through as D grows."""

from typing import Any

import numpy as np

from bwlp_core import ChargeFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import Inventory
from bwlp_plugins.lower_level._lagrange.policy import best_policies

_OVERLAP = 1e-10  # pieces overlap by this share, in case a kink is placed a little off
_MARGIN = 1e-13  # and coefficients are lowered by this share, against rounding


def exact_floor(data: Inventory) -> ChargeFloor:
    """Between two kinks Q² is a concave quadratic in D, so the floor is the charge itself."""
    with np.errstate(all="ignore"):
        kinks = _possible_kinks(data)
        kinks = np.sort(np.where(kinks > 0, kinks, np.inf), axis=1)
        low = np.column_stack([np.zeros(len(kinks)), kinks])
        high = np.column_stack([kinks, np.full(len(kinks), np.inf)])
        used = low < high
        inside = np.where(np.isinf(high), 2 * low + 1, (low + high) / 2)
        terms = _squared_quantity(data, np.where(used, inside, 1.0)) * data.handling_cost[:, None] ** 2
    terms = np.where(used & np.isfinite(terms).all(axis=0), terms, 0.0)
    for piece in range(1, low.shape[1]):  # a root that turned out to be no kink splits one case in two
        same = used[:, piece] & used[:, piece - 1] & (terms[:, :, piece] == terms[:, :, piece - 1]).all(axis=0)
        low[same, piece] = low[same, piece - 1]
        used[same, piece - 1] = False
    return ChargeFloor(
        np.where(used, low * (1 - _OVERLAP), np.inf),
        np.where(used, high * (1 + _OVERLAP), 0.0),
        *(terms - _MARGIN * np.abs(terms)),
    )


def _possible_kinks(data: Inventory) -> Floats:
    """Every D at which λ can meet πD, πD + π̂β or h·cap, whichever case holds there; NaN for no root."""
    _, order, holding, once, waiting, most_owed, storage = data
    full_at, owing_span = holding * storage, waiting * most_owed
    stock_gain, owing_gain = full_at * storage / 2, owing_span * most_owed / 2
    return np.column_stack(
        [
            2 * order * holding / once**2,
            stock_gain / (once * storage - order),
            *_roots(once**2 / 2, once * owing_span - order * holding, owing_span**2 / 2 + holding * owing_gain),
            (storage * owing_span - stock_gain + owing_gain) / (order - once * storage),
            stock_gain / order,
            (stock_gain + full_at * most_owed - owing_gain) / (order + once * most_owed),
            *_roots(once**2 / 2, -once * full_at - order * waiting, full_at**2 / 2 + waiting * stock_gain),
        ]
    )


def _roots(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    """The roots of a·x² + b·x + c, without cancellation."""
    half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
    return half / a, c / half


def _squared_quantity(data: Inventory, demands: Floats) -> Floats:
    """The coefficients of Q² in D, for the case that holds at each demand; shape (3, sites, pieces)."""
    answers = np.empty((3, demands.size))
    best_policies(np.repeat(np.column_stack(data), demands.shape[1], axis=0), demands.ravel(), answers)
    quantity, owed, cost = answers.reshape(3, *demands.shape)
    _, order, holding, once, waiting, most_owed, storage = (column[:, None] for column in data)
    full, both = cost >= holding * storage, holding + waiting
    cases: list[tuple[Any, tuple[Any, Any, Any]]] = [
        (quantity == 0, (0, 0, 0)),
        (full & ((owed == 0) | (owed == most_owed)), ((storage + owed) ** 2, 0, 0)),
        (full, (both * storage**2 / waiting, 2 * (order - once * storage) / waiting, 0)),
        (owed == 0, (0, 2 * order / holding, 0)),
        (owed == most_owed, (both * most_owed**2 / holding, 2 * (order + once * most_owed) / holding, 0)),
        (owed > 0, (0, 2 * order * both / (holding * waiting), -(once**2) / (holding * waiting))),
    ]
    conditions = [condition for condition, _ in cases]
    return np.array([np.select(conditions, [terms[power] for _, terms in cases]) for power in range(3)])
