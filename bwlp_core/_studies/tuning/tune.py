"""The work of `tune`, for the command and the function alike."""

import itertools
import math
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically
from bwlp_core._api.messages import log
from bwlp_core._input.text import in_file
from bwlp_core._studies.analysis.document import Document, html
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.analysis.search import Search
from bwlp_core._studies.analysis.search_report import search_document
from bwlp_core._studies.analysis.tuning import Tuning
from bwlp_core._studies.analysis.tuning_report import tuning_document
from bwlp_core._studies.contenders import by_label
from bwlp_core._studies.models import Question
from bwlp_core._studies.plan import Entry, make_plan, refuse_too_many
from bwlp_core._studies.study import Execution, Tally, open_study, run_all
from bwlp_core._studies.suites.reading import Suite, read_suite
from bwlp_core._studies.tuning.config import config_text
from bwlp_core._studies.tuning.design import Design, in_turns
from bwlp_core._studies.tuning.factors import Combination, Factors

LEAST_BUDGET = 10
_HELD_OUT_SHARE = 1 / 3


class Tuned(NamedTuple):
    best: Combination
    findings: Tuning | Search
    document: Document
    tally: Tally


def run_tune(design: Design, file: Path | None, suite: Suite | None, budget: int | None, execution: Execution) -> Tuned:
    """`file` is where the design was read from. Writes best.toml and tuning.html."""
    registry, folder = execution.registry, execution.folder
    blaming = partial(in_file, file) if file else nullcontext
    with blaming():
        algorithm = by_label(registry, [design.algorithm])
    where = design.suite_from(file.parent if file else Path()) if suite is None else suite
    cases = read_suite(where, registry, design.only, design.p)
    with blaming():
        question = Question(design.lower_level, design.problem, design.settings)
        plan = make_plan(cases, algorithm, question, registry, folder)
        (fixed,) = plan.algorithms.values()
        factors = Factors(design, fixed, registry)
        training, others = _split(plan.entries, design, holding_out=budget is not None)
        factors.check_levels()
        if budget is None:
            refuse_too_many(factors.count() * len(training) * (1 if factors.deterministic else design.runs))
        settings = factors.every() if budget is None else []
    if budget is None:
        tuned = _factorial(design, factors, settings, training, execution)
    else:
        tuned = _search(design, budget, factors, training, others, execution)
    values = tuned.best.contender.algorithm.values
    write_atomically(folder / "best.toml", config_text(factors.name, values, plan.model_settings))
    write_atomically(folder / "tuning.html", html(tuned.document))
    log.info("Wrote %s, for --config, and %s, with the plots.", folder / "best.toml", folder / "tuning.html")
    return tuned


def _split(entries: Sequence[Entry], design: Design, *, holding_out: bool) -> tuple[list[Entry], list[Entry]]:
    """The instances to tune on and the others, each in the suite's order."""
    held_out = min(math.ceil(len(entries) * _HELD_OUT_SHARE), len(entries) - 1) if holding_out else 0
    if (count := design.instances or len(entries) - held_out) > len(entries):
        raise InputError(f"the design asks for {count} instances, but the suite has only {len(entries)}")
    sample = {entry.instance.name for entry in in_turns(entries, design.seed)[:count]}
    return [e for e in entries if e.instance.name in sample], [e for e in entries if e.instance.name not in sample]


def _factorial(
    design: Design, factors: Factors, settings: Sequence[Combination], entries: Sequence[Entry], execution: Execution
) -> Tuned:
    seeds = range(design.seed, design.seed + design.runs)
    tally = run_all(entries, [own.contender for own in settings], seeds, execution)
    levels = {own.contender.label: own.levels for own in settings}
    runs = Runs(tally.records, {entry.instance.name: entry.listing for entry in entries})
    tuning = Tuning(factors.name, factors.levels(), levels, runs)
    best = next(own for own in settings if own.levels == tuning.ranking[0].levels)
    return Tuned(best, tuning, tuning_document(tuning), tally)


def _search(
    design: Design,
    budget: int,
    factors: Factors,
    training: Sequence[Entry],
    others: Sequence[Entry],
    execution: Execution,
) -> Tuned:
    """The check has seeds of its own, and instances of its own unless the search took them all."""
    try:
        from bwlp_core._studies.tuning.race import Block, Race
    except ImportError as error:
        raise InputError(
            f'--budget needs Optuna ({error}). In a clone of bwlp: pip install ".[tune]"; or else: pip install optuna'
        ) from error
    if budget < LEAST_BUDGET:
        raise InputError(f"the budget is {budget}, but it counts runs, and a search needs at least {LEAST_BUDGET}")
    refuse_too_many(budget)

    def blocks(entries: Sequence[Entry], first_seed: int) -> list[Block]:
        seeds = range(first_seed, first_seed + (1 if factors.deterministic else min(design.runs, budget)))
        pairs = itertools.product(seeds, in_turns(entries, design.seed))
        return [Block(entry, seed) for seed, entry in itertools.islice(pairs, budget)]

    entries = [*training, *others]
    with open_study(entries, execution) as study:
        race = Race(study, factors, budget, design.seed)
        held_out = blocks(others or training, design.seed + design.runs)
        tally = study.carry_out(race.batches(blocks(training, design.seed), held_out))
    listings = {entry.instance.name: entry.listing for entry in entries}
    searched, checked = ([study.record(task) for task in own.values()] for own in (race.searched, race.checked))
    winner, defaults = race.champion.contender.label, race.defaults.contender.label
    levels = {label: own.levels for label, own in race.tried.items()} | {defaults: race.defaults.levels}
    search = Search(factors.name, levels, Runs(searched, listings), Runs(checked, listings, [winner, defaults]))
    return Tuned(race.champion, search, search_document(search), tally)
