"""Everything that a local search keeps between two calls."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined
from bwlp_plugins._solver.pricing.layout import Layout

BLOCK = 32  # incoming sites examined before the best swap among them is made
OPTIONS = 4  # outgoing sites priced exactly for each of them

COUNTERS = np.dtype(
    [
        ("cost", np.float64),
        ("accepted_cost", np.float64),
        ("best_cost", np.float64),
        ("temperature", np.float64),
        ("random", np.int64),
        ("head", np.int64),  # where the queue starts
        ("queued", np.int64),  # this and the next three are the lengths in use of lists of the same name
        ("changed", np.int64),
        ("far", np.int64),
        ("banned", np.int64),
        ("strayed", np.int64),  # how many open sites the accepted network does not have
        ("kicks", np.int64),
        ("examined", np.int64),
        ("work", np.int64),  # a count of elementary steps, which stands in for time and is the same in every run
        ("sweeping", np.int64),  # the work at which a sweep over all sites began; 0 after a kick
        ("sweep_again", np.int64),  # a new best network must withstand a whole sweep
        ("sweep_due", np.int64),
        ("thorough", np.int64),  # whether every kick is followed by a sweep
    ]
)


@bundle
class Trail:
    counters: Array
    """One record of COUNTERS."""
    is_candidate: Array
    slot_of: Array
    """Per site, its slot, or 0 if it is closed."""
    last_change: Floats
    """Per site, what adding it did to the location cost when it was last examined."""
    queue: Array
    """A ring of closed sites to examine."""
    is_queued: Array
    changed: Array
    """The slots that won or lost customers in the last swap."""
    is_changed: Array
    is_far: Array
    """Marks the customers in `Layout.far`."""
    banned: Array
    """The sites that the last kick closed. They may not return until the next sweep."""
    kicked_at: Array
    """Per slot, the number of the kick that last filled it."""
    accepted: Array
    """The sites of the last local optimum that was kept; `is_accepted` marks the same."""
    is_accepted: Array
    best: Array
    affected: Array
    """Scratch for the customers of one swap."""
    is_affected: Array
    move_site: Array
    """The swaps priced in one block, with `move_slot` and `move_change`."""
    move_slot: Array
    move_change: Floats


def new_trail(layout: Layout, n_sites: int, candidates: Array, seed: int) -> Trail:
    slots, customers = len(layout.site), len(layout.first)
    counters = np.zeros(1, dtype=COUNTERS)
    counters["random"] = seed
    return Trail(
        counters=counters,
        is_candidate=np.isin(np.arange(n_sites), candidates),
        slot_of=np.zeros(n_sites, dtype=np.int64),
        last_change=np.zeros(n_sites),
        queue=np.zeros(n_sites, dtype=np.int64),
        is_queued=np.zeros(n_sites, dtype=np.bool_),
        changed=np.zeros(slots, dtype=np.int64),
        is_changed=np.zeros(slots, dtype=np.bool_),
        is_far=np.zeros(customers, dtype=np.bool_),
        banned=np.zeros(slots, dtype=np.int64),
        kicked_at=np.full(slots, -1, dtype=np.int64),
        accepted=np.zeros(slots, dtype=np.int64),
        is_accepted=np.zeros(n_sites, dtype=np.bool_),
        best=np.zeros(slots, dtype=np.int64),
        affected=np.zeros(customers + 1, dtype=np.uint32),
        is_affected=np.zeros(customers, dtype=np.bool_),
        move_site=np.zeros(BLOCK * OPTIONS + 1, dtype=np.int64),
        move_slot=np.zeros(BLOCK * OPTIONS + 1, dtype=np.int64),
        move_change=np.zeros(BLOCK * OPTIONS + 1),
    )


@inlined
def uniform(counters: Array) -> float:
    """A number in [0, 1) from a linear congruential generator, with Knuth's 64-bit constants."""
    state = counters[0]
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return float((state.random >> 16) & (2**48 - 1)) / 2**48


@inlined
def below(counters: Array, limit: int) -> int:
    return int(uniform(counters) * limit)


@inlined
def enqueue(trail: Trail, site: int) -> None:
    state = trail.counters[0]
    if trail.is_candidate[site] and not trail.is_queued[site] and trail.slot_of[site] == 0:
        trail.queue[(state.head + state.queued) % len(trail.queue)] = site
        trail.is_queued[site] = True
        state.queued += 1


@inlined
def dequeue(trail: Trail) -> int:
    state = trail.counters[0]
    site: int = trail.queue[state.head]
    state.head, state.queued = (state.head + 1) % len(trail.queue), state.queued - 1
    trail.is_queued[site] = False
    return site
