"""The options that say where the data is and how to read it."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance
    from bwlp_core._engine.registry import Registry


def _data(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Data", show_default=False)


def _reading(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="How to read it", show_default=False)


@dataclasses.dataclass
class InputOptions:
    instance: Annotated[
        Path | None,
        typer.Argument(
            metavar="[INSTANCE]",
            help="An instance file, a workbook or a folder of tables. With no data at all, the built-in example.",
            show_default=False,
        ),
    ] = None
    p: Annotated[str | None, _data("-p", "N", "How many warehouses to open: 5, a range such as 3..8, or auto.")] = None
    sites: Annotated[Path | None, _data("--sites", "TABLE", "Candidate sites, or columns to lay over them.")] = None
    customers: Annotated[Path | None, _data("--customers", "TABLE", "Customers, or columns to lay over them.")] = None
    costs: Annotated[Path | None, _data("--costs", "TABLE", "The cost of serving a customer's whole demand.")] = None
    distances: Annotated[Path | None, _data("--distances", "TABLE", "Cost is rate × demand × distance.")] = None
    rate: Annotated[float | None, _data("--rate", "X", "Cost per unit of demand and distance; 1 by default.")] = None
    detour: Annotated[float | None, _data("--detour", "F", "The factor from straight line to road.")] = None
    max_distance: Annotated[float | None, _data("--max-distance", "X", "Forbid pairs that are farther apart.")] = None
    suppliers: Annotated[Path | None, _data("--suppliers", "TABLE", "Where sites buy, at a unit price.")] = None
    inbound_rate: Annotated[float | None, _data("--inbound-rate", "X", "Like --rate, from supplier to site.")] = None
    capacitated: Annotated[bool | None, _data("--capacitated", None, "Use an OR-Library file's capacities.")] = None
    default: Annotated[list[str] | None, _data("--default", "NAME=VALUE", "Fill a column that is absent.")] = None
    forbid: Annotated[list[str] | None, _data("--forbid", "SITE:CUSTOMER", "Forbid a pair.")] = None
    column: Annotated[list[str] | None, _reading("--column", "NAME=HEADER", "Take a column from this header.")] = None
    ignore: Annotated[list[str] | None, _reading("--ignore", "HEADER", "Leave out this column.")] = None
    decimal: Annotated[str | None, _reading("--decimal", "point|comma", "The decimal mark, for 1,234.")] = None
    blank_cost: Annotated[str | None, _reading("--blank-cost", "forbidden|zero", "What a blank cost means.")] = None
    matrix_rows: Annotated[str | None, _reading("--matrix-rows", "sites|customers", "What a matrix's rows are.")] = None
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "The code page of files not in Unicode.")] = None
    format: Annotated[str | None, _reading("--format", "NAME", "The format of INSTANCE, if not recognised.")] = None
    rounding: Annotated[str | None, _reading("--rounding", "floor|ceil|nearest", "Round TSPLIB distances.")] = None
    strict: Annotated[bool | None, _reading("--strict", None, "Make every doubt about the data an error.")] = None

    def arguments(self) -> dict[str, Any]:
        """The same choices as keyword arguments of `load`."""
        from bwlp_core._api.counts import parse_p
        from bwlp_core._input.config import split_assignments

        given = dataclasses.asdict(self)
        renamed = {
            "p": None if self.p is None else parse_p(self.p),
            "path": given.pop("instance"),
            "columns": split_assignments("--column", given.pop("column") or ()),
            "defaults": split_assignments("--default", given.pop("default") or ()),
        }
        return given | renamed | {"forbid": self.forbid or (), "ignore": self.ignore or ()}

    def load(self, registry: "Registry") -> "Instance":
        from bwlp_core._input.load import load

        return load(**self.arguments(), registry=registry)
