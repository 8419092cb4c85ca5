"""Which unused columns could be the one that a default stands in for."""

from collections.abc import Iterable

from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed

DEFAULTS = {"demand": 1, "fixed_cost": 0, "price": 0}


def could_be(column: str, unused: Iterable[str]) -> list[str]:
    """Those headers of numeric columns that do not say that they are something else, the likeliest first."""
    candidates = [text for text in dict.fromkeys(unused) if is_likely(column, text) or _is_open(text)]
    return sorted(candidates, key=lambda text: not is_likely(column, text))


def about_default(role: str, column: str, candidates: list[str]) -> str:
    """The first sentence of the warning."""
    return f"{_opening(role, column)} {DEFAULTS[column]} for all, while {listed(candidates)} could be it."


def unsettled(warnings: Iterable[str], role: str, given: Iterable[str]) -> tuple[str, ...]:
    """The warnings that still hold once these columns are given."""
    openings = tuple(_opening(role, column) for column in given)
    return tuple(warning for warning in warnings if not warning.startswith(openings))


def _opening(role: str, column: str) -> str:
    return f"The {role} have no {column} column, so it is"


def is_likely(column: str, header: str) -> bool:
    meant = headers.meaning(header) or headers.misspelling_of(header)
    if meant == column:
        return True
    if column != "demand":
        return meant not in headers.MODEL_COLUMNS and headers.mentions(header, "money")
    is_amount = headers.mentions(header, "demand", "amount") or headers.has_measure(header)
    return is_amount and meant in (None, "volume", "customer") and not headers.mentions(header, "money", "capacity")


def _is_open(header: str) -> bool:
    """Whether a header leaves open what its numbers are."""
    is_other = headers.meaning(header) in (*headers.MODEL_COLUMNS, "distance") or headers.key(header) in ("year", "ano")
    topics = ("demand", "amount", "money", "capacity", "detail")
    return not (is_other or headers.mentions(header, *topics) or headers.has_measure(header))


def is_like_capacity(header: str) -> bool:
    meant = headers.meaning(header)
    return meant == "capacity" or (
        meant is None and headers.mentions(header, "capacity") and not headers.mentions(header, "money")
    )
