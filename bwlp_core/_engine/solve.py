"""`solve` and `evaluate`."""

import math
import numbers
import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.bound import Bound
from bwlp_core._api.counts import Count
from bwlp_core._api.errors import BwlpError, InfeasibleError, InputError, PluginError, blame
from bwlp_core._api.instance import Instance
from bwlp_core._api.ledger import Ledger, Progress
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import listed, log
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Problem
from bwlp_core._api.result import Result
from bwlp_core._api.run import Run
from bwlp_core._api.scenario import Scenario, id_list, site_indices
from bwlp_core._api.throughput import is_limited
from bwlp_core._engine.job import Job
from bwlp_core._engine.outcome import result_of
from bwlp_core._engine.registry import Registry, installed
from bwlp_core._engine.settings import build, configure, resolve
from bwlp_core._engine.start import starting_network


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
        details: False leaves out `assignments`, `replacements` and `geography`, for many quick runs.
        threads: All usable cores by default. The result does not depend on it.
        progress: Called about ten times a second.
        registry: Where names are looked up; by default, among the installed plugins.
        start: A network to begin from: an earlier result, or the ids of its sites.

    Raises:
        InputError: For bad data or settings.
        InfeasibleError: If there is no feasible network, or none was found.
        PluginError: If a plugin fails. Its `result` holds the best network found before that.
    """
    started = time.perf_counter()
    check_is_instance(instance)
    _check_numbers(seed, time_limit, max_evaluations, gap_tolerance, threads)
    registry = registry or installed()
    setup = configure(
        registry, algorithm, lower_level, problem or default_problem(instance, lower_level, registry), parameters
    )
    for plugin in setup:
        with blame(title(plugin)):
            plugin.prepare()
    bounds = list(_usable_bounds(registry)) if bound else []
    scenario = Scenario(
        instance,
        setup.lower_level,
        p=p,
        allow_idle=setup.problem.allow_idle,
        keep_open=keep_open,
        keep_closed=keep_closed,
        threads=threads,
        problem=setup.problem,
    )
    first_network = () if start is None else starting_network(scenario, setup.problem, start)
    default_limit = setup.algorithm.default_time_limit if time_limit is None and max_evaluations is None else None
    time_limit = default_limit or time_limit
    ledger = Ledger(
        time_limit=time_limit, max_evaluations=max_evaluations, gap_tolerance=gap_tolerance, progress=progress
    )

    def result(job: Job, *, failed: bool = False) -> Result:
        return result_of(
            job,
            details=details,
            failed=failed,
            time_limit=None if time_limit == math.inf else time_limit,
            max_evaluations=max_evaluations,
            setup_seconds=max(0.0, time.perf_counter() - started - ledger.clock.seconds),
        )

    with ledger.clock.watching():
        job = Job(scenario, setup, secrets.randbelow(2**31) if seed is None else int(seed), ledger)
        if problem is None and scenario.throughput:
            ledger.notes.append(
                "The data limits the demand served, so the problem is free: a customer may go past its nearest site. "
                "--problem changes that."
            )
        if default_limit:
            ledger.notes.append(f"The time limit is {default_limit:g} s, the default; --time-limit changes it.")
        if bounds:
            job.overtime.reserve_for_bound()
        try:
            job.search(*first_network)
            job.verify()
            job.bound(bounds)
            if details:
                job.price_what_ifs()
            return result(job)
        except PluginError as error:
            error.result = None if ledger.best is None else result(job, failed=True)
            raise


def evaluate(
    instance: Instance,
    open_sites: Iterable[object],
    *,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] = "lagrange",
    problem: str | Problem | type[Problem] | None = None,
    parameters: Mapping[str, Any] | None = None,
    bound: bool = True,
    registry: Registry | None = None,
) -> Result:
    """Price the network that opens the sites with these ids. Its gap is to the best network of as many sites."""
    names = id_list(open_sites)
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"open: site {listed(repeated)} is listed more than once")
    if not names:
        raise InputError("open: list at least one site")
    check_is_instance(instance)
    sites = site_indices(instance, names, "open")

    class Given(Algorithm):
        name = "evaluate"
        deterministic = True

        def search(self, run: Run) -> None:
            if run.price(sites) >= run.pricer.penalty:
                fault = run.pricer._network(sites, run.pricer._allocation(sites)).fault
                raise InfeasibleError(f"this network is not feasible: {fault}")

    result = solve(
        instance,
        Given,
        lower_level=lower_level,
        problem=problem,
        parameters=parameters,
        p=len(sites),
        bound=bound,
        registry=registry,
    )
    return result.model_copy(update={"seed": None})


def default_problem(instance: Instance, lower_level: object, registry: Registry) -> str:
    own_columns = resolve(registry, LowerLevelSolver, lower_level).site_columns
    return "free" if is_limited(instance, own_columns) else "nearest"


def check_is_instance(given: object) -> None:
    if not isinstance(given, Instance):
        raise InputError(f"the instance must be an Instance, as load() returns, not {type(given).__name__}")


def _usable_bounds(registry: Registry) -> Iterator[Bound]:
    """Nobody chose these plugins, so one that fails costs only a warning."""
    for plugin in registry.all(Bound):
        try:
            with blame(title(plugin)):
                bound = build(plugin, {})
                bound.prepare()
        except BwlpError as error:
            log.warning("%s", error)
        else:
            yield bound


def _check_numbers(seed: Any, time_limit: Any, max_evaluations: Any, gap_tolerance: Any, threads: Any) -> None:
    for name, value, least in (
        ("seed", seed, 0),
        ("evaluation limit", max_evaluations, 1),
        ("threads", threads, 1),
    ):
        if value is not None and not (isinstance(value, int | np.integer) and value >= least):
            raise InputError(f"the {name} must be a whole number, {least} or more, not {value!r}")
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit!r}")
    if not (isinstance(gap_tolerance, numbers.Real) and 0 <= float(gap_tolerance) < 1):
        raise InputError(f"the gap tolerance must be a fraction from 0 to below 1, not {gap_tolerance!r}")
