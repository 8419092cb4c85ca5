"""A network that the user gives, and the algorithm that prices it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.arrays import Indices
from bwlp_core._api.background import behind
from bwlp_core._api.errors import InfeasibleError, InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._api.network import Allocation, Shares
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import has_own_rule, network_of
from bwlp_core._api.run import Run
from bwlp_core._api.scenario import Scenario, site_indices
from bwlp_core._engine.arguments import site_names
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import Setup
from bwlp_core._engine.side_search import narrowed, side_search

_ALLOCATION_SECONDS = 10.0


def given_sites(instance: Instance, open_sites: object, shares: Shares | None) -> Indices:
    """Those that are listed, or else those that the allocation uses."""
    names = site_names("open_sites", open_sites)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"open: site {listed(repeated)} is listed more than once")
    if not names and shares is None:
        raise InputError("open: list at least one site, or give an allocation")
    sites = site_indices(instance, names, "open")
    if shares is None:
        return sites
    if names and len(unlisted := np.setdiff1d(shares.site, sites)):
        raise InputError(
            f"the allocation uses site {listed(instance.site_ids[site] for site in unlisted)}, which is not listed as "
            "open. List it, or list none"
        )
    return np.union1d(sites, shares.site)


def given_shares(instance: Instance, allocation: Any) -> Shares:
    """From a DataFrame of customer, site and perhaps share, or a mapping of customer to site or to {site: share}."""
    if isinstance(allocation, Shares):
        return allocation
    rows = list(_rows(allocation))
    customer = _numbered("customer", [str(row[0]) for row in rows], instance.customer_ids)
    site = _numbered("site", [str(row[1]) for row in rows], instance.site_ids)
    try:
        share = np.array([row[2] for row in rows], dtype=np.float64).reshape(len(rows))
    except (TypeError, ValueError) as error:
        raise InputError(f"allocation: shares must be numbers: {error}") from error
    totals = np.bincount(customer, np.where(share >= 0, share, np.nan), instance.n_customers)
    if len(wrong := np.flatnonzero(~(np.abs(totals - 1) <= 1e-6))):
        raise InputError(
            f"allocation: customer {listed(instance.customer_ids[j] for j in wrong)} needs one site, or shares of 0 "
            "or more that add up to 1"
        )
    used = share > 0
    pairs, row = np.unique((customer * instance.n_sites + site)[used], return_inverse=True)
    added_up = np.bincount(row, (share / totals[customer])[used]).astype(np.float64)
    return Shares(pairs // instance.n_sites, pairs % instance.n_sites, added_up)


def pricing(sites: Indices, shares: Shares | None, registry: Registry) -> type[Algorithm]:
    class Given(Algorithm):
        name = "evaluate"
        deterministic = True

        def search(self, run: Run) -> None:
            if shares is not None:
                _price_as_given(run, sites, shares)
            elif run.price(sites) >= run.pricer.penalty and not run.problem.chooses_allocation:
                raise _not_feasible(network_of(run.pricer, sites).fault)
            elif run.problem.chooses_allocation and (
                run.best_cost == math.inf or run.scenario.throughput or has_own_rule(run.problem)
            ):
                _find_the_best_allocation(run, sites, registry.get(Algorithm, "exact")())

    return Given


def _price_as_given(run: Run, sites: Indices, shares: Shares) -> None:
    scenario, problem = run.scenario, run.problem
    is_split = len(shares.site) > behind(scenario).given.n_customers
    if not problem.chooses_allocation:
        raise InputError(f"{title(problem)} allocates by its own rule: leave out the problem, or the allocation")
    if is_split and not problem.splits_demand:
        raise InputError(f"the allocation splits customers, which {title(problem)} does not allow: use problem split")
    shares = _by_line(scenario, shares)
    _refuse_forbidden_pairs(scenario, shares)
    allocation: Allocation = shares if problem.splits_demand else shares.site
    network = run._keeper.keep(sites, allocation)
    run.count_evaluations(1)
    if network.fault:
        raise _not_feasible(network.fault)
    run._ledger.notes.append("The allocation is the given one, and the gap is to the best network with any allocation.")


def _find_the_best_allocation(run: Run, sites: Indices, exact: Algorithm) -> None:
    """The problem's own allocation is only a guess, so that its failure proves nothing."""
    scenario, ledger = run.scenario, run._ledger
    exact.prepare()
    question = narrowed(scenario, run.problem, sites, sites[:0], scenario.sizes)
    setup = Setup(exact, behind(scenario).follower.solver, run.problem)
    found = side_search(question, setup, ledger, deadline=run.seconds + _ALLOCATION_SECONDS)
    if found.network is not None:
        ledger.keep_if_better(found.network)
    if ledger.best is not None and not found.proved:
        run.note(f"The allocation is the best found in {_ALLOCATION_SECONDS:g} s, and is not proved to be the best.")
    if ledger.best is None and not ledger.clock.interrupted:
        fault = network_of(run.pricer, sites).fault
        if found.proved:
            raise _not_feasible(f"no allocation is. In one of them, {fault}")
        raise InfeasibleError(
            f"no feasible allocation was found for these sites in {_ALLOCATION_SECONDS:g} s, though one may exist. In "
            f"one of them, {fault}. To search for longer, use run with --keep-open and --time-limit."
        )
    run.checkpoint()


def _not_feasible(fault: str | None) -> InfeasibleError:
    return InfeasibleError(f"this network is not feasible: {fault}")


def _refuse_forbidden_pairs(scenario: Scenario, shares: Shares) -> None:
    instance = scenario.instance
    if len(rows := np.flatnonzero(scenario.cost_source.pick(shares.site, shares.customer) == np.inf)):
        site, customer = instance.site_ids[shares.site[rows[0]]], instance.customer_ids[shares.customer[rows[0]]]
        more = f", and so are {len(rows) - 1:,} more of its pairs" if len(rows) > 1 else ""
        limit = behind(scenario).given.max_distance
        advice = "" if limit is None else ". To price it all the same, leave out --max-distance"
        raise _not_feasible(f'serving customer "{customer}" from site "{site}" is forbidden{more}{advice}')


def _by_line(scenario: Scenario, shares: Shares) -> Shares:
    """Each of a customer's products gets the customer's shares."""
    if (lines := behind(scenario).lines) is None:
        return shares
    first, after = (np.searchsorted(shares.customer, lines.customer, side) for side in ("left", "right"))
    rows = np.concatenate(list(map(np.arange, first, after)))
    return Shares(np.repeat(np.arange(len(first)), after - first), shares.site[rows], shares.share[rows])


def _rows(allocation: Any) -> Iterable[tuple[Any, Any, Any]]:
    if hasattr(allocation, "columns"):
        columns = {str(name).strip().lower(): allocation[name] for name in allocation.columns}
        if not {"customer", "site"} <= columns.keys():
            raise InputError(f'allocation needs the columns "customer" and "site", but has {listed(columns, 12)}')
        return zip(columns["customer"], columns["site"], columns.get("share", [1] * len(allocation)), strict=True)
    if not hasattr(allocation, "items"):
        raise InputError(
            'allocation must be a DataFrame with the columns "customer" and "site", as pandas.read_csv gives, or a '
            f"dict from customer to site, not {type(allocation).__name__}"
        )
    return (
        (customer, site, share)
        for customer, served_by in allocation.items()
        for site, share in (served_by.items() if isinstance(served_by, Mapping) else [(served_by, 1)])
    )


def _numbered(kind: str, names: list[str], ids: tuple[str, ...]) -> Indices:
    position = {name: index for index, name in enumerate(ids)}
    if unknown := [name for name in dict.fromkeys(names) if name not in position]:
        raise InputError(f"allocation: there is no {kind} {listed(unknown)}.{did_you_mean(unknown[0], ids)}")
    return np.array([position[name] for name in names], dtype=np.int64)
