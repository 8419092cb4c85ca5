"""The HTML report of a result, a sweep or a comparison."""

import functools
import math
from collections import defaultdict
from typing import Any, NamedTuple

from bwlp_core._api.result import Replacement, Result, Warehouse
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import findings, page, plots, stock, tables, wording
from bwlp_core._output.comparison import Comparison
from bwlp_core._output.maps.browser import map_data
from bwlp_core._output.maps.picture import picture
from bwlp_core._output.maps.scene import MOST_LINES, scenes_of
from bwlp_core._output.palette import PALETTE
from bwlp_core._output.tables import Column

_MOST_CUSTOMERS_LISTED, _MOST_LISTED_IN_ALL = 200, 10_000  # for each warehouse, and for the network
_MOST_CHARTS, _MOST_SHARED, _MOST_MOVES = 200, 200, 200
_MOST_NOTEBOOK_ROWS = 30
_TABLE_SCRIPTS, _MAP_SCRIPTS = ("tables.js",), ("painter.js", "map.js")


class StockChart(NamedTuple):
    """Lines in a box of 100 × 100, with y downwards. Drawn by the template, since there may be hundreds."""

    lines: list[tuple[str, str, str]]
    zero: float
    high: str
    low: str
    horizon: str
    cycle: str


def report_page(answer: Result | Sweep) -> str:
    sweep, result = (answer, answer.best) if isinstance(answer, Sweep) else (None, answer)
    return page.render(
        "report.html",
        title=f"{result.instance.name}: warehouse network" if result else "Warehouse network",
        scripts=_TABLE_SCRIPTS + (_MAP_SCRIPTS if result and result.geography else ()),
        sweep=sweep and _sweep_values(sweep),
        **_heading(answer),
        **(_result_values(result) if result else {}),
    )


def comparison_page(comparison: Comparison) -> str:
    scenes = dict(zip(comparison.labels, scenes_of(comparison.results), strict=True))
    drawn = {label: scene for label, scene in scenes.items() if scene}
    return page.render(
        "comparison.html",
        title=f"{' against '.join(comparison.labels)}: warehouse networks",
        scripts=_TABLE_SCRIPTS + (_MAP_SCRIPTS if drawn else ()),
        comparison=comparison,
        maps={label: picture(scene, 4.6, for_phones_too=False) for label, scene in drawn.items()},
        map_data=map_data(list(drawn.values())) if drawn else None,
        most_moves=_MOST_MOVES,
        wording=wording,
    )


def notebook_summary(answer: Result | Sweep) -> str:
    """A fragment with no script and no style sheet, which would reach into the notebook's own."""
    result = answer.best if isinstance(answer, Sweep) else answer
    shown = [tables.sweep_table(answer)] if isinstance(answer, Sweep) else []
    scene = None
    if result:
        scene = scenes_of([result])[0]
        shown += [tables.cost_table(result), tables.warehouse_table(result)]
        shown += [tables.service_table(result, by_warehouse=False), tables.alternatives_table(result)]
    return page.render(
        "notebook.html",
        title="",
        map=scene and picture(scene, 7.0, for_phones_too=False),
        tables=[table for table in shown if table],
        most_rows=_MOST_NOTEBOOK_ROWS,
        **_heading(answer),
    )


def _heading(answer: Result | Sweep) -> dict[str, Any]:
    result = answer.best if isinstance(answer, Sweep) else answer
    return {
        "result": result,
        "headline": wording.sweep_headline(answer) if isinstance(answer, Sweep) else wording.headline(answer),
        "warnings": result.warnings if result else [],
        "wording": wording,
        "findings": findings,
    }


def _sweep_values(sweep: Sweep) -> dict[str, Any]:
    sites = [row.result and "; ".join(row.result.open_sites) for row in sweep.rows]
    short = max(len(names or "") for names in sites) < 400
    return {
        "curve": sweep.best and page.figure(functools.partial(plots.plot_sweep, sweep), "Cost against p"),
        "table": tables.sweep_table(sweep) + ([tables.column("Open sites", sites)] if short and sweep.best else []),
        "best_row": next((index for index, row in enumerate(sweep.rows) if row.p == sweep.best_p), None),
        "remarks": wording.sweep_remarks(sweep),
    }


def _result_values(result: Result) -> dict[str, Any]:
    costs = functools.partial(plots.plot_costs, result)
    convergence = functools.partial(plots.plot_convergence, result)
    scene = scenes_of([result])[0]
    colours = scene.colours if scene else [PALETTE[0]] * len(result.warehouses)
    bars_height = 0.2 + 0.5 * len(wording.cost_parts(result))
    shares, more_shared = tables.share_table(result, _MOST_SHARED)
    parts = "; ".join(f"{name}: {wording.number(amount)}" for name, amount in wording.cost_parts(result).items())
    return {
        "map": scene and picture(scene),
        "map_data": scene and map_data([scene]),
        "customers": len({row.customer for row in result.assignments}) or sum(w.customers for w in result.warehouses),
        "most_lines": MOST_LINES,
        "costs": page.figure(costs, parts, (9.0, bars_height), (3.7, bars_height)),
        "convergence": result.trace and page.figure(convergence, "The best cost and the lower bound over time"),
        "colours": colours if scene else [],
        "has_policies": tables.has_policies(result),
        "warehouse_table": tables.warehouse_table(result),
        "product_table": tables.product_table(result),
        "share_table": shares,
        "more_shared": more_shared,
        "service_table": tables.service_table(result),
        "alternatives_table": tables.alternatives_table(result),
        "charts": list(map(_stock_chart, result.warehouses[:_MOST_CHARTS], colours)),
        "served": _customers_by_site(result),
        "replacement_table": _replacement_table(result),
        "can_improve": any(swap.cost is not None and _saves(result, swap.site, swap.cost) for swap in _swaps(result)),
    }


def _stock_chart(warehouse: Warehouse, colour: str) -> StockChart | None:
    if not (teeth := stock.sawteeth(warehouse)):
        return None
    horizon = stock.horizon(teeth)
    high, low = max(0.0, *(tooth.high for tooth in teeth)), min(0.0, *(tooth.low for tooth in teeth))

    def down(level: float) -> float:
        return round(100 * (high - level) / (high - low or 1.0), 1)

    lines = [
        (
            tooth.product,
            PALETTE[index % len(PALETTE)] if tooth.product else colour,
            " ".join(f"{100 * time / horizon:.1f},{down(level)}" for time, level in tooth.points(horizon)),
        )
        for index, tooth in enumerate(teeth)
    ]
    top, bottom = _short(high), _short(low)
    cycle = f"{teeth[0].cycle:.3g}" if len(teeth) == 1 else ""
    return StockChart(lines, down(0.0), top, bottom if low else "", f"{horizon:.3g}", cycle)


def _short(level: float) -> str:
    """A label for an axis with little room."""
    return f"{level:,.0f}" if 100 <= abs(level) < 1e6 else f"{level:z.3g}"


def _customers_by_site(result: Result) -> dict[str, tuple[list[str], int]]:
    """The first customers of each warehouse, and how many more it has."""
    served: dict[str, dict[str, None]] = defaultdict(dict)
    for pair in result.assignments:
        served[pair.site][pair.customer] = None
    most = min(_MOST_CUSTOMERS_LISTED, max(3, _MOST_LISTED_IN_ALL // len(result.warehouses)))
    return {
        site: (list(served[site])[:most], max(0, len(served[site]) - most))
        for site in result.open_sites
        if site in served
    }


def _swaps(result: Result) -> list[Replacement]:
    return sorted(result.replacements or [], key=lambda swap: -math.inf if swap.cost is None else -swap.cost)


def _saves(result: Result, site: str, cost: float) -> bool:
    return site not in result.keep_open and cost < result.cost * (1 - 1e-9)


def _replacement_table(result: Result) -> list[Column]:
    swaps = _swaps(result)
    extra = [None if swap.cost is None else swap.cost - result.cost for swap in swaps]
    shares = ["" if amount is None else wording.percent(amount, result.cost, "+z.2%") for amount in extra]
    return [
        tables.column(
            "Close", [swap.site + (" (kept open)" if swap.site in result.keep_open else "") for swap in swaps]
        ),
        tables.column("Open instead", [swap.replacement or "no feasible replacement" for swap in swaps]),
        Column("Change", shares, False),
        tables.column("Extra cost", extra),
    ]
