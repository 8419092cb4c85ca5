"""The best (r, Q) for one load."""

import math
from typing import Any

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import charge_function, helper, inlined, kernel
from bwlp_plugins.lower_level._rows import RISK_WIDTH, SITE_WIDTH, Risk, Site, charge_of, risk_at, site_at
from bwlp_plugins.lower_level._stochastic.window import Window, best_window, fill_rate

ROW_WIDTH = SITE_WIDTH + RISK_WIDTH
_DEMAND, _VARIANCE = range(_QUANTITIES := 2)


@inlined
def limits(site: Site, risk: Risk, deviation: float) -> tuple[float, float]:
    """The least r − μ and the greatest r + Q − μ."""
    joint = math.hypot(deviation, risk.storage_std) if risk.storage_std else deviation
    return risk.quantile * deviation - site.most_owed, site.storage - risk.quantile * joint


@helper
def window_at(site: Site, risk: Risk, demand: float, deviation: float) -> Window:
    low, high = limits(site, risk, deviation)
    return best_window(site, demand, deviation, low, high)


@kernel
def best_policies(table: Floats, sites: Array, loads: Floats, answers: Floats) -> None:
    """Write the rows of Q, the safety stock, the cost and the fill rate."""
    for k in range(len(sites)):
        site, risk = site_at(table, ROW_WIDTH * sites[k]), risk_at(table, ROW_WIDTH * sites[k])
        deviation = math.sqrt(risk.lead_time * loads[k, _VARIANCE])
        window = window_at(site, risk, loads[k, _DEMAND], deviation)
        for row, value in enumerate((window.quantity, window.start, window.cost, fill_rate(window, deviation))):
            answers[row, k] = value


@charge_function
def charges_address(count: int, sites: Any, loads: Any, table: Any, charges: Any) -> None:
    for k in range(count):
        site, risk = site_at(table, ROW_WIDTH * sites[k]), risk_at(table, ROW_WIDTH * sites[k])
        demand, variance = loads[_QUANTITIES * k + _DEMAND], loads[_QUANTITIES * k + _VARIANCE]
        window = window_at(site, risk, demand, math.sqrt(risk.lead_time * variance))
        charges[k] = charge_of(site, window.quantity, window.cost) if window.cost < math.inf else math.inf
