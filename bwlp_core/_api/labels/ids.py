"""Ids that are the same, though they are not written alike."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

_NUMBER = re.compile(r"[0-9]+\.[0-9]*")


def loose_id(name: str) -> str:
    """What is left of an id after a spreadsheet took it for a number, or someone typed it in capitals."""
    if name.isascii() and name.isdigit():
        return f"{name.lstrip('0')}."
    if _NUMBER.fullmatch(name):
        whole, _, fraction = name.partition(".")
        return f"{whole.lstrip('0')}.{fraction.rstrip('0')}"
    return name.casefold()


def twins(labels: Collection[str], ids: Sequence[str]) -> dict[str, str]:
    """The label of each unmatched id that differs from it in case or zeros only, where no other could be meant."""
    known, given = set(ids), set(labels)
    strays = [label for label in labels if label not in known]
    if not strays:
        return {}
    counts = Counter(map(loose_id, [*strays, *ids]))
    by_key = {loose_id(label): label for label in strays}
    unmatched = (name for name in ids if name not in given)
    return {name: by_key[key] for name in unmatched if (key := loose_id(name)) in by_key and counts[key] == 2}
