"""The known network that a search begins from."""

import os

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.background import behind
from bwlp_core._api.errors import InputError
from bwlp_core._api.network import Allocation, Shares
from bwlp_core._api.problem import Problem
from bwlp_core._api.result import Result
from bwlp_core._api.scenario import Scenario, site_indices
from bwlp_core._api.sweep import Sweep
from bwlp_core._engine.arguments import site_names


def checked_start(start: object) -> Result | list[str] | None:
    """A result as it is, a sweep's best, or else ids."""
    if isinstance(start, Sweep):
        if start.best is None:
            raise InputError("start: this sweep has no feasible network")
        return start.best
    if isinstance(start, os.PathLike) or (isinstance(start, str) and start.lower().endswith(".json")):
        raise InputError(f"start takes a result or site ids: pass Result.from_json(Path({str(start)!r}).read_bytes())")
    return start if start is None or isinstance(start, Result) else site_names("start", start)


def starting_network(scenario: Scenario, problem: Problem, start: object) -> tuple[Indices, Allocation | None]:
    """Its sites, which must answer the question, and its allocation if that does too."""
    sites = site_indices(scenario.instance, site_names("start", start), "start")
    if len(sites) not in scenario.sizes:
        raise InputError(f"start: the network has {len(sites)} warehouses, but p is {behind(scenario).p_in_words}")
    if len(missing := np.setdiff1d(scenario.kept_open, sites)):
        raise InputError(f"start: the network lacks site {behind(scenario).names(missing)}, which must stay open")
    if len(closed := np.intersect1d(behind(scenario).kept_closed, sites)):
        raise InputError(f"start: the network has site {behind(scenario).names(closed)}, which must stay closed")
    shares = _shares_of(scenario, start) if isinstance(start, Result) else None
    if shares is None or problem.splits_demand:
        return sites, shares
    return sites, shares.site if len(shares.site) == len(scenario.loads) else None


def _shares_of(scenario: Scenario, result: Result) -> Shares | None:
    """None unless the result serves exactly the scenario's customers."""
    instance, lines = behind(scenario).given, behind(scenario).lines
    keys: list[tuple[str, str | None]] = [(name, None) for name in instance.customer_ids]
    if lines is not None:
        keys = [(instance.customer_ids[customer], product) for customer, product in zip(*lines, strict=True)]
    customers = {key: index for index, key in enumerate(keys)}
    if {(row.customer, row.product) for row in result.assignments} != customers.keys():
        return None
    sites = {name: index for index, name in enumerate(instance.site_ids)}
    rows = sorted((customers[row.customer, row.product], sites[row.site], row.share) for row in result.assignments)
    shares = Shares(*map(np.array, zip(*rows, strict=True)))
    return shares if np.allclose(np.bincount(shares.customer, shares.share), 1, rtol=0, atol=1e-9) else None
