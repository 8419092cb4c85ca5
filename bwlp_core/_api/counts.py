"""How many warehouses to open: one number, a range, or any number."""

import re
from typing import Literal, TypeAlias

import numpy as np

from bwlp_core._api.errors import InputError

Count: TypeAlias = int | range | Literal["auto"]

_TEXT = re.compile(r"([+-]?[0-9]{1,18})(?:\s*\.\.\s*([0-9]{1,18}))?")


def parse_p(text: str) -> Count:
    """
    >>> parse_p("4"), parse_p("3..8"), parse_p("Auto")
    (4, range(3, 9), 'auto')
    """
    if text.strip().lower() == "auto":
        return "auto"
    if not (match := _TEXT.fullmatch(text.strip())):
        raise InputError(f'p must be a whole number, a range such as 3..8, or auto, not "{text}"')
    if match[2] is None:
        return int(match[1])
    if int(match[1]) > int(match[2]):
        raise InputError(f"p is {text}, which is empty; write {match[2]}..{match[1]}")
    return range(int(match[1]), int(match[2]) + 1)


def p_as_json(p: Count) -> int | str:
    """A whole number, or the text that `parse_p` reads."""
    return f"{p[0]}..{p[-1]}" if isinstance(p, range) else p


def checked_p(p: object, n_sites: int) -> int:
    """One number of warehouses."""
    if isinstance(p, bool) or not isinstance(p, int | np.integer):
        raise InputError(f"p must be a whole number, not {p!r}")
    if not 1 <= p <= n_sites:
        raise InputError(f"p is {p}, but it must be between 1 and {n_sites}, the number of sites")
    return int(p)


def checked_count(p: object, n_sites: int) -> Count:
    """Any form of p. A range is cut off at the number of sites."""
    if isinstance(p, str):
        p = parse_p(p)
    if isinstance(p, str):
        return "auto"
    if isinstance(p, list | tuple | set):
        raise InputError(f'p must be a whole number, a range such as range(3, 9), or "auto", not {p!r}')
    if not isinstance(p, range):
        return checked_p(p, n_sites)
    if not p or p.step != 1:
        raise InputError(f"p is {p!r}, but a range must rise in steps of 1; sweep() takes any list of values")
    if not 1 <= p.start <= n_sites:
        raise InputError(f"p is {p_as_json(p)}, but it must start between 1 and {n_sites}, the number of sites")
    return range(p.start, min(p.stop, n_sites + 1))


def allowed_sizes(p: object, n_sites: int) -> range:
    count = checked_count(p, n_sites)
    if isinstance(count, int):
        return range(count, count + 1)
    return count if isinstance(count, range) else range(1, n_sites + 1)
