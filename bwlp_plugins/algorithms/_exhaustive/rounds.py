"""Covering all choices in rounds. A round's parts share one threshold, so the threads do not change the result."""

import logging
import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._jit import in_parallel
from bwlp_plugins._solver.charges.floor import Floor
from bwlp_plugins.algorithms._exhaustive.sieve import Sieve, new_sieve, survivors

_PARTS = 8
_PAIRS_PER_PART = 4_000_000  # a round takes well under a second, even if every choice survives
_NUMBERS_PER_PART = 2_000_000  # the room that a part needs if every choice survives
_SECONDS_TO_MEASURE = 0.1
_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("s", 1))


def cover_every_choice(run: Run) -> None:
    """Say how long it will take as soon as the pace is known, or when a limit comes first."""
    total, seconds_left = sum(math.comb(run.n_candidates, size) for size in run.sizes), Decimal(0)
    rounds = _rounds(run, total)
    try:
        for seconds_left in rounds:  # noqa: B007
            if run.seconds > _SECONDS_TO_MEASURE:
                break
    finally:
        _announce(total, seconds_left)
    for _ in rounds:
        pass


def _rounds(run: Run, total: int) -> Iterator[Decimal]:
    """After each round, yield the seconds that the rest would take at its pace."""
    run.price(np.arange(run.sizes[0]))
    yield (total - 1) * Decimal(run.seconds)
    (sieve, floor), done = new_sieve(run), 1
    for size in run.sizes:
        for count, seconds in _rounds_of_size(run, sieve, floor, size):
            done += count
            yield Decimal(total - done) / count * Decimal(seconds)
            if done < total:
                run.checkpoint(fraction=done / total)


def _rounds_of_size(run: Run, sieve: Sieve, floor: Floor, size: int) -> Iterator[tuple[int, float]]:
    """After each round, yield its number of choices and its seconds. The very first choice is priced already."""
    total, done, part = math.comb(run.n_candidates, size), int(size == run.sizes[0]), 4
    largest_part = max(
        1, min(_PAIRS_PER_PART // max(len(sieve.demand), len(sieve.rate) // 4), _NUMBERS_PER_PART // max(size, 1))
    )
    n_parts = _PARTS if size * len(sieve.demand) < _PAIRS_PER_PART // _PARTS else 2  # each starts by opening p sites
    while done < total:
        run.checkpoint()
        started, count = run.seconds, int(min(part * n_parts, total - done, run.evaluations_left))
        parts = [(nth_choice(done + at, run.n_candidates, size), min(part, count - at)) for at in range(0, count, part)]
        tasks = [partial(survivors, sieve, floor, first, length, run.best_cost) for first, length in parts]
        worth_threads = count * len(sieve.demand) > _PAIRS_PER_PART // 2
        choices = np.concatenate(in_parallel(tasks, run.scenario.threads if worth_threads else 1))
        run.price_many(choices)
        run.count_evaluations(count - len(choices))
        done, part = done + count, min(2 * part, largest_part)
        yield count, run.seconds - started


def nth_choice(rank: int, n_candidates: int, size: int) -> Array:
    """The choice at this place in lexicographic order, counting from 0."""
    choice, candidate = [], 0
    for left in range(size - 1, -1, -1):
        while rank >= (starting_here := math.comb(n_candidates - candidate - 1, left)):
            rank, candidate = rank - starting_here, candidate + 1
        choice.append(candidate)
        candidate += 1
    return np.array(choice, dtype=np.int64)


def _announce(total: int, seconds: Decimal) -> None:
    duration = next(
        (f"about {_figure(seconds / Decimal(length))} {unit}" for unit, length in _UNITS if seconds >= 1.5 * length),
        "a second or less",
    )
    logging.getLogger("bwlp").info(
        "There are %s subsets of sites, which will take %s.", _figure(Decimal(total)), duration
    )


def _figure(number: Decimal) -> str:
    return f"{number:,.0f}" if number < 10**12 else f"{number:.1e}"
