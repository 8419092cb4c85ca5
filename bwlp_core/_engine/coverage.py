"""How many warehouses it takes to reach every customer, where pairs are forbidden: a set covering problem."""

import math
from typing import Any

import numpy as np

from bwlp_core._api.background import behind
from bwlp_core._api.errors import InfeasibleError
from bwlp_core._api.ledger import Ledger
from bwlp_core._api.scenario import Scenario

_SECONDS, _LEAST_SECONDS = 10.0, 0.3
_PAIRS_PER_SECOND, _ALLOWED_PAIRS_PER_SECOND = 50_000_000, 200_000  # that can be read, and that HiGHS can set up


def why_out_of_reach(error: InfeasibleError, scenario: Scenario, ledger: Ledger) -> str | None:
    """A better message than the error's, if it is proved that no p sites reach every customer."""
    seconds = min(_SECONDS, max(_LEAST_SECONDS, ledger.time_limit - ledger.clock.seconds))
    reach = _reach(scenario, seconds)
    if reach is None:
        return None
    least, cover = _smallest_cover(reach, seconds)
    kept = len(scenario.kept_open)
    if kept + least <= scenario.p:
        return None
    limit = behind(scenario).given.max_distance
    within = "" if limit is None else f" within the maximum distance of {limit:,g}"
    takes, way_out = f"at least {kept + least:,}", "Raise p, or try -p auto."
    if cover is not None:
        sites = np.union1d(scenario.kept_open, scenario.candidates[cover])
        enough = f"such as {behind(scenario).names(sites)}"
        takes = f"{len(sites):,}, {enough}" if len(cover) == least else f"{takes}, and {len(sites):,} are enough"
        way_out = f"Try -p {len(sites)}, or -p auto."
    verdict = (
        error
        if ledger.bound == math.inf
        else f"no network of p = {behind(scenario).p_in_words} warehouses is feasible."
    )
    return f"{verdict} The number of warehouses that it takes to reach every customer{within} is {takes}. {way_out}"


def _reach(scenario: Scenario, seconds: float) -> Any:
    """A sparse matrix: which candidates may serve each customer that no kept site may. None if that is no question."""
    from scipy.sparse import csc_array

    costs = scenario.cost_source
    if math.prod(costs.shape) > _PAIRS_PER_SECOND * seconds:
        return None
    is_waiting = np.ones(costs.shape[1], dtype=bool)
    for site in scenario.kept_open:
        is_waiting &= costs.row(site) == np.inf
    columns, starts = [], [0]
    for site in scenario.candidates:
        columns.append(np.flatnonzero(costs.row(site)[is_waiting] < np.inf))
        starts.append(starts[-1] + len(columns[-1]))
        if len(columns[-1]) == is_waiting.sum() or starts[-1] > _ALLOWED_PAIRS_PER_SECOND * seconds:
            return None
    if not columns:
        return None
    rows = np.concatenate(columns).astype(np.int32)
    return csc_array((np.ones(len(rows)), rows, np.array(starts, np.int32)), shape=(is_waiting.sum(), len(columns)))


def _smallest_cover(reach: Any, seconds: float) -> tuple[int, np.ndarray | None]:
    """A proved least number of columns that cover every row, and the smallest cover found."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    ones = np.ones(reach.shape[1])
    found = milp(
        ones,
        integrality=ones,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(reach, lb=1),
        options={"time_limit": seconds},
    )
    if found.x is None or not math.isfinite(found.mip_dual_bound):
        return 0, None
    return math.ceil(found.mip_dual_bound - 1e-3), np.flatnonzero(found.x > 0.5)
