"""The plots behind `bwlp_core.plots`."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import stock, wording
from bwlp_core._output.maps.figure import draw_map
from bwlp_core._output.maps.scene import scenes_of
from bwlp_core._output.palette import GREY, INK, PALETTE
from bwlp_core._output.safe import for_plot

_BLUE, _ORANGE, _GREEN = PALETTE[:3]


def plot_map(result: Result, ax: Axes | None = None) -> Axes:
    """Sites, suppliers and who serves whom, over coasts and borders. Raises InputError without coordinates."""
    if (scene := scenes_of([result])[0]) is None:
        raise InputError("this result has no coordinates to draw a map from")
    ax = _axes(ax)
    draw_map(scene, ax)
    return ax


def plot_costs(result: Result, ax: Axes | None = None) -> Axes:
    """The parts of the leader's cost."""
    parts = wording.cost_parts(result)
    amounts = list(parts.values())
    shares = [f" ({amount / result.cost:.1%})" if result.cost else "" for amount in amounts]
    labels = [text + share for text, share in zip(wording.numbers(amounts), shares, strict=True)]
    return _bars(_axes(ax), [name.replace(" ", "\n") for name in parts], amounts, labels)


def plot_stock(result: Result, site: str, ax: Axes | None = None) -> Axes:
    """One warehouse's stock over three order cycles, with a line for each product. Below 0 it is a backlog."""
    warehouses = {warehouse.site: warehouse for warehouse in result.warehouses}
    if site not in warehouses:
        raise InputError(f'site "{site}" is not open in this result.{did_you_mean(site, warehouses)}')
    ax = _axes(ax)
    teeth = stock.sawteeth(warehouses[site])
    lines = [ax.plot(*zip(*tooth.points(stock.horizon(teeth)), strict=True))[0] for tooth in teeth]
    if any(tooth.product for tooth in teeth):
        ax.legend(lines, [for_plot(tooth.product) for tooth in teeth])
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(title=for_plot(site), xlabel="Periods", ylabel="Stock")
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The best cost and the lower bound over time. Values far from the final ones are out of view."""
    ax = _axes(ax)
    costs = [(point.seconds, point.cost) for point in result.trace]
    bounds = [(point.seconds, point.lower_bound) for point in result.trace if point.lower_bound is not None]
    for points, label, colour, style in ((costs, "Best cost", _BLUE, "o-"), (bounds, "Lower bound", _ORANGE, "^-")):
        if points:
            seconds, values = zip(*points, strict=True)
            ax.step(seconds, values, style, where="post", markevery=[-1], color=colour, label=label)
    if costs:
        _zoom(ax, result, [value for _, value in costs + bounds])
    if costs and 0 < 100 * costs[0][0] < costs[-1][0]:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    return _cost_axis(ax, "Seconds")


def plot_replacements(result: Result, ax: Axes | None = None) -> Axes:
    """The extra cost of closing each warehouse and opening its best replacement."""
    if result.replacements is None:
        raise InputError("this result has no replacements: the run ended before they were priced")
    swaps = sorted((swap for swap in result.replacements if swap.cost is not None), key=lambda swap: -(swap.cost or 0))
    extra = [(swap.cost or 0.0) - result.cost for swap in swaps]
    names = [f"{for_plot(swap.site, 24)} → {for_plot(swap.replacement, 24)}" for swap in swaps]
    return _bars(_axes(ax), names, extra, wording.numbers(extra))


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Cost against p, with the best marked, and the bound where it is not met."""
    ax = _axes(ax)
    values = [row.p for row in sweep.rows]
    results = [row.result for row in sweep.rows]
    ax.plot(values, [result.cost if result else math.nan for result in results], "o-", color=_BLUE, ms=4, label="Cost")
    if any(result and result.lower_bound is not None and result.status != "optimal" for result in results):
        bounds = [math.nan if not result or result.lower_bound is None else result.lower_bound for result in results]
        ax.plot(values, bounds, "^--", color=_ORANGE, ms=4, linewidth=1, label="Lower bound")
    if infeasible := [row.p for row in sweep.rows if row.result is None]:
        along_axis = ax.get_xaxis_transform()
        ax.plot(
            infeasible, [0] * len(infeasible), "x", color=INK, label="Infeasible", transform=along_axis, clip_on=False
        )
    if sweep.best and sweep.best_p:
        ax.plot(sweep.best_p, sweep.best.cost, "*", color=_GREEN, ms=16, label=f"Best: p = {sweep.best_p}")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return _cost_axis(ax, "Warehouses, p")


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _bars(ax: Axes, names: list[str], amounts: list[float], labels: list[str]) -> Axes:
    """Horizontal bars that carry their values, and so need no axis."""
    ax.barh(range(len(names)), amounts, 0.62, color=[_GREEN if amount < 0 else _BLUE for amount in amounts])
    for row, (amount, label) in enumerate(zip(amounts, labels, strict=True)):
        inside = amount > 0.5 * (max(amounts) - min(0, *amounts))
        offset, side, colour = ((-6, 0), "right", "white") if inside else ((6, 0), "left", INK)
        end = max(amount, 0), row
        ax.annotate(label, end, offset, textcoords="offset points", ha=side, va="center", color=colour)
    ax.set_yticks(range(len(names)), names)
    ax.set_xticks([])
    ax.tick_params(axis="y", length=0)
    ax.invert_yaxis()
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax


def _zoom(ax: Axes, result: Result, values: list[float]) -> None:
    """A first random network can cost many times the last, which would flatten all that matters."""
    reach = max(0.2 * result.cost, 2 * (result.cost - (result.lower_bound or result.cost)))
    low, high = max(min(values), result.cost - reach), min(max(values), result.cost + reach)
    margin = max(0.06 * (high - low), 1e-4 * high) or 1.0
    ax.set_ylim(low - margin, high + margin)


def _cost_axis(ax: Axes, across: str) -> Axes:
    def tick(value: float, _: int | None) -> str:
        return wording.number(float(f"{value:.10g}"))

    ax.set(xlabel=across, ylabel="Cost")
    ax.yaxis.set_major_formatter(FuncFormatter(tick))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.grid(axis="y")
    if ax.lines:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax
