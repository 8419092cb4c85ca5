"""The commands that check, convert and generate data."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bwlp_core._api.errors import InfeasibleError, InputError
from bwlp_core._api.messages import counted
from bwlp_core._cli.context import registry, stdout_to_stderr
from bwlp_core._cli.groups import with_option_groups
from bwlp_core._cli.inputs import InputOptions
from bwlp_core._cli.messages import say
from bwlp_core._output.safe import printable

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance

Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        metavar="PATH",
        help="A .json file, an .xlsx workbook, or a folder for CSV files. By default, JSON on stdout.",
    ),
]


@with_option_groups
def check(
    ctx: typer.Context,
    inputs: InputOptions,
    lower_level: Annotated[str, typer.Option(metavar="NAME", help="The follower that the data is for.")] = "lagrange",
    problem: Annotated[str | None, typer.Option(metavar="NAME", help="The problem that the data is for.")] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a parameter of either.")
    ] = None,
) -> None:
    """Report all the problems of the data at once, and what is used, ignored and assumed."""
    from bwlp_core._api.scenario import Scenario
    from bwlp_core._engine.settings import configure
    from bwlp_core._input.config import read_settings

    _, follower, rule = configure(
        registry(ctx), "exact", lower_level, problem or "free", read_settings(None, assignments or [])
    )[:3]
    with stdout_to_stderr():
        instance, problems, notes, warnings = inputs.read(registry(ctx))
    for line in [*notes, *(f"Warning: {warning}" for warning in warnings)]:
        print(printable(line))
    if instance is None:
        raise _all_of(problems)
    try:
        with stdout_to_stderr():
            scenario = Scenario(instance, follower, p=instance.p or "auto", allow_idle=rule.allow_idle, problem=rule)
    except InputError as error:
        problems += error.problems
    except InfeasibleError as error:
        if not problems:
            raise
        problems.append(str(error))
    if problems:
        raise _all_of(problems)
    if not scenario.has_inventory:
        print("There are no inventory columns, so this is a plain location problem.")
    verdict = f"No errors, but {counted(len(warnings), 'warning')}," if warnings else "No problems found"
    print(f"{verdict} in {_summary(instance)}." + " A run will need -p N or -p auto." * (instance.p is None))


@with_option_groups
def convert(
    ctx: typer.Context,
    inputs: InputOptions,
    target: Annotated[Path | None, typer.Argument(metavar="[OUTPUT]", help="The same as -o.")] = None,
    output: Output = None,
) -> None:
    """Write any input as JSON or as tables. For a template to fill in: bwlp convert -o template.xlsx"""
    if target and output:
        raise InputError(f"there are two outputs, {target} and {output}; give one")
    with stdout_to_stderr():
        instance = inputs.load(registry(ctx))
    for note in instance.notes:
        say(printable(note))
    _write(instance, target or output)


def generate(
    ctx: typer.Context,
    base: Annotated[
        Path | None,
        typer.Argument(metavar="[BASE]", help="An instance, such as an OR-Library file, to add inventory data to."),
    ] = None,
    sites: Annotated[int | None, typer.Option(metavar="N", help="Random sites; 50 by default.")] = None,
    customers: Annotated[int | None, typer.Option(metavar="N", help="Random customers; 200 by default.")] = None,
    p: Annotated[
        str | None, typer.Option("-p", metavar="N", help="5, 3..8 or auto. By default, the square root of the sites.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    stochastic: Annotated[bool, typer.Option("--stochastic", help="Add demand_std and lead_time.")] = False,
    products: Annotated[str, typer.Option(metavar="NAMES|N", help="Split demand among products: a,b or 2.")] = "",
    inventory_share: Annotated[
        float, typer.Option(metavar="X", help="For random points, roughly inventory's part of the cost.")
    ] = 0.15,
    capacity_ratio: Annotated[
        float | None, typer.Option(metavar="X", help="Add equal capacities: p sites can serve X times the demand.")
    ] = None,
    output: Output = None,
) -> None:
    """Draw a random instance by the thesis's recipe, from random points or on top of another instance."""
    from bwlp_core._api.counts import parse_p
    from bwlp_core._authoring.generate import generate as draw
    from bwlp_core._input.load import load

    if products.isdecimal():
        if len(products) > 3:
            raise InputError(f"--products takes names, or a count below 1000, not {products}")
        products = ",".join(f"p{n + 1}" for n in range(int(products)))
    with stdout_to_stderr():
        instance = draw(
            sites,
            customers,
            base=None if base is None else load(base, registry=registry(ctx)),
            p=None if p is None else parse_p(p),
            seed=seed,
            stochastic=stochastic,
            products=[name.strip() for name in products.split(",")] if products else (),
            inventory_share=inventory_share,
            capacity_ratio=capacity_ratio,
        )
    _write(instance, output)


def _write(instance: "Instance", path: Path | None) -> None:
    from bwlp_core._authoring.save import save

    for warning in instance.warnings:
        say(printable(warning), "Warning")
    if path is None:
        sys.stdout.buffer.write(instance.to_json().encode())
    else:
        save(instance, path)
        say(f"Wrote {_summary(instance)} to {printable(path)}.")


def _summary(instance: "Instance") -> str:
    from bwlp_core._api.counts import p_as_json

    sizes = f"{counted(instance.n_sites, 'site')}, {counted(instance.n_customers, 'customer')}"
    sizes += f", p = {p_as_json(instance.p)}" if instance.p else ""
    return f'"{printable(instance.name)}" ({sizes})'


def _all_of(problems: list[str]) -> InputError:
    return InputError(*problems, f"Found {counted(len(problems), 'problem')}.")
