"""What a study is to run: each instance with its model, and each algorithm with its settings."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.errors import InfeasibleError, InputError, blame
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import log
from bwlp_core._api.plugin import title
from bwlp_core._api.scenario import Scenario
from bwlp_core._engine.registry import Registry
from bwlp_core._input.text import in_file
from bwlp_core._studies.catalogue import Listing
from bwlp_core._studies.choices import Choice
from bwlp_core._studies.contenders import share_settings
from bwlp_core._studies.journal import NAME as JOURNAL
from bwlp_core._studies.journal import read_journal
from bwlp_core._studies.models import Model, Question, Setting
from bwlp_core._studies.suites.case import Case

TOO_MANY_RUNS = 1_000_000  # their records would fill several gigabytes


class Entry(NamedTuple):
    """An instance as the study solves it. `terms` are the model's fields of a journal line."""

    instance: Instance
    model: Model
    terms: dict[str, Any]
    listing: Listing


class Plan(NamedTuple):
    entries: list[Entry]
    algorithms: dict[str, Choice]
    model_settings: list[Setting]


def make_plan(
    cases: Sequence[Case], algorithms: Mapping[str, Choice], asked: Question, registry: Registry, folder: Path
) -> Plan:
    """What the command asks wins over what the suite says, and then the suite's best costs no longer hold."""
    earlier = functools.cache(functools.partial(_earlier_problems, folder))
    models = [_model(case, asked, registry, earlier) for case in cases]
    plugins = dict.fromkeys(plugin for model in models for plugin in model.plugin_classes(registry))
    chosen, settings = share_settings(registry, algorithms, asked.parameters, plugins)
    entries = [
        _entry(case, model.with_settings(settings, registry), registry)
        for case, model in zip(cases, models, strict=True)
    ]
    if any(case.best_known != entry.listing.best_known for case, entry in zip(cases, entries, strict=True)):
        log.info("The suite's best_known is for its own follower and problem, so this study does not use it.")
    return Plan(entries, chosen, settings)


def refuse_too_many(runs: int) -> None:
    if runs >= TOO_MANY_RUNS:
        raise InputError(
            f"this asks for {runs:,} runs, but a command takes fewer than {TOO_MANY_RUNS:,}. "
            "Ask for fewer runs, instances or settings."
        )


def check_data(entries: Sequence[Entry], registry: Registry) -> None:
    """Data that the model refuses is one error now, and not a journal full of failed runs."""
    for entry in entries:
        follower, problem = (choice.build(registry) for choice in entry.model)
        with blame(title(follower)):
            follower.prepare()
        try:
            with in_file(f'instance "{entry.instance.name}"'):
                copy = entry.instance.replace()  # which takes its cost matrix away with it
                Scenario(copy, follower, problem=problem)
        except InfeasibleError:
            continue


def _model(case: Case, asked: Question, registry: Registry, earlier: Callable[[], Mapping[str, str]]) -> Model:
    """With no problem named, a study that began with `nearest` keeps it, whatever limits the data has."""
    own = case.question
    question = Question(asked.lower_level or own.lower_level, asked.problem or own.problem, own.parameters)
    model = question.model(case.instance, registry)
    if question.problem is None and model.problem.given != "nearest" and earlier().get(case.instance.name) == "nearest":
        log.info("The data limits the demand served, but the problem stays nearest, as in the study's earlier runs.")
        return question._replace(problem="nearest").model(case.instance, registry)
    return model


def _earlier_problems(folder: Path) -> dict[str, str]:
    return {run.instance: run.problem for run in read_journal(folder)} if (folder / JOURNAL).is_file() else {}


def _entry(case: Case, model: Model, registry: Registry) -> Entry:
    terms = model.terms(registry)
    holds = case.best_known is not None and terms == case.question.model(case.instance, registry).terms(registry)
    return Entry(case.instance, model, terms, Listing(group=case.group, best_known=case.best_known if holds else None))
