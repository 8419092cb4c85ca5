"""What `run`, `evaluate`, `sweep` and `report` print. No number is ever cut short: a wide table goes on below."""

import textwrap
from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from bwlp_core._api.messages import counted
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import findings, tables, wording
from bwlp_core._output.comparison import Comparison
from bwlp_core._output.tables import Column
from bwlp_core._output.terminal import console, print_facts, print_trimmed, shown

_MOST_SHARED, _MOST_DISTANCES = 10, 25  # customers and warehouses that get rows of their own
_BETWEEN_COLUMNS = 2
_WRAPPED_TEXT = 20  # the width below which text is not wrapped to make room
_RULE = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def print_result(result: Result) -> None:
    screen = console()
    _print_title(screen, result.instance.name, result.warnings, wording.headline(result))
    _print_table(screen, tables.cost_table(result), bold_row=len(wording.cost_parts(result)))
    _print_table(screen, tables.warehouse_table(result))
    _print_paragraph(screen, findings.capacity(result))
    _print_table(screen, tables.product_table(result), keys=2)
    shares, more = tables.share_table(result, _MOST_SHARED)
    _print_table(screen, shares)
    if more:
        screen.print(f"and {counted(more, 'more shared customer')}, which -o lists", style="dim")
    _print_table(screen, tables.service_table(result, by_warehouse=1 < len(result.warehouses) <= _MOST_DISTANCES))
    _print_paragraph(screen, findings.alternatives(result))
    _print_table(screen, tables.alternatives_table(result))
    _print_paragraph(screen, findings.inventory_effect(result))
    _print_footer(screen, wording.run_facts(result), result.notes, result.data_notes)


def print_comparison(comparison: Comparison) -> None:
    screen = console()
    _print_title(screen, "", comparison.warnings, comparison.headline)
    _print_table(screen, comparison.cost_table(), bold_row=len(wording.parts_in_use(comparison.results)))
    _print_table(screen, comparison.service_table())
    _print_table(screen, comparison.warehouse_table())
    screen.print()
    print_facts(screen, comparison.facts())


def print_sweep(sweep: Sweep) -> None:
    screen, best = console(), sweep.best
    _print_title(
        screen, best.instance.name if best else "", best.warnings if best else [], wording.sweep_headline(sweep)
    )
    best_row = next((index for index, row in enumerate(sweep.rows) if row.p == sweep.best_p), None)
    _print_table(screen, tables.sweep_table(sweep), bold_row=best_row)
    if best:
        facts = wording.run_facts(best)
        shared = {label: facts[label] for label in ("Method", "Seed", "Kept open", "Kept closed") if label in facts}
        sites = {f"Open at p = {sweep.best_p}": "; ".join(best.open_sites)}
        _print_footer(screen, sites | shared, wording.sweep_remarks(sweep) + best.notes, best.data_notes)


def _print_title(screen: Console, name: str, warnings: list[str], headline: str) -> None:
    if name:
        screen.print(shown(screen, name), style="dim")
    for warning in warnings:
        screen.print(_filled(screen, f"Warning: {warning}"), style="yellow")
    screen.print(_filled(screen, headline), style="bold")


def _print_paragraph(screen: Console, text: str) -> None:
    if text:
        screen.print()
        screen.print(_filled(screen, text))


def _filled(screen: Console, text: str) -> str:
    """An option is not broken at its hyphens, so that it can be pasted."""
    return textwrap.fill(shown(screen, text), max(1, screen.width), break_on_hyphens=False)


def _print_footer(screen: Console, facts: dict[str, str], notes: list[str], data_notes: list[str]) -> None:
    lines = list(facts.items())
    for label, sentences in (("Notes", notes), ("Data", data_notes)):
        lines += [("" if index else label, sentence) for index, sentence in enumerate(sentences)]
    screen.print()
    print_facts(screen, lines)


def _print_table(screen: Console, columns: Sequence[Column], keys: int = 1, bold_row: int | None = None) -> None:
    """The first `keys` columns name the rows, and are repeated in each part."""
    columns = [
        Column(shown(screen, heading), [shown(screen, cell) for cell in cells], is_text)
        for heading, cells, is_text in columns
    ]
    for part in _parts(columns[:keys], columns[keys:], screen.width):
        table = Table(box=_RULE, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for column in part:
            figures = {} if column.is_text else {"justify": "right", "width": _least_width(column)}
            table.add_column(column.heading, overflow="fold", **figures)  # type: ignore[arg-type]
        for index, row in enumerate(zip(*(column.cells for column in part), strict=True)):
            table.add_row(*row, style="bold" if index == bold_row else None)
        screen.print()
        print_trimmed(screen, table)


def _parts(keys: list[Column], others: list[Column], width: int) -> Iterator[list[Column]]:
    part: list[Column] = []
    for column in others:
        needed = sum(_least_width(member) + _BETWEEN_COLUMNS for member in (*keys, *part, column)) - _BETWEEN_COLUMNS
        if part and needed > width:
            yield keys + part
            part = []
        part.append(column)
    if part:
        yield keys + part


def _least_width(column: Column) -> int:
    widest = max(map(cell_len, (column.heading, *column.cells)))
    return min(widest, _WRAPPED_TEXT) if column.is_text else widest
