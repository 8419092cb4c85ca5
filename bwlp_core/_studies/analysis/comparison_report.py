"""A comparison laid out for reading."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from bwlp_core._api.messages import counted, listed
from bwlp_core._studies.analysis import curves
from bwlp_core._studies.analysis.comparison import Comparison
from bwlp_core._studies.analysis.document import Document, Plot, Section, Table
from bwlp_core._studies.analysis.significance import LEVEL
from bwlp_core._studies.analysis.summary import Cell
from bwlp_core._studies.analysis.wording import (
    MISSING,
    amount,
    budget,
    digits,
    fixed,
    probability,
    settings_text,
    share,
)

_MOST_GROUPS_PLOTTED = 6


def comparison_document(comparison: Comparison, *, target: float, brief: bool) -> Document:
    runs = comparison.runs
    models = comparison.models()
    model = _in_words(models[0]) if len(models) == 1 else f"{len(models)} models"
    text = (
        f"{counted(len(runs.records), 'run')} of {counted(len(runs.labels), 'algorithm')} on "
        f"{counted(len(runs.listings), 'instance')}, for {model}. "
        "A gap is 100·(cost - reference)/reference, where the reference is the lowest cost known; a hit has no gap."
    )
    sections = [_summary(comparison), _plots(comparison, target), *_tests(comparison)]
    sections += [_side_by_side(comparison)] if brief else [_costs(comparison), _spread(comparison), _terms(comparison)]
    return Document(f"Study {comparison.name}", text, comparison.notes, sections)


def _summary(comparison: Comparison) -> Section:
    header = ["Group", "Algorithm", "Runs", "Gap %", "Worst %", "Hits %", "Always", "Proved", "Seconds"]
    rows = [
        [
            *(row.group, row.algorithm, f"{row.runs:,}", digits(row.mean_gap_percent), digits(row.worst_gap_percent)),
            share(row.hit_rate),
            *(f"{count}/{row.instances}" for count in (row.always_hit, row.proved)),
            digits(row.mean_seconds),
        ]
        for row in (*comparison.groups, *(comparison.overall if len(comparison.runs.groups) > 1 else ()))
    ]
    text = (
        "Mean and worst gap, hit rate, and mean seconds a run. Always counts the instances on which every run hit, "
        "and Proved those on which the algorithm itself proved the optimum."
    )
    return Section("Summary", text, Table(header, rows, 2))


def _tests(comparison: Comparison) -> Iterator[Section]:
    header = ["First", "Second", "Won-tied-lost", "t", "t: p", "Cohen's d", "W", "W: p", "Rank-biserial"]
    for measure, subject in (("cost", "mean gaps"), ("time", "mean seconds")):
        if not (pairs := [pair for pair in comparison.pairs if pair.measure == measure]):
            continue
        rows = [
            [
                *(pair.first, pair.second, f"{pair.wins}-{pair.ties}-{pair.losses}"),
                *(fixed(pair.t, 2), probability(pair.t_p_holm), fixed(pair.cohen_d, 2)),
                *(fixed(pair.wilcoxon_w, 1), probability(pair.wilcoxon_p_holm), fixed(pair.rank_biserial, 2)),
            ]
            for pair in pairs
        ]
        family = math.comb(len(comparison.runs.labels), 2)
        holm = f", with Holm's correction for {family:,} pairs" if family > 1 else ""
        text = (
            f"Two-sided paired t and Wilcoxon (W) tests on the instances' {subject}, at the {LEVEL:.0%} level{holm}. "
            f"One test alone counts below {LEVEL / 2:.1%}. A negative effect size favours the first."
        )
        sentences = [test.sentence for test in comparison.friedman if test.measure == measure]
        sentences += [pair.sentence for pair in pairs]
        yield Section(f"Tests on {measure}", text, Table(header, rows, 2), sentences)


def _plots(comparison: Comparison, target: float) -> Section:
    runs, labels = comparison.runs, comparison.leaders
    groups = runs.groups if len(runs.groups) <= _MOST_GROUPS_PLOTTED else {"all": list(runs.listings)}
    plots = []
    for group, names in groups.items():
        plots.append(Plot(f"Time to target: {group}", partial(curves.time_to_target, runs, names, labels, target)))
        for axis in ("seconds", "evaluations"):
            plots.append(
                Plot(f"Convergence by {axis}: {group}", partial(curves.convergence, runs, names, labels, axis))
            )
    text = (
        f"The target is {f'a gap of at most {target:g}%' if target else 'a hit'}. A convergence line starts when "
        "every run has a network, and its dot marks the end of the longest run."
    )
    return Section("Time to target and convergence", text, plots=plots)


def _costs(comparison: Comparison) -> Section:
    header = ["Instance", "Algorithm", "Best", "Mean", "Worst", "Best gap %", "Mean gap %", "Hits", "Seconds"]
    rows = [
        [
            *(cell.instance, cell.algorithm, *map(amount, (cell.best, cell.mean, cell.worst))),
            *(digits(cell.best_gap_percent), digits(cell.mean_gap_percent), f"{cell.hits}/{cell.runs}"),
            digits(cell.mean_seconds),
        ]
        for cell in comparison.cells
    ]
    return Section("By instance", "Costs over the runs, and mean seconds a run.", Table(header, rows, 2))


def _side_by_side(comparison: Comparison) -> Section:
    runs = comparison.runs
    shown = {(cell.instance, cell.algorithm): _in_brief(cell) for cell in comparison.cells}
    rows = [
        [name, amount(runs.references.get(name)), *(shown.get((name, label), MISSING) for label in comparison.leaders)]
        for name in runs.listings
    ]
    text = "Mean seconds a run. Where not every run hit, the mean gap and the hits follow."
    return Section("By instance", text, Table(["Instance", "Reference", *comparison.leaders], rows))


def _in_brief(cell: Cell) -> str:
    misses = f" (+{digits(cell.mean_gap_percent)}%, {cell.hits}/{cell.runs})" if cell.hits < cell.runs else ""
    return "no network" if cell.failed == cell.runs else digits(cell.mean_seconds) + misses


def _spread(comparison: Comparison) -> Section:
    header = ["Algorithm", "Mean cost", "Its deviation", "Mean seconds", "Their deviation"]
    rows = [
        [
            *(row.algorithm, amount(row.mean_cost), amount(row.cost_deviation)),
            *(digits(row.mean_seconds), digits(row.seconds_deviation)),
        ]
        for row in comparison.overall
    ]
    return Section("Over all instances", "Mean and standard deviation of the instances' means.", Table(header, rows))


def _terms(comparison: Comparison) -> Section:
    sentences = []
    for terms in comparison.terms():
        name = "" if terms["label"] == terms["algorithm"] else f"{terms['algorithm']} with "
        settings = settings_text(terms["parameters"]) or "no parameters"
        sentences.append(f"{terms['label']}: {name}{settings}; {budget(terms)}.")
    if len(models := comparison.models()) == 1:
        return Section("Settings", f"For all: {settings_text(models[0]['model_parameters'])}.", sentences=sentences)
    sentences += [
        f"For {listed(model['instances'], 30)}: {_in_words(model)}; {settings_text(model['model_parameters'])}."
        for model in models
    ]
    return Section("Settings", "The algorithms, and then the models.", sentences=sentences)


def _in_words(model: dict[str, Any]) -> str:
    return f"problem {model['problem']} with follower {model['lower_level']}"
