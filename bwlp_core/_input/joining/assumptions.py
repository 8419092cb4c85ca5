"""Saying what stands in for an absent column, and doubting it where an unused one could be meant."""

from collections.abc import Iterator, Mapping

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import COORDINATES, base_name, has_inventory_columns
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import AXES
from bwlp_core._api.labels import doubts, headers
from bwlp_core._api.messages import listed
from bwlp_core._input.joining.side import Side
from bwlp_core._input.reading import Reading, column_option, option

_PER_PERIOD = ("holding_cost", "backorder_time_cost", "lead_time", "throughput_capacity", "min_throughput")


def assume_demand(sites: Side, customers: Side, reading: Reading) -> None:
    """For customers without demand: 1 each, unless that cannot be meant."""
    unused = list(customers.unused)
    if "volume" in customers.used and not has_inventory_columns(sites.columns):
        unused.append(customers.used["volume"])
    candidates = doubts.could_be("demand", unused)
    remedy = "name it with --column demand=HEADER" + f" (there are {listed(unused, 8)})" * bool(unused)
    example = f", as in {column_option('demand', candidates[0])}" if candidates else ""
    if "demand" in map(headers.usual_meaning, sites.unused):
        reading.problems.append(
            "the sites have a demand column and the customers have none: are --sites and --customers swapped? "
            f"If not, {remedy}{example}, or give --default demand=1"
        )
    elif has_inventory_columns(sites.columns):
        reading.problems.append(
            f"the sites have inventory columns, so the customers need a demand column: {remedy}{example}, "
            "or give all the same, as in --default demand=1"
        )
    else:
        reading.notes.append(f"The customers have no demand column, so each counts as 1; if there is one, {remedy}.")
        _doubt("demand", "customers", candidates, reading)


def assume_site_columns(sites: Side, share_table: bool, reading: Reading) -> None:
    """`share_table` says that an unknown column is as likely to be demand, which is absent too."""
    if "fixed_cost" not in sites.columns:
        others = sites.unused
        remedy = f" If it is among {listed(others, 8)}, name it with --column fixed_cost=HEADER." * bool(others)
        reading.notes.append(f"The sites have no fixed_cost column, so it is 0.{remedy}")
        candidates = doubts.could_be("fixed_cost", others)
        if share_table:
            candidates = [text for text in candidates if doubts.is_likely("fixed_cost", text)]
        _doubt("fixed_cost", "sites", candidates, reading)
    reading.notes += _inventory_assumptions(sites.columns)


def doubt_price(suppliers: Side, reading: Reading) -> None:
    if "price" not in suppliers.columns and (candidates := doubts.could_be("price", suppliers.unused)):
        reading.warnings.append(
            f"{doubts.about_default('suppliers', 'price', candidates)} Give "
            f"{column_option('suppliers.price', candidates[0])} or {option('--ignore', candidates[0])}"
        )
    if limits := list(filter(doubts.is_like_capacity, suppliers.all_headers)):
        reading.notes.append(f"Suppliers have no limits in this model, so {listed(limits)} is not used.")


def doubt_periods(sites: Side, customers: Side, reading: Reading) -> None:
    """Nothing is converted, so demand per month does not go with a holding cost per year."""
    demand = customers.used.get("demand", "")
    confirmed = {target.column for target in reading.columns}
    for column in _PER_PERIOD if headers.period(demand) else ():
        header = sites.used.get(column, "")
        if headers.period(header) not in (None, headers.period(demand)) and column not in confirmed:
            reading.warnings.append(
                f'"{demand}" and "{header}" are for different periods, and nothing is converted. Put both in one '
                f"period, or confirm them with {column_option(column, header)}"
            )


def no_costs(sites: Side, customers: Side, doubling: bool) -> InputError:
    """Shows the headers, and offers two unused columns of each table as its coordinates."""
    sides = [customers] if doubling else [sites, customers]
    have = "; ".join(
        f"the {side.role} have {listed(side.all_headers or side.columns, 12) or 'no table'}" for side in sides
    )
    present = next((axes for side in sides for axes in AXES if side.columns.keys() >= set(axes)), None)
    guesses = [
        _coordinate_options(side, present) for side in sides if not (present and side.columns.keys() >= set(present))
    ]
    advice = f". If these are coordinates, name them, as in {' '.join(guesses)}" if all(guesses) else ""
    return InputError(
        f"there are no costs, nor coordinates to get them from: {have}. Give --costs TABLE or --distances TABLE, or "
        f"add x and y (or lat and lon){advice}"
    )


def _coordinate_options(side: Side, axes: tuple[str, str] | None) -> str:
    """Degrees are likelier than a plane if they have fractions and are in range."""
    spare = [side.used[axis] for axis in COORDINATES if axis in side.used]
    spare += [text for text in side.unused if headers.plain_name(text) in side.columns]
    values = {text: side.columns.get(headers.plain_name(text)) for text in spare}
    values |= {side.used[axis]: side.columns[axis] for axis in COORDINATES if axis in side.used}
    fractional = [text for text, column in values.items() if column is not None and (column % 1).any()]
    chosen = (fractional if len(fractional) > 1 else spare)[:2]
    if len(chosen) < 2:
        return ""
    sizes = [float(abs(column).max()) for text in chosen if (column := values[text]) is not None]
    on_earth = "lat" in axes if axes else len(fractional) > 1 and min(sizes) <= 90 and max(sizes) <= 180
    is_lon_first = sizes[0] > 90 or chosen[0] in (side.used.get("x"), side.used.get("lon"))
    names = ("x", "y") if not on_earth else ("lon", "lat") if is_lon_first else ("lat", "lon")
    return " ".join(column_option(f"{side.role}.{name}", text) for name, text in zip(names, chosen, strict=True))


def _doubt(column: str, role: str, candidates: list[str], reading: Reading) -> None:
    if candidates:
        remedy = f"Give {column_option(column, candidates[0])} or --default {column}={doubts.DEFAULTS[column]}"
        reading.warnings.append(f"{doubts.about_default(role, column, candidates)} {remedy}")


def _inventory_assumptions(sites: Mapping[str, Floats]) -> Iterator[str]:
    if not has_inventory_columns(sites):
        return
    present = set(map(base_name, sites))
    backorders = {"backorder_cost": "0", "backorder_time_cost": "0", "max_backorders": "unlimited"}
    if not present & backorders.keys():
        yield "The sites have no backorder columns, so backorders are not allowed."
        backorders = {}
    for column, value in (backorders | {"storage_capacity": "unlimited"}).items():
        if column not in present:
            yield f"The sites have no {column} column, so it is {value}."
