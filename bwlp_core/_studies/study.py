"""Bringing a study's folder up to date: every planned run that its journal lacks is carried out."""

import asyncio
from collections.abc import Coroutine, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.errors import BwlpError, InfeasibleError, InputError, blame
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import listed, log
from bwlp_core._api.plugin import title
from bwlp_core._api.scenario import Scenario, usable_cores
from bwlp_core._engine.registry import Registry
from bwlp_core._studies.catalogue import Listing, update_catalogue
from bwlp_core._studies.contenders import Contender, has_default_model
from bwlp_core._studies.journal import Journal, latest, open_journal
from bwlp_core._studies.progress import Meter
from bwlp_core._studies.record import Record, refuse_mixing
from bwlp_core._studies.running.backlog import Backlog, Outcome, Task
from bwlp_core._studies.running.local import work_locally
from bwlp_core._studies.suite import Case


class Plan(NamedTuple):
    cases: Sequence[Case]
    contenders: Sequence[Contender]
    seeds: range


class Tally(NamedTuple):
    records: list[Record]
    """The plan's runs, old and new."""
    new: int


def carry_out(
    plan: Plan, folder: Path, registry: Registry, workers: int | None, scheduler: str | None, retry_failed: bool
) -> Tally:
    if scheduler is not None and workers is not None:
        raise InputError("--workers counts local processes, so it does not go with --scheduler")
    _check_data(plan, registry)
    with open_journal(folder) as journal:
        planned = [_terms(case.instance, contender) for case in plan.cases for contender in plan.contenders]
        refuse_mixing([*map(vars, journal.records), *planned], folder)
        _warn_of_changed_code(plan, journal.records)
        update_catalogue(folder, _listings(plan, registry))
        tasks = _tasks(plan, latest(journal.records), retry_failed)
        try:
            _work(tasks, journal, registry, workers, scheduler)
        except KeyboardInterrupt:
            log.info("%s holds %d runs. The same command goes on from there.", journal.path, len(journal.records))
            raise
    records = _of_plan(plan, latest(journal.records))
    _refuse_total_failure(records)
    return Tally(records, len(tasks))


def _refuse_total_failure(records: Sequence[Record]) -> None:
    if all(record.cost is None for record in records):
        kind = InfeasibleError if all(record.status == "infeasible" for record in records) else BwlpError
        raise kind(f'no run gave a network. On "{records[0].instance}": {records[0].error}')


def _terms(instance: Instance, contender: Contender) -> dict[str, Any]:
    return contender.terms | {"instance": instance.name, "sha256": instance.sha256, "p": instance.p}


def _check_data(plan: Plan, registry: Registry) -> None:
    """Data that the follower refuses is one error now, and not a journal full of failed runs."""
    follower = plan.contenders[0].setup(registry).lower_level
    with blame(title(follower)):
        follower.prepare()
    for case in plan.cases:
        try:
            Scenario(case.instance.replace(), follower)  # a copy, which takes its cost matrix away with it
        except InputError as error:
            raise InputError(*(f'instance "{case.instance.name}": {fault}' for fault in error.problems)) from error
        except InfeasibleError:
            continue


def _warn_of_changed_code(plan: Plan, records: Sequence[Record]) -> None:
    now = {contender.label: contender.terms["code"] for contender in plan.contenders}
    if changed := {r.label: None for r in records if r.cost is not None and now.get(r.label, r.code) != r.code}:
        log.warning(
            "The code behind %s has changed since its earlier runs, which are kept. "
            "To measure the new code alone, give it another label (-a LABEL=NAME) or folder.",
            listed(changed),
        )


def _listings(plan: Plan, registry: Registry) -> dict[str, Listing]:
    applies = has_default_model(plan.contenders[0], registry)
    if not applies and any(case.best_known is not None for case in plan.cases):
        log.info("The suite's best_known is for the default follower and problem, so this study does not use it.")
    return {
        case.instance.name: Listing(group=case.group, best_known=case.best_known if applies else None)
        for case in plan.cases
    }


def _tasks(plan: Plan, records: Sequence[Record], retry_failed: bool) -> list[Task]:
    """Seed by seed, so that a study that is cut short is balanced, and a slow hour falls on all alike."""
    done = {(r.instance, r.label, r.seed) for r in records if not (retry_failed and r.status == "failed")}
    earlier_seed = {(r.instance, r.label): r.seed for r in records}
    tasks = []
    for seed in plan.seeds:
        for case in plan.cases:
            for contender in plan.contenders:
                task = Task(case.instance, contender, seed)
                if contender.deterministic:
                    task = task._replace(seed=earlier_seed.get(task.cell, plan.seeds[0]))
                if (key := (*task.cell, task.seed)) not in done:
                    done.add(key)
                    tasks.append(task)
    return tasks


def _of_plan(plan: Plan, records: Sequence[Record]) -> list[Record]:
    names = {case.instance.name for case in plan.cases}
    once = {contender.label: contender.deterministic for contender in plan.contenders}
    return [r for r in records if r.instance in names and r.label in once and (once[r.label] or r.seed in plan.seeds)]


def _work(tasks: list[Task], journal: Journal, registry: Registry, workers: int | None, address: str | None) -> None:
    if not tasks:
        return
    meter = Meter(tasks, journal.records)

    def finish(task: Task, outcome: Outcome) -> None:
        record = Record(**_terms(task.instance, task.contender), seed=task.seed, **outcome)
        journal.append(record)
        meter.advance(record)

    backlog = Backlog(tasks, finish)
    if address is None:
        work = work_locally(backlog, registry._files, _affordable(workers))
    else:
        work = _work_on_cluster(backlog, registry._files, address)
    with meter.showing():
        try:
            asyncio.run(work)
        except BaseExceptionGroup as group:
            raise group.exceptions[0] from None


def _affordable(workers: int | None) -> int:
    cores = usable_cores()
    if workers is not None and workers > cores:
        log.warning("Using %d workers, not %d: more than one for each core would distort the times.", cores, workers)
    return min(workers or cores, cores)


def _work_on_cluster(backlog: Backlog, plugin_files: Sequence[Path], address: str) -> Coroutine[Any, Any, None]:
    try:
        from bwlp_core._studies.running.cluster import work_on_cluster
    except ImportError as error:
        raise InputError(
            f'--scheduler needs Dask ({error}). In a clone of bwlp: pip install ".[cluster]"; '
            "or else: pip install distributed"
        ) from error
    return work_on_cluster(backlog, plugin_files, address)
