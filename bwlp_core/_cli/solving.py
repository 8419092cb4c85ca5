"""`bwlp run`, `bwlp evaluate`, `bwlp sweep` and `bwlp report`."""

import dataclasses
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bwlp_core._api.errors import InputError
from bwlp_core._cli.context import INTERRUPTED
from bwlp_core._cli.groups import with_option_groups
from bwlp_core._cli.inputs import InputOptions
from bwlp_core._cli.options import ModelOptions, OutputOptions, RunOptions, SearchOptions, split_ids

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance
    from bwlp_core._cli.progress import Display

_MOST_VALUES_OF_P = 10_000
_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:(?:\.\.|-)\s*([0-9]{1,9})\s*(?::\s*([1-9][0-9]{0,8})\s*)?)?")


@with_option_groups
def run(
    ctx: typer.Context,
    search: SearchOptions,
    own: RunOptions,
    inputs: InputOptions,
    model: ModelOptions,
    output: OutputOptions,
) -> None:
    """Find the best warehouses to open. Ctrl-C prints and saves the best so far."""
    from bwlp_core._cli.task import carry_out
    from bwlp_core._engine.solve import solve

    def solver(instance: "Instance", arguments: dict[str, Any], display: "Display") -> Any:
        arguments |= search.arguments(instance.site_ids) | own.arguments()
        return solve(instance, progress=display.update, strict=bool(inputs.strict), **arguments)

    carry_out(ctx, inputs, model, output, search.algorithm, solver)


@with_option_groups
def evaluate(
    ctx: typer.Context,
    *,
    open_sites: Annotated[
        list[str] | None, typer.Option("--open", metavar="ID,...", help="The sites that are open.")
    ] = None,
    allocation: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Who serves whom: customer, site and perhaps share.")
    ] = None,
    inputs: InputOptions,
    model: ModelOptions,
    output: OutputOptions,
) -> None:
    """Price a given network, and say how far from the best of its size it may be."""
    from bwlp_core._api.counts import allowed_sizes
    from bwlp_core._api.network import Shares
    from bwlp_core._cli import delivery
    from bwlp_core._cli.task import carry_out
    from bwlp_core._engine.solve import evaluate
    from bwlp_core._input.allocation import read_allocation

    def solver(instance: "Instance", arguments: dict[str, Any], _: "Display") -> Any:
        sites = split_ids(open_sites or [], instance.site_ids)
        shares = Shares(*read_allocation(allocation, instance)) if allocation else None
        count = len(sites) if sites or shares is None else len(set(shares.site.tolist()))
        if inputs.p is not None and count not in allowed_sizes(inputs.p, instance.n_sites):
            given = "--open lists" if sites or shares is None else "--allocation uses"
            raise InputError(f"-p is {inputs.p}, but {given} {count}; leave -p out")
        return evaluate(instance, sites, allocation=shares, strict=bool(inputs.strict), **arguments)

    if not (open_sites or allocation):
        raise InputError("say which network to price: --open ID,... or --allocation TABLE")
    if allocation:
        delivery.check_destinations(output, [allocation, Path(str(allocation).rpartition("#")[0] or allocation)])
    carry_out(ctx, inputs, model, output, "evaluate", solver)


@dataclasses.dataclass
class _SweepInputs(InputOptions):
    p: Annotated[
        str, typer.Option("-p", metavar="FROM..TO", help="The values of p: 3..15, or 4,8,12, or 10..50:5.")
    ] = dataclasses.field(kw_only=True)


@with_option_groups
def sweep(
    ctx: typer.Context, search: SearchOptions, inputs: _SweepInputs, model: ModelOptions, output: OutputOptions
) -> None:
    """Tabulate cost against the number of warehouses. Limits apply to each p."""
    from bwlp_core._cli.task import carry_out
    from bwlp_core._engine.sweep import sweep

    values = _values_of_p(inputs.p)

    def solver(instance: "Instance", arguments: dict[str, Any], display: "Display") -> Any:
        arguments |= search.arguments(instance.site_ids)
        return sweep(instance, values, progress=display.update_at, strict=bool(inputs.strict), **arguments)

    carry_out(ctx, InputOptions(**vars(inputs) | {"p": None}), model, output, search.algorithm, solver)


def report(
    stored: Annotated[
        list[Path],
        typer.Argument(metavar="RESULT.json...", help="A result or a sweep, as -o saved it; or several, to compare."),
    ],
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            "--report",
            metavar="FILE",
            help="The page, by default beside the first result. Or .xlsx, .csv or .geojson. May be repeated.",
        ),
    ] = None,
) -> None:
    """Make the web page, or another format, from a saved result. Compare several with the first."""
    from bwlp_core._cli import delivery
    from bwlp_core._input.stored import read_stored

    answers = [read_stored(path) for path in stored]
    name = stored[0].stem if len(stored) == 1 else f"{stored[0].stem}-vs-{stored[-1].stem}"
    paths = output or [stored[0].with_name(f"{name}.html")]
    pages = [path for path in paths if path.suffix.lower() in (".html", ".htm")]
    if len(pages) > 1:
        raise InputError(f"name one page, not {len(pages)}")
    wanted = OutputOptions(output=[path for path in paths if path not in pages], report=next(iter(pages), None))
    delivery.check_destinations(wanted, stored)
    if len(answers) == 1:
        interrupted = delivery.deliver(answers[0], wanted, show=False)
    else:
        interrupted = delivery.deliver_comparison(stored, answers, wanted)
    if interrupted:
        raise typer.Exit(INTERRUPTED)


def _values_of_p(text: str) -> list[int]:
    """
    >>> _values_of_p("3..5, 10..20:5")
    [3, 4, 5, 10, 15, 20]
    """
    values: list[int] = []
    for part in text.split(","):
        if not (match := _RANGE.fullmatch(part)):
            hint = ". To let bwlp choose, use bwlp run -p auto" if text.strip().lower() == "auto" else ""
            raise InputError(f'-p takes a range such as 3..15, a list such as 4,8,12, or 10..50:5, not "{text}"{hint}')
        first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if first > last:
            raise InputError(f"-p {part.strip()} is empty; write {last}..{first}")
        if len(values) + len(span := range(first, last + 1, step)) > _MOST_VALUES_OF_P:
            raise InputError(f"-p {text} is over the limit of {_MOST_VALUES_OF_P:,} values")
        values += span
    return values
