"""The options that say where the data is and how to read it."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance
    from bwlp_core._engine.registry import Registry
    from bwlp_core._input.joining.assembly import Outcome

Tables = list[Path] | None
Numbers = list[float] | None  # a list, so that a repeat is noticed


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
    sites: Annotated[Tables, _data("--sites", "TABLE", "Candidate sites, or columns to lay over them.")] = None
    customers: Annotated[Tables, _data("--customers", "TABLE", "Customers, or columns to lay over them.")] = None
    costs: Annotated[Tables, _data("--costs", "TABLE", "The cost of serving a customer's whole demand.")] = None
    distances: Annotated[Tables, _data("--distances", "TABLE", "Cost is rate × demand × distance.")] = None
    rate: Annotated[Numbers, _data("--rate", "X", "Cost per unit of demand and distance; 1 by default.")] = None
    detour: Annotated[Numbers, _data("--detour", "F", "The factor from straight line to road.")] = None
    max_distance: Annotated[Numbers, _data("--max-distance", "X", "Forbid pairs that are farther apart.")] = None
    suppliers: Annotated[Tables, _data("--suppliers", "TABLE", "Where sites buy, at a unit price.")] = None
    inbound_rate: Annotated[Numbers, _data("--inbound-rate", "X", "Like --rate, from supplier to site.")] = None
    capacitated: Annotated[bool | None, _data("--capacitated", None, "Use an OR-Library file's capacities.")] = None
    default: Annotated[list[str] | None, _data("--default", "NAME=VALUE", "Fill a column that is absent.")] = None
    forbid: Annotated[list[str] | None, _data("--forbid", "SITE:CUSTOMER", "Forbid a pair.")] = None
    column: Annotated[list[str] | None, _reading("--column", "NAME=HEADER", "Take a column from this header.")] = None
    ignore: Annotated[list[str] | None, _reading("--ignore", "HEADER", "Leave out this column or sheet.")] = None
    where: Annotated[list[str] | None, _reading("--where", "HEADER=VALUE", "Read only such rows; != for not.")] = None
    add_up: Annotated[bool | None, _reading("--add-up", None, "Add up the demand of rows with one id.")] = None
    by_position: Annotated[bool | None, _reading("--by-position", None, "Pair what has no ids by its order.")] = None
    decimal: Annotated[str | None, _reading("--decimal", "point|comma", "The decimal mark, for 1,234.")] = None
    blank_cost: Annotated[str | None, _reading("--blank-cost", "forbidden|zero", "What a blank cost means.")] = None
    matrix_rows: Annotated[str | None, _reading("--matrix-rows", "sites|customers", "What a matrix's rows are.")] = None
    missing_pairs: Annotated[
        str | None, _reading("--missing-pairs", "mirrored|forbidden", "What a list of pairs leaves unsaid.")
    ] = None
    hidden: Annotated[str | None, _reading("--hidden", "use|skip", "What to do with hidden rows and sheets.")] = None
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "The code page of files not in Unicode.")] = None
    format: Annotated[str | None, _reading("--format", "NAME", "The format of INSTANCE, if not recognised.")] = None
    rounding: Annotated[str | None, _reading("--rounding", "floor|ceil|nearest", "Round TSPLIB distances.")] = None
    strict: Annotated[bool | None, _reading("--strict", None, "Make every doubt about the data an error.")] = None

    def read(self, registry: "Registry") -> "Outcome":
        """Read the data as `load` does. Of a value that is given twice the last counts, with a warning."""
        from bwlp_core._api.counts import parse_p
        from bwlp_core._input.config import split_assignments
        from bwlp_core._input.joining.assembly import assemble

        given = {key: value for key, value in vars(self).items() if value is not None}
        settings: list[tuple[str, object]] = []
        for key in given.keys() & {"rate", "detour", "max_distance", "inbound_rate"}:
            settings += [(f"--{key.replace('_', '-')} ", f"{value:g}") for value in given[key]]
            given[key] = given[key][-1]
        for key in ("column", "default"):
            texts = given.pop(key, ())
            given[f"{key}s"] = split_assignments(f"--{key}", texts)
            settings += [
                (f"--{key} {text.partition('=')[0].strip()}=", text.partition("=")[2].strip()) for text in texts
            ]
        last = dict(settings)
        repeats = [
            f"{name}{value} is overridden by {name}{last[name]}; give only one"
            + ", or say which table each is for, as in sites.NAME=" * name.endswith("=")
            for name, value in settings
            if value != last[name]
        ]
        given |= {"path": given.pop("instance", None), "p": None if self.p is None else parse_p(self.p)}
        return assemble(**given, registry=registry, warnings=sorted(repeats))

    def load(self, registry: "Registry") -> "Instance":
        return self.read(registry).instance_or_error()

    def files(self) -> list[Path]:
        """Those that may be read, and so must not be written."""
        from bwlp_core._api.labels.headers import likely_table, table_meaning
        from bwlp_core._input.cells.bundles import table_files
        from bwlp_core._input.cells.sources import split_address

        tables = (self.sites, self.customers, self.costs, self.distances, self.suppliers)
        paths = filter(None, [self.instance, *(path for given in tables for path in given or ())])
        files = [Path(split_address(str(path))[0]) for path in paths]
        inside = [file for folder in files if folder.is_dir() for file in table_files(folder)]
        return files + [file for file in inside if table_meaning(file.stem) or likely_table(file.stem)]
