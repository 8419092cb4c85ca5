"""The deterministic follower by root finding. Its answers owe nothing to `lagrange`, so each checks the other."""

import importlib

import numpy as np
from numpy.typing import NDArray

from bwlp_core import ChargeFloor, Instance, LowerLevelSolver, Policies, TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import REQUIRED, inventory_columns, refuse_unbounded
from bwlp_plugins.lower_level._lagrange import Lagrange

_NUDGE = 1e-14  # a share that rounding cannot hide


class Numeric(LowerLevelSolver):
    """The same problem as `lagrange`, solved by scipy's root finder: slow, and useful as a check.

    For a given Q, the best B minimises a parabola over an interval. The least cost of one order cycle,
    M(Q), is then convex, so the cost per period M(Q)/Q falls until Q·M′(Q) − M(Q) turns positive.
    """

    name = "numeric"
    site_columns = REQUIRED

    def prepare(self) -> None:
        importlib.import_module("scipy.optimize.elementwise")
        Lagrange().prepare()

    def check(self, instance: Instance) -> None:
        refuse_unbounded(instance, inventory_columns(instance.sites))

    def solve(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Policies:
        _, order, holding, once, waiting, most_owed, storage = (
            column[sites] for column in inventory_columns(instance.sites)
        )
        ordering, owing = order * loads[:, 0], once * loads[:, 0]
        terms = np.array([ordering, holding, owing, waiting, most_owed, storage])
        quantity = np.zeros(len(sites))
        with np.errstate(all="ignore"):
            quantity[ordering > 0] = _best_quantity(terms[:, ordering > 0])
            stock, owed = _split(quantity, *terms[1:])
            cycle = ordering + owing * owed + (holding * stock**2 + waiting * owed**2) / 2
            return Policies(quantity, owed, np.where(quantity > 0, cycle / quantity, 0.0))

    def charge_floor(self, instance: Instance, reimburse: float = 0.0) -> ChargeFloor | TiltedFloor:
        """The floor belongs to the problem, whichever way that is solved."""
        return Lagrange().charge_floor(instance, reimburse)


def _best_quantity(terms: Floats) -> Floats:
    """Bracket the turning point on one side of Q = cap, where M′ jumps, and find it in terms of Q²."""
    from scipy.optimize.elementwise import find_root

    ordering, holding, _, waiting, most_owed, storage = terms
    high = np.minimum(storage, np.sqrt(2 * ordering / holding)) + np.minimum(most_owed, np.sqrt(2 * ordering / waiting))
    past_full = np.maximum(storage * (1 + _NUDGE), 1e-150)
    beyond = (past_full < high) & (_trend(past_full**2, *terms) < 0)
    low = np.where(beyond, past_full, 0.0)
    quantity: Floats = np.where(beyond, high, np.minimum(high, storage))
    turns = _trend(quantity**2, *terms) > 0
    if turns.any():
        bracket = (low[turns] ** 2, quantity[turns] ** 2)
        found = find_root(_trend, bracket, args=tuple(terms[:, turns]), tolerances={"xrtol": 1e-13, "fatol": 5e-15})
        quantity[turns] = np.sqrt(found.x)
    return quantity


def _trend(squared: Floats, ordering: Floats, *terms: Floats) -> Floats:
    """(Q·M′(Q) − M(Q)) / (A·D), with M′ taken from the left. A tie counts as rising, for the smallest Q."""
    holding, owing, waiting, most_owed, _ = terms
    stock, owed = _split(np.sqrt(squared), *terms)
    above_owing = np.where(owed < most_owed, waiting * owed, np.maximum(waiting * owed, holding * stock - owing))
    with_backlog = stock * (owing + above_owing - holding * stock / 2) + owed * (above_owing - waiting * owed / 2)
    return np.where(owed > 0, with_backlog, holding * stock**2 / 2) / ordering - (1 - _NUDGE)


def _split(
    quantity: Floats, holding: Floats, owing: Floats, waiting: Floats, most_owed: Floats, storage: Floats
) -> tuple[Floats, Floats]:
    """The cheapest way to divide Q into stock and backorders. Each has its own formula, against cancellation."""
    stock = np.fmin((waiting * quantity + owing) / (holding + waiting), np.minimum(quantity, storage))
    owed = np.fmax((holding * quantity - owing) / (holding + waiting), np.maximum(quantity - storage, 0.0))
    return np.minimum(np.maximum(stock, quantity - most_owed), storage), np.minimum(owed, most_owed)
