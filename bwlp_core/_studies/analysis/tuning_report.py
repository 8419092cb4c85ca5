"""A tuning laid out for reading, with its plots."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from bwlp_core._api.messages import counted
from bwlp_core._output.safe import for_plot
from bwlp_core._studies.analysis.curves import legend, line_style
from bwlp_core._studies.analysis.document import Document, Plot, Section, Table
from bwlp_core._studies.analysis.significance import LEVEL
from bwlp_core._studies.analysis.tuning import Score, Tuning
from bwlp_core._studies.analysis.wording import digits, fixed, probability, settings_text, share

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETTINGS_SHOWN = 10
_MEANS = ["Gap %", "Hits %", "Seconds", "Evaluations"]


def tuning_document(tuning: Tuning) -> Document:
    runs, best = tuning.runs, tuning.ranking[0]
    text = (
        f"The best of {counted(len(tuning.ranking), 'setting')} is "
        f"{settings_text(best.levels)}, with a mean gap of "
        f"{digits(best.mean_gap_percent)}% to the lowest costs known. "
        f"There were {counted(len(runs.records), 'run')}, on {', '.join(runs.listings)}."
    )
    sections = [_ranking(tuning), _anova(tuning), _main_effects(tuning), *_plots(tuning)]
    return Document(f"Tuning {tuning.algorithm}", text, tuning.notes, sections)


def _means(score: Score) -> list[str]:
    gap, seconds = digits(score.mean_gap_percent), digits(score.mean_seconds)
    return [gap, share(score.hit_rate), seconds, fixed(score.mean_evaluations, 0)]


def _ranking(tuning: Tuning) -> Section:
    rows = [[*map(str, score.levels.values()), *_means(score)] for score in tuning.ranking[:_SETTINGS_SHOWN]]
    text = "Means over all runs. Among settings of equal gap, fewer evaluations win."
    return Section("Best settings", text, Table([*tuning.factors, *_MEANS], rows, len(tuning.factors)))


def _anova(tuning: Tuning) -> Section:
    title = "Analysis of variance"
    if tuning.all_tie:
        return Section(title, "Every run has the same gap, so there is no variance to analyse: no factor matters here.")
    if not tuning.anova:
        return Section(title, "There are too few runs: it needs two instances on which every setting has a result.")
    matter = [row for row in tuning.anova if row.p_holm is not None and row.p_holm < LEVEL]
    names = ", ".join(row.source for row in sorted(matter, key=lambda row: -row.sum_of_squares))
    sentence = (
        f"The gap depends on these, the strongest first: {names}."
        if matter
        else "No factor has a significant effect on the gap, so the ranking may be chance."
    )
    rows = [
        [
            *(row.source, str(row.degrees_of_freedom), digits(row.sum_of_squares)),
            *(fixed(row.f, 2), probability(row.p), probability(row.p_holm), fixed(row.partial_eta_squared, 3)),
        ]
        for row in tuning.anova
    ]
    header = ["Source", "df", "Sum of squares", "F", "p", "Holm's p", "Partial eta²"]
    text = (
        f"Of the instances' mean gaps, at the {LEVEL:.0%} level. Each effect is tested against how much it varies "
        "between instances, so more instances give more power than more runs."
    )
    return Section(title, text, Table(header, rows), [sentence])


def _main_effects(tuning: Tuning) -> Section:
    rows = [[name, str(own.levels[name]), *_means(own)] for name in tuning.factors for own in tuning.scores(name)]
    return Section("Main effects", "Means at each level of each factor.", Table(["Factor", "Level", *_MEANS], rows, 2))


def _plots(tuning: Tuning) -> Iterator[Section]:
    singles = [(name,) for name in tuning.factors]
    doubles = list(itertools.combinations(tuning.factors, 2))
    for title, text, subjects, field, quantity in (
        ("Main effects on the gap", "Lower is better.", singles, "mean_gap_percent", "mean gap (%)"),
        (
            "Interactions",
            "Lines that are not parallel show an interaction.",
            doubles,
            "mean_gap_percent",
            "mean gap (%)",
        ),
        ("Main effects on time", "What each level costs.", singles, "mean_seconds", "mean seconds"),
    ):
        scores = {names: tuning.scores(*names) for names in subjects}
        top = max((getattr(score, field) or 0 for own in scores.values() for score in own), default=0)
        draw = partial(_effect, tuning, field, quantity, top or 1.0)
        if plots := [Plot(" × ".join(names), partial(draw, own)) for names, own in scores.items()]:
            yield Section(title, f"{text} All plots share one scale.", plots=plots)


def _effect(tuning: Tuning, field: str, quantity: str, top: float, scores: Sequence[Score], ax: "Axes") -> None:
    """The first factor runs along the axis, and a second one has a line for each of its levels."""
    along, *across = scores[0].levels
    for number, level in enumerate(tuning.factors[across[0]] if across else [None]):
        values = [getattr(score, field) for score in scores if not across or score.levels[across[0]] == level]
        ax.plot([math.nan if value is None else value for value in values], marker="o", **line_style(number, level))
    levels = tuning.factors[along]
    ax.set_xticks(range(len(levels)), [for_plot(level, 14) for level in levels])
    ax.set(xlabel=for_plot(along), ylabel=quantity, xlim=(-0.3, len(levels) - 0.7), ylim=(-0.04 * top, 1.08 * top))
    ax.grid(True, axis="y")
    if across:
        legend(ax, title=for_plot(across[0]))
