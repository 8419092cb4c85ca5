"""The log that carries notes and warnings to the user, and the phrases that messages share."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("bwlp")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return ' Did you mean "x"?' for the known word closest to `word`, or '' if none is close."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


def listed(names: Iterable[str], most: int = 5) -> str:
    """Quote the first few names, and count the rest."""
    every = list(names)
    shown = ", ".join(f'"{name}"' for name in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
