"""Notes that are true of one reading only."""

from collections.abc import Iterable


class Remark(str):
    """A note on how an instance was read. It is not saved, as it need not be true of the next reading."""

    __slots__ = ()


def lasting(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not isinstance(note, Remark)]
