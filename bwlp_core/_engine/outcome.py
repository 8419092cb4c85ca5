"""A finished job as a Result."""

import functools
import importlib.metadata
from typing import Any

from bwlp_core._api.background import behind
from bwlp_core._api.result import BY_ASSIGNMENT, Result
from bwlp_core._engine import describe
from bwlp_core._engine.flows import Rows, flows_of, service_of
from bwlp_core._engine.job import Job


@functools.cache
def bwlp_version() -> str:
    return importlib.metadata.version("bwlp")


def result_of(job: Job, *, details: bool, failed: bool = False, **more: Any) -> Result:
    ledger, scenario = job.ledger, job.scenario
    instance, network, stop_reason = behind(scenario).given, ledger.best, job.stop_reason
    assert network is not None
    if failed:
        ledger.bound, ledger.bound_by, stop_reason = None, None, "plugin_error"
        ledger.trace = [point.model_copy(update={"lower_bound": None}) for point in ledger.trace]
    elif ledger.clock.interrupted:
        stop_reason = "interrupted"
    ledger.mark()
    warehouses = describe.warehouses(scenario, network, job.capacity_savings, with_details=not failed)
    flows = flows_of(scenario, network)
    ids, asked = instance.site_ids, behind(scenario).asked_sizes
    fields = {
        "instance": {"name": instance.name, "sha256": instance.sha256},
        "bwlp_version": bwlp_version(),
        **{role: plugin.name for role, plugin in job.setup.roles.items()},
        "parameters": job.setup.parameters(),
        "seed": job.seed,
        "status": "optimal" if ledger.proved else "feasible",
        "stop_reason": stop_reason,
        "cost": network.cost,
        "lower_bound": None if ledger.bound is None else min(ledger.bound, network.cost),
        "bound_by": ledger.bound_by,
        "gap": ledger.gap,
        "cost_breakdown": network.breakdown,
        "open_sites": [warehouse.site for warehouse in warehouses],
        "warehouses": warehouses,
        "assignments": [],
        "evaluations": ledger.evaluations,
        "seconds": job.seconds,
        "bound_seconds": job.bound_seconds,
        "trace": ledger.trace,
        "gap_tolerance": ledger.gap_tolerance,
        "p_range": (asked[0], asked[-1]) if len(asked) > 1 else None,
        "keep_open": [ids[site] for site in scenario.kept_open],
        "keep_closed": [ids[site] for site in behind(scenario).kept_closed],
        "warnings": [*instance.warnings, *ledger.warnings],
        "notes": ledger.notes + describe.remarks(scenario, warehouses),
        "data_notes": list(instance.notes),
        "statistics": dict(ledger.statistics),
        "replacements": job.replacements,
        "service": service_of(instance, flows),
        "deliveries": None,
        "geography": None,
    }
    result = Result.model_validate(fields | more)
    return result._deferring(BY_ASSIGNMENT, Rows(instance, network.sites, flows)) if details else result
