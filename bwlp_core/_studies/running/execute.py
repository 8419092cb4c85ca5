"""One run, inside a worker of either kind."""

import math
import time
from collections.abc import Callable

import threadpoolctl

from bwlp_core._api.errors import BwlpError, InfeasibleError, blame
from bwlp_core._api.ledger import Progress
from bwlp_core._api.plugin import title
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.solve import solve
from bwlp_core._studies.running.backlog import Outcome, Task

_prepared: set[type] = set()


def execute(task: Task, registry: Registry, progress: Callable[[Progress], None] | None = None) -> Outcome:
    """Whatever goes wrong in the run becomes its outcome. A run that was interrupted has none."""
    terms = task.contender.terms
    started = time.perf_counter()
    try:
        _keep_to_one_thread(task, registry)
        result = solve(
            task.instance,
            terms["algorithm"],
            lower_level=terms["lower_level"],
            problem=terms["problem"],
            parameters=task.contender.settings,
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
        return {"status": "failed", "error": "the run interrupted itself"}
    improvements = {point.cost: (point.seconds, point.evaluations, point.cost) for point in reversed(result.trace)}
    kept = ("status", "cost", "lower_bound", "seconds", "evaluations", "stop_reason", "open_sites")
    return {field: getattr(result, field) for field in kept} | {"trace": list(improvements.values())[::-1]}


def _keep_to_one_thread(task: Task, registry: Registry) -> None:
    """Only libraries that are loaded can be limited, so the plugins import theirs first."""
    if new := [plugin for plugin in task.contender.setup(registry) if type(plugin) not in _prepared]:
        for plugin in new:
            with blame(title(plugin)):
                plugin.prepare()
        threadpoolctl.threadpool_limits(1)
        _prepared.update(map(type, new))
