"""The charge o·Q(D) + ρ·λ(D) as concave pieces, one for each KKT case that a site passes through as D grows."""

from typing import Any, NamedTuple

import numpy as np

from bwlp_core import ChargeFloor, TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import Inventory, row_table
from bwlp_plugins.lower_level._lagrange.policy import best_policies

_OVERLAP = 1e-10  # pieces overlap by this share, in case a kink is placed a little off
_MARGIN = 1e-13  # and coefficients are lowered by this share, against rounding


class _Case(NamedTuple):
    holds: Any
    squared_quantity: tuple[Any, Any, Any]
    """The coefficients of 1, D and D² in Q²."""
    cost: tuple[Any, Any, Any]
    """Those of Q, 1 and D in λ."""


def exact_floor(data: Inventory, reimburse: float) -> ChargeFloor | TiltedFloor:
    """Between two kinks Q² is a concave quadratic in D, and λ is linear in Q and D. The floor is the charge itself."""
    with np.errstate(all="ignore"):
        kinks = _possible_kinks(data)
        kinks = np.sort(np.where(kinks > 0, kinks, np.inf), axis=1)
        low = np.column_stack([np.zeros(len(kinks)), kinks])
        high = np.column_stack([kinks, np.full(len(kinks), np.inf)])
        used = low < high
        inside = np.where(np.isinf(high), 2 * low + 1, (low + high) / 2)
        terms = _coefficients(data, np.where(used, inside, 1.0), reimburse)
    terms = np.where(used & np.isfinite(terms).all(axis=0), terms, 0.0)
    for piece in range(1, low.shape[1]):  # a root that turned out to be no kink splits one case in two
        same = used[:, piece] & used[:, piece - 1] & (terms[:, :, piece] == terms[:, :, piece - 1]).all(axis=0)
        low[same, piece] = low[same, piece - 1]
        used[same, piece - 1] = False
    floor = TiltedFloor(
        np.where(used, low * (1 - _OVERLAP), np.inf),
        np.where(used, high * (1 + _OVERLAP), 0.0),
        *(terms - _MARGIN * np.abs(terms)),
    )
    return floor if reimburse else ChargeFloor(floor.low, floor.high, floor.constant, floor.linear, floor.quadratic)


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


def _coefficients(data: Inventory, demands: Floats, reimburse: float) -> Floats:
    """A TiltedFloor's five coefficients, for the case that holds at each demand; shape (5, sites, pieces)."""
    answers = np.empty((3, demands.size))
    sites = np.repeat(np.arange(len(demands)), demands.shape[1])
    best_policies(row_table(data, reimburse), sites, demands.ravel(), answers)
    quantity, owed, cost = answers.reshape(3, *demands.shape)
    handling, order, holding, once, waiting, most_owed, storage = (column[:, None] for column in data)
    full, both, largest = cost >= holding * storage, holding + waiting, storage + owed
    carrying = (holding * storage**2 + waiting * owed**2) / 2
    cases = [
        _Case(quantity == 0, (0, 0, 0), (0, 0, 0)),
        _Case(
            full & ((owed == 0) | (owed == most_owed)),
            (largest**2, 0, 0),
            (0, carrying / largest, (order + once * owed) / largest),
        ),
        _Case(
            full,
            (both * storage**2 / waiting, 2 * (order - once * storage) / waiting, 0),
            (waiting, -waiting * storage, once),
        ),
        _Case(owed == 0, (0, 2 * order / holding, 0), (holding, 0, 0)),
        _Case(
            owed == most_owed,
            (both * most_owed**2 / holding, 2 * (order + once * most_owed) / holding, 0),
            (holding, -holding * most_owed, 0),
        ),
        _Case(
            owed > 0,
            (0, 2 * order * both / (holding * waiting), -(once**2) / (holding * waiting)),
            (holding * waiting / both, 0, holding * once / both),
        ),
    ]
    conditions = [case.holds for case in cases]
    squared = [np.select(conditions, terms) for terms in zip(*(case.squared_quantity for case in cases), strict=True)]
    per_unit, offset, tilt = (np.select(conditions, terms) for terms in zip(*(c.cost for c in cases), strict=True))
    scale = (handling + reimburse * per_unit) ** 2
    return np.array([*(scale * term for term in squared), reimburse * offset, reimburse * tilt])
