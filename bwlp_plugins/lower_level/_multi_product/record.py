"""What the sharing of storage knows about one product. Its cost f(S) falls as its stock S rises to `alone`."""

import numpy as np

MOST_KNOTS = 64
MOST_WAITING = 128  # branches

PRODUCT = np.dtype(
    [
        *((name, float) for name in ("ordering", "holding", "owing", "waiting", "most_owed")),  # A·D, h, π·D, π̂, β
        ("share", float),  # of the storage, that one unit takes
        ("least", float),  # the optimal stock lies from here to `alone`
        ("alone", float),
        ("bend", float),  # positive if f is convex throughout
        # Under certain demand, the stocks at which the first two of f's three stretches end.
        ("first_end", float),
        ("middle_end", float),
        # Under uncertain demand: σ, the least r − μ, the r + Q − μ at which S is 0, and f and f′ at some stocks.
        ("deviation", float),
        ("lowest_start", float),
        ("empty_at", float),
        ("knots", np.int64),
        *((name, float, (MOST_KNOTS,)) for name in ("knot_stock", "knot_cost", "knot_slope", "knot_start")),
        # The search: the stocks under study, and those at a rent that is too low, at one that is not, and on trial.
        *((name, float) for name in ("low", "high", "over", "under", "trial", "best")),
        *((name, float) for name in ("quantity", "start", "cost")),  # the answer: Q, r − μ (or −B) and its cost
    ]
)
BRANCH = np.dtype([("low", float), ("high", float)])
