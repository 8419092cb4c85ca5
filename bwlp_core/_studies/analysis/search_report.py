"""A search for settings laid out for reading, with its plots."""

from functools import partial
from typing import TYPE_CHECKING

from bwlp_core._api.messages import counted, listed
from bwlp_core._output.safe import for_plot
from bwlp_core._studies.analysis.document import Document, Plot, Section, Table
from bwlp_core._studies.analysis.search import Search
from bwlp_core._studies.analysis.wording import digits, fixed, settings_text, share

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SETTINGS_SHOWN = 10
_LOGARITHMIC_FROM = 30  # the ratio of the largest level to the smallest


def search_document(search: Search) -> Document:
    text = (
        f"The best of {counted(len(search.ranking), 'setting')} tried is {settings_text(search.best)}. The search took "
        f"{counted(len(search.searched.records), 'run')} on {counted(len(search.searched.listings), 'instance')}."
    )
    plots = [Plot(name, partial(_lasting, search, name)) for name in search.best]
    lasting = Section("Where the search went", "Good settings last for more runs. The star is the winner.", plots=plots)
    return Document(f"Tuning {search.algorithm}", text, search.notes, [_check(search), _ranking(search), lasting])


def _check(search: Search) -> Section:
    rows = [
        [
            *(name, *map(str, levels.values()), f"{row.runs:,}", digits(row.mean_gap_percent)),
            *(share(row.hit_rate), digits(row.mean_seconds)),
        ]
        for name, levels, row in zip(("winner", "defaults"), (search.best, search.defaults), search.check, strict=True)
    ]
    table = Table(["Setting", *search.best, "Runs", "Gap %", "Hits %", "Seconds"], rows, 1 + len(search.best))
    text = f"On runs that had no say in the choice: {listed(search.checked.listings, 12)}, with new seeds."
    sentence = search.test.sentence
    return Section("Against the defaults", text, table, [sentence[0].upper() + sentence[1:]])


def _ranking(search: Search) -> Section:
    rows = [
        [
            *(*map(str, trial.levels.values()), f"{trial.runs:,}", digits(trial.behind_percent)),
            *(digits(trial.mean_seconds), fixed(trial.mean_evaluations, 0)),
        ]
        for trial in search.ranking[:_SETTINGS_SHOWN]
    ]
    text = "Behind is a setting's mean gap less the winner's, on the same instances and seeds."
    header = [*search.best, "Runs", "Behind %", "Seconds", "Evaluations"]
    return Section("Settings that lasted longest", text, Table(header, rows, len(search.best)))


def _lasting(search: Search, name: str, ax: "Axes") -> None:
    levels = [trial.levels[name] for trial in search.ranking]
    if not all(type(level) in (int, float) for level in levels):
        levels = [for_plot(level, 14) for level in levels]
    elif max(levels) > _LOGARITHMIC_FROM * min(levels) > 0:
        ax.set_xscale("log")
    runs = [trial.runs for trial in search.ranking]
    ax.scatter(levels[1:], runs[1:], alpha=0.5)
    ax.scatter(levels[:1], runs[:1], marker="*", s=160)
    ax.set(xlabel=for_plot(name), ylabel="runs", ylim=(0, 1.1 * max(runs)))
    ax.grid(True, axis="y")
