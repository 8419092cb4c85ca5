"""One run, inside a worker of either kind or in this process."""

import math
import time
from collections.abc import Callable
from typing import Any

import threadpoolctl

from bwlp_core._api.errors import BwlpError, InfeasibleError, blame
from bwlp_core._api.ledger import Progress
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.solve import solve
from bwlp_core._studies.running.backlog import Backlog, Outcome, Task

_INTERRUPTED = {"status": "failed", "error": "the run interrupted itself"}
_prepared: set[type] = set()


def work_here(backlog: Backlog, registry: Registry) -> None:
    """For plugins that only this process has. Its libraries get their threads back afterwards."""
    for choice in (choice for task in backlog.waiting for choice in task.choices):
        _prepare(choice.build(registry))
    with threadpoolctl.threadpool_limits(1):
        while backlog.waiting:
            task = backlog.waiting.popleft()
            if (outcome := execute(task, registry)) is _INTERRUPTED:
                raise KeyboardInterrupt
            backlog.settle(task, outcome)


def execute(task: Task, registry: Registry, progress: Callable[[Progress], None] | None = None) -> Outcome:
    """Whatever goes wrong in the run becomes its outcome. A run that was interrupted has none."""
    terms = task.contender.terms
    started = time.perf_counter()
    try:
        algorithm, lower_level, problem = _on_one_thread(task, registry)
        result = solve(
            task.instance,
            algorithm,
            lower_level=lower_level,
            problem=problem,
            seed=task.seed,
            time_limit=terms["time_limit"] or math.inf,
            max_evaluations=terms["max_evaluations"],
            bound=False,
            details=False,
            threads=1,
            progress=progress,
            registry=registry,
        )
    except Exception as error:
        return {
            "status": "infeasible" if isinstance(error, InfeasibleError) else "failed",
            "error": str(error) if isinstance(error, BwlpError) else f"{type(error).__name__}: {error}",
            "seconds": time.perf_counter() - started,
        }
    except KeyboardInterrupt:
        result = None
    if result is None or result.stop_reason == "interrupted":
        return _INTERRUPTED
    improvements = {point.cost: (point.seconds, point.evaluations, point.cost) for point in reversed(result.trace)}
    kept = ("status", "cost", "lower_bound", "seconds", "evaluations", "stop_reason", "open_sites")
    return {field: getattr(result, field) for field in kept} | {"trace": list(improvements.values())[::-1]}


def _on_one_thread(task: Task, registry: Registry) -> list[Any]:
    """The task's plugins. Only libraries that are loaded can be limited, so the plugins import theirs first."""
    plugins = [choice.build(registry) for choice in task.choices]
    if new := [plugin for plugin in plugins if type(plugin) not in _prepared]:
        for plugin in new:
            _prepare(plugin)
        threadpoolctl.threadpool_limits(1)
        _prepared.update(map(type, new))
    return plugins


def _prepare(plugin: Plugin) -> None:
    with blame(title(plugin)):
        plugin.prepare()
