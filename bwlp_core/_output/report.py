"""The HTML report of a result or a sweep."""

import functools
import math
from collections import defaultdict
from typing import Any, NamedTuple

from markupsafe import Markup

from bwlp_core._api.result import Replacement, Result, Warehouse
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import page, plots, stock, tables, wording
from bwlp_core._output.map import MOST_LINES, PALETTE, height_per_width, warehouse_colours
from bwlp_core._output.tables import Column

_MOST_CUSTOMERS_LISTED = 200  # for each warehouse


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
        headline=wording.sweep_headline(answer) if isinstance(answer, Sweep) else wording.headline(answer),
        sweep=sweep and _sweep_values(sweep),
        result=result,
        wording=wording,
        **(_result_values(result) if result else {}),
    )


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
    colours = warehouse_colours(result)
    parts = "; ".join(f"{name}: {wording.number(amount)}" for name, amount in wording.cost_parts(result).items())
    return {
        "map": _map(result),
        "most_lines": MOST_LINES,
        "costs": page.figure(costs, parts, (9.0, 1.7), (3.7, 1.7)),
        "convergence": result.trace and page.figure(convergence, "The best cost and the lower bound over time"),
        "colours": colours if result.geography else [],
        "has_policies": tables.has_policies(result),
        "warehouse_table": tables.warehouse_table(result),
        "product_table": tables.product_table(result),
        "charts": [_stock_chart(*pair) for pair in zip(result.warehouses, colours, strict=True)],
        "served": _customers_by_site(result),
        "replacement_table": _replacement_table(result),
        "can_improve": any(swap.cost is not None and _saves(result, swap.site, swap.cost) for swap in _swaps(result)),
    }


def _map(result: Result) -> Markup | None:
    if result.geography is None:
        return None
    shape = height_per_width(result.geography)
    desktop, phone = (9.0, 9.0 * min(max(shape, 0.3), 0.85) + 0.3), (3.7, 3.7 * min(max(shape, 0.5), 1.4) + 0.3)
    return page.figure(functools.partial(plots.plot_map, result), "Map of sites and who serves whom", desktop, phone)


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
    served = defaultdict(list)
    for pair in result.assignments:
        served[pair.site].append(pair.customer)
    return {
        site: (served[site][:_MOST_CUSTOMERS_LISTED], max(0, len(served[site]) - _MOST_CUSTOMERS_LISTED))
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
