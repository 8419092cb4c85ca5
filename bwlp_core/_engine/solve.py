"""`solve` and `evaluate`."""

import math
import secrets
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.counts import Count
from bwlp_core._api.errors import InfeasibleError, PluginError, blame
from bwlp_core._api.instance import Instance
from bwlp_core._api.ledger import Ledger, Progress
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Problem
from bwlp_core._api.result import Result
from bwlp_core._api.scenario import Scenario
from bwlp_core._api.throughput import is_limited
from bwlp_core._engine import arguments, given
from bwlp_core._engine.bounding import usable_bounds
from bwlp_core._engine.coverage import why_out_of_reach
from bwlp_core._engine.job import Job
from bwlp_core._engine.outcome import result_of
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import configure, resolve
from bwlp_core._engine.start import checked_start, starting_network
from bwlp_core._engine.what_ifs import WhatIfs, warn_of_overload

_MOST_ALTERNATIVES = 1000


def solve(
    instance: Instance,
    algorithm: str | Algorithm | type[Algorithm] = "exact",
    *,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] = "lagrange",
    problem: str | Problem | type[Problem] | None = None,
    parameters: Mapping[str, Any] | None = None,
    p: Count | None = None,
    keep_open: Iterable[object] = (),
    keep_closed: Iterable[object] = (),
    seed: int | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    gap_tolerance: float = 1e-6,
    bound: bool = True,
    details: bool = True,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    registry: Registry | None = None,
    start: Result | Iterable[object] | None = None,
    alternatives: int | None = None,
    inventory_effect: bool = False,
    strict: bool = False,
) -> Result:
    """Search for the best network. Ctrl-C returns the best so far, with `stop_reason` "interrupted".

    Args:
        algorithm: A plugin's name, class or object. Likewise `lower_level` and `problem`.
        problem: By default "nearest", or "free" if the data limits the demand that a site serves.
        parameters: Each key goes to the plugin that declares it; "lower_level.KEY" settles a clash.
        p: How many warehouses to open, in place of the instance's own p: a number, a range or "auto".
        keep_open: Ids of sites that must open. Likewise `keep_closed`.
        seed: Drawn, and reported in the result, when left out.
        time_limit: Seconds, not counting reading, importing and compiling.
        gap_tolerance: The proved relative gap up to which the status is "optimal".
        bound: Whether to run the bounding step after an algorithm that gave no bound.
        details: False leaves out `replacements` and the fields by customer, for many quick runs.
        threads: All usable cores by default. The result does not depend on it.
        progress: Called about ten times a second. An exception in it ends the run, and reaches the caller as it is.
        registry: Where names are looked up; by default, among the installed plugins.
        start: A network to begin from: an earlier result, or the ids of its sites.
        alternatives: Also list this many of the best distinct sets of sites.
        inventory_effect: Also find the network that location alone would choose, and price it with inventory.
            With either of these two, the main search has half of the time limit.
        strict: Raise InputError in place of any warning.

    Raises:
        InputError: For bad data or settings.
        InfeasibleError: If there is no feasible network, or none was found.
        PluginError: If a plugin fails. Its `result` holds the best network found before that.
    """
    started = time.perf_counter()
    arguments.check_is_instance(instance)
    arguments.check_switches(bound=bound, details=details, inventory_effect=inventory_effect, strict=strict)
    arguments.refuse_doubts(instance.warnings if strict else ())
    seed = arguments.whole_number("seed", seed, 0)
    time_limit = arguments.seconds(time_limit)
    max_evaluations = arguments.whole_number("evaluation limit", max_evaluations, 1)
    gap_tolerance = arguments.tolerance(gap_tolerance)
    count = arguments.whole_number("number of alternatives", alternatives, 1, _MOST_ALTERNATIVES)
    what_ifs = WhatIfs(count, bool(inventory_effect))
    start = checked_start(start)
    registry = arguments.plugin_registry(registry)
    chosen_problem = default_problem(instance, lower_level, registry) if problem is None else problem
    setup = configure(registry, algorithm, lower_level, chosen_problem, arguments.settings(parameters))
    for plugin in setup.roles.values():
        with blame(title(plugin)):
            plugin.prepare()
    bounds = usable_bounds(registry, setup.bound_values) if bound else []
    if p is None and instance.p is None and start is not None:
        p = len(arguments.site_names("start", start))
    scenario = Scenario(
        instance,
        setup.lower_level,
        p=p,
        allow_idle=setup.problem.allow_idle,
        keep_open=arguments.site_names("keep_open", keep_open),
        keep_closed=arguments.site_names("keep_closed", keep_closed),
        threads=arguments.thread_count(threads),
        problem=setup.problem,
    )
    first_network = () if start is None else starting_network(scenario, setup.problem, start)
    default_limit = setup.algorithm.default_time_limit if time_limit is None and max_evaluations is None else None
    time_limit = default_limit or time_limit
    ledger = Ledger(
        time_limit=what_ifs.main_time_limit(time_limit),
        max_evaluations=max_evaluations,
        gap_tolerance=gap_tolerance,
        progress=arguments.shielded(progress),
    )
    if problem is None and scenario.throughput:
        ledger.notes.append(
            "The data limits the demand served, so the problem is free: a customer may go past its nearest site. "
            "--problem changes that."
        )
    if default_limit:
        ledger.notes.append(f"The time limit is {default_limit:g} s, the default; --time-limit changes it.")

    def result(job: Job, **more: Any) -> Result:
        return result_of(
            job,
            details=details,
            time_limit=None if time_limit == math.inf else time_limit,
            max_evaluations=max_evaluations,
            setup_seconds=max(0.0, time.perf_counter() - started - ledger.clock.seconds),
            **more,
        )

    with arguments.callers_errors(), ledger.clock.watching():
        job = Job(scenario, setup, secrets.randbelow(2**31) if seed is None else seed, ledger)
        if bounds:
            job.overtime.reserve_for_bound()
        try:
            job.search(*first_network)
            job.verify()
            job.bound(bounds)
            answers = what_ifs.answer(job, bounds, time_limit)
            warn_of_overload(job)
            arguments.refuse_doubts(ledger.warnings if strict else ())
            if details:
                job.price_what_ifs()
            return result(job, **answers)
        except InfeasibleError as error:
            if setup.algorithm.name != "evaluate" and (reason := why_out_of_reach(error, scenario, ledger)):
                raise InfeasibleError(reason) from error
            raise
        except PluginError as error:
            error.result = None if ledger.best is None else result(job, failed=True)
            raise


def evaluate(
    instance: Instance,
    open_sites: Iterable[object] | None = None,
    *,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] = "lagrange",
    problem: str | Problem | type[Problem] | None = None,
    parameters: Mapping[str, Any] | None = None,
    bound: bool = True,
    registry: Registry | None = None,
    allocation: Any = None,
    strict: bool = False,
) -> Result:
    """Price the network that opens the sites with these ids. Its gap is to the best network of as many sites.

    Args:
        allocation: Who serves whom: a DataFrame with the columns `customer`, `site` and perhaps `share`, or a mapping
            from customer to site or to {site: share}. It is priced as it is, so that "free" or "split" takes the place
            of the problem "nearest". `open_sites` is then needed only if a warehouse serves nobody.
    """
    arguments.check_is_instance(instance)
    registry = arguments.plugin_registry(registry)
    shares = None if allocation is None else given.given_shares(instance, allocation)
    sites = given.given_sites(instance, open_sites, shares)
    if shares is not None and (problem is None or resolve(registry, Problem, problem).name == "nearest"):
        problem = "split" if len(shares.site) > instance.n_customers else "free"
    result = solve(
        instance,
        given.pricing(sites, shares, registry),
        lower_level=lower_level,
        problem=problem,
        parameters=parameters,
        p=len(sites),
        bound=bound,
        registry=registry,
        strict=strict,
    )
    return result.model_copy(update={"seed": None})


def default_problem(instance: Instance, lower_level: object, registry: Registry) -> str:
    own_columns = resolve(registry, LowerLevelSolver, lower_level).site_columns
    return "free" if is_limited(instance, own_columns) else "nearest"
