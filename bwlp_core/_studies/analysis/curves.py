"""Plots of how runs approach the reference cost. Each function draws on an Axes."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bwlp_core._output.safe import for_plot
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXES = {"seconds": (0, 1e-5), "evaluations": (1, 1)}  # the place in a trace's point, and the least value drawn
_LINEAR_BELOW = 0.01  # percent
_DASHES = ("-", "--", "-.", ":")


def time_to_target(runs: Runs, instances: Sequence[str], labels: Sequence[str], target: float, ax: "Axes") -> None:
    """The share of runs that had come within `target` percent of the reference, against time."""
    least = _AXES["seconds"][1]
    end = 1.5 * max([least, *(record.seconds for label in labels for record in runs.of(instances, label))])
    for records, style in _series(runs, instances, labels):
        reached = [next((s for s, _, cost in r.trace if runs.gap(r.instance, cost) <= target), None) for r in records]
        times = sorted(max(seconds, least) for seconds in reached if seconds is not None)
        start = min([end / 2, *(max(record.trace[0][0], least) for record in records if record.trace)])
        shares = 100 * np.array([*range(len(times) + 1), len(times)]) / len(records)
        ax.step([start, *times, end], shares, where="post", **style)
    ax.set(ylim=(-3, 103), ylabel="runs at the target (%)")
    _finish(ax, "seconds")


def convergence(runs: Runs, instances: Sequence[str], labels: Sequence[str], axis: str, ax: "Axes") -> None:
    """The mean gap of the best network so far, from when every run has one until the longest run ends."""
    place, least = _AXES[axis]
    for records, style in _series(runs, instances, labels):
        if not (traced := [record for record in records if record.trace]):
            continue
        start = max(least, *(record.trace[0][place] for record in traced))
        end = max(start, *(max(getattr(record, axis), record.trace[-1][place]) for record in traced))
        grid = np.geomspace(start, end, 150).clip(start, end)
        total = np.zeros(len(grid))
        for record in traced:
            gaps = np.array([runs.gap(record.instance, cost) for _, _, cost in record.trace])
            total += gaps[np.searchsorted([point[place] for point in record.trace], grid, side="right") - 1]
        ax.plot(grid, total / len(traced), marker="o", markersize=4, markevery=[-1], clip_on=False, **style)
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    ax.set(ylim=(0, max(1.0, 1.5 * ax.dataLim.y1)), ylabel="mean gap (%)")
    ax.yaxis.set_major_formatter("{x:g}")
    _finish(ax, axis)


def legend(ax: "Axes", title: str | None = None) -> None:
    """Above the plot. Labels are passed by hand, since matplotlib would hide one that starts with an underscore."""
    if labels := [str(line.get_label()) for line in ax.lines]:
        columns = max(1, min(4, 48 // (max(map(len, labels)) + 6)))
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "columnspacing": 1}
        ax.legend(list(ax.lines), labels, title=title, ncols=columns, fontsize=8, title_fontsize=8, **place)


def line_style(number: int, label: object) -> dict[str, Any]:
    """Dashes as well as colours, so that lines that coincide can be told apart, in print too."""
    return {"label": for_plot(label), "color": f"C{number}", "linestyle": _DASHES[number % len(_DASHES)]}


def _series(runs: Runs, instances: Sequence[str], labels: Sequence[str]) -> Iterator[tuple[list[Record], Any]]:
    for number, label in enumerate(labels):
        if records := runs.of(instances, label):
            yield records, line_style(number, label)


def _finish(ax: "Axes", axis: str) -> None:
    ax.set(xscale="log", xlabel=axis)
    ax.tick_params(which="minor", labelbottom=False)
    ax.grid(True)
    legend(ax)
