"""Text that is a stream of numbers, as the benchmark libraries publish it."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bwlp_core import InputError
from bwlp_plugins._arrays import Floats

_MOST_REPORTED = 100
_BLOCK = re.compile(r"(?s).{1,500000}\S*")
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")


def first_line_counts(text: str) -> list[int]:
    """The whole numbers that make up the first line with anything on it; none if it holds something else."""
    words = text[:10_000].lstrip().partition("\n")[0].split()
    whole = all(re.fullmatch(r"-?[0-9]{1,30}(\.0*)?", word) for word in words)
    return [int(word.partition(".")[0]) for word in words] if whole else []


class Numbers:
    """Every word of a text as a number. Faults are reported by line."""

    def __init__(self, text: str) -> None:
        self._text = text
        self.values: Floats = np.concatenate([np.empty(0), *map(_parse, _BLOCK.findall(text))])

    def counts(self, *names: str) -> list[int]:
        """The whole numbers with which the text starts."""
        head = self.values[: len(names)]
        if len(head) < len(names) or not (np.isfinite(head).all() and (head == np.floor(head)).all()):
            raise InputError(f"the data must start with {len(names)} whole numbers: {', '.join(names)}")
        return [int(count) for count in head]

    def require(self, count: int, claim: str, *, signed: bool = False) -> None:
        """Raise unless there are exactly `count` words, each a number and, unless `signed`, not negative."""
        found = len(self.values)
        problems = list(self._placed(~np.isfinite(self.values), "is not a number"))
        if not signed:
            problems += self._placed(self.values < 0, "is negative; it must be 0 or more")
        if found != count:
            verdict = "it looks cut short" if found < count else "the counts may be wrong"
            problems.append(f"{claim} need {count:,} numbers, but the file has {found:,}: {verdict}")
        if problems:
            raise InputError(*problems)

    def refuse(self, positions: NDArray[np.int64], reason: str) -> None:
        """Raise for the words at these positions, if there are any."""
        if len(positions):
            marked = np.zeros(len(self.values), dtype=bool)
            marked[positions] = True
            raise InputError(*self._placed(marked, reason))

    def _placed(self, marked: NDArray[np.bool_], reason: str) -> Iterator[str]:
        positions = np.flatnonzero(marked)
        waiting, passed = positions[:_MOST_REPORTED].tolist(), 0
        for number, line in enumerate(self._text.split("\n") if waiting else (), 1):
            words = line.split()
            while waiting and waiting[0] < passed + len(words):
                yield f'line {number}: "{words[waiting.pop(0) - passed][:40]}" {reason}'
            passed += len(words)
        if len(positions) > _MOST_REPORTED:
            yield f"there are {len(positions) - _MOST_REPORTED:,} more like these"


def _parse(block: str) -> Floats:
    """NaN stands for a word that is not a number."""
    words = block.split()
    try:
        if block.isascii() and "_" not in block:
            return np.array(words, dtype=np.float64)
    except ValueError:
        pass
    return np.array([word if _NUMBER.fullmatch(word) else "nan" for word in words], dtype=np.float64)
