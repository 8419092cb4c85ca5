"""Bringing a study's folder up to date: every wanted run that its journal lacks is carried out."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.counts import p_as_json
from bwlp_core._api.errors import BwlpError, InfeasibleError
from bwlp_core._api.messages import listed, log
from bwlp_core._engine.registry import Registry
from bwlp_core._studies.catalogue import update_catalogue
from bwlp_core._studies.choices import fingerprint
from bwlp_core._studies.contenders import Contender
from bwlp_core._studies.journal import Journal, open_journal
from bwlp_core._studies.plan import Entry, check_data, refuse_too_many
from bwlp_core._studies.progress import Meter
from bwlp_core._studies.record import Agreement, Record
from bwlp_core._studies.running.backlog import Backlog, Outcome, Task
from bwlp_core._studies.running.dispatch import Workers


class Execution(NamedTuple):
    folder: Path
    registry: Registry
    workers: Workers
    retry_failed: bool = False


class Batch(NamedTuple):
    """Runs that can go side by side, and how many may follow once their results are known."""

    tasks: Sequence[Task]
    to_come: int = 0


class Tally(NamedTuple):
    records: list[Record]
    """The wanted runs, old and new."""
    new: int


class Study:
    """An open folder. A run that was tried again counts as its last line says."""

    def __init__(self, journal: Journal, entries: Sequence[Entry], execution: Execution) -> None:
        self._journal = journal
        self._entries = {entry.instance.name: entry for entry in entries}
        self._execution = execution
        self._agreement = Agreement(execution.folder)
        self._agreement.require(map(vars, journal.records))
        self._latest = {(r.instance, r.label, r.seed): r for r in journal.records}
        self._earlier_seed = {(r.instance, r.label): r.seed for r in journal.records}
        self._earlier_code = {(r.instance, r.label, r.code) for r in journal.records if r.cost is not None}
        self._terms: dict[tuple[str, str], dict[str, Any]] = {}
        self._wanted: dict[tuple[str, str, int], None] = {}
        self._to_come = 0
        self._has_warned = False

    def task(self, entry: Entry, contender: Contender, seed: int) -> Task:
        """A deterministic algorithm has one run on an instance, with the seed that it had first."""
        if contender.deterministic:
            seed = self._earlier_seed.setdefault((entry.instance.name, contender.label), seed)
        return Task(entry.instance, entry.model, contender, seed)

    def record(self, task: Task) -> Record:
        return self._latest[task.key]

    def carry_out(self, batches: Iterable[Batch]) -> Tally:
        """The next batch is asked for when the last is done, so it may depend on the results."""
        before = len(self._journal.records)

        def finish(task: Task, outcome: Outcome) -> None:
            record = self._latest[task.key] = Record(**self._terms[task.cell], seed=task.seed, **outcome)
            self._journal.append(record)
            meter.advance(record)

        backlog = Backlog(map(self._missing, batches), finish)
        if backlog.unfinished:
            meter = Meter(backlog.waiting, self._journal.records, self._to_come)
            with meter.showing():
                self._execution.workers.work(backlog, self._execution.registry, backlog.unfinished + self._to_come)
        records = [self._latest[key] for key in self._wanted]
        _refuse_total_failure(records)
        return Tally(records, len(self._journal.records) - before)

    def _missing(self, batch: Batch) -> list[Task]:
        self._admit({task.cell: task for task in batch.tasks if task.cell not in self._terms})
        self._to_come = batch.to_come
        fresh = {task.key: task for task in batch.tasks if task.key not in self._wanted}
        self._wanted |= dict.fromkeys(fresh)
        return [task for key, task in fresh.items() if key not in self._latest or self._is_to_retry(self._latest[key])]

    def _is_to_retry(self, record: Record) -> bool:
        return self._execution.retry_failed and record.status == "failed"

    def _admit(self, tasks: dict[tuple[str, str], Task]) -> None:
        terms = {cell: self._terms_of(task) for cell, task in tasks.items()}
        self._agreement.require(terms.values())
        if not self._terms:
            update_catalogue(self._execution.folder, {name: entry.listing for name, entry in self._entries.items()})
        self._terms |= terms
        self._warn_of_changed_code(terms)

    def _terms_of(self, task: Task) -> dict[str, Any]:
        instance, contender = task.instance, task.contender
        model = self._entries[instance.name].terms
        assert instance.p is not None
        return {
            **contender.terms,
            **model,
            "customised": [*contender.customised, *model["customised"]],
            "instance": instance.name,
            "sha256": instance.sha256,
            "p": p_as_json(instance.p),
            "code": fingerprint(*(choice.plugin_class(self._execution.registry) for choice in task.choices)),
        }

    def _warn_of_changed_code(self, terms: dict[tuple[str, str], dict[str, Any]]) -> None:
        changed = {
            label for name, label, code in self._earlier_code if terms.get((name, label), {}).get("code", code) != code
        }
        if changed and not self._has_warned:
            self._has_warned = True
            log.warning(
                "The code behind %s has changed since its earlier runs, which are kept. "
                "To measure the new code alone, give it another label (-a LABEL=NAME) or folder.",
                listed(sorted(changed)),
            )


@contextmanager
def open_study(entries: Sequence[Entry], execution: Execution) -> Iterator[Study]:
    check_data(entries, execution.registry)
    with open_journal(execution.folder) as journal:
        try:
            yield Study(journal, entries, execution)
        except KeyboardInterrupt:
            log.info("%s holds %d runs. The same command goes on from there.", journal.path, len(journal.records))
            raise


def run_all(entries: Sequence[Entry], contenders: Sequence[Contender], seeds: range, execution: Execution) -> Tally:
    """Seed by seed, so that a study that is cut short is balanced, and a slow hour falls on all alike."""
    seeded = [contender for contender in contenders if not contender.deterministic]
    refuse_too_many(len(entries) * (len(contenders) + len(seeded) * (seeds.stop - seeds.start - 1)))
    with open_study(entries, execution) as study:
        tasks = [
            study.task(entry, contender, seed)
            for seed in (seeds if seeded else seeds[:1])
            for entry in entries
            for contender in (contenders if seed == seeds.start else seeded)
        ]
        return study.carry_out([Batch(tasks)])


def _refuse_total_failure(records: Sequence[Record]) -> None:
    if all(record.cost is None for record in records):
        kind = InfeasibleError if all(record.status == "infeasible" for record in records) else BwlpError
        raise kind(f'no run gave a network. On "{records[0].instance}": {records[0].error}')
