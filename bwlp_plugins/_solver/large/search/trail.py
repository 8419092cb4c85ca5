"""Everything that a walker keeps between two calls."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel
from bwlp_plugins._solver.large.search.layout import Layout
from bwlp_plugins._solver.large.space.nearby import Marks, find_neighbours, new_marks, toggle

BLOCK = 12  # sites examined before the best move among them is made
OPTIONS = 3  # closings priced exactly for each of them, where there are charges
SPARES = 16
_NEIGHBOURS = 10

COUNTERS = np.dtype(
    [
        ("fewest", np.int64),  # the sizes that the search aims at,
        ("most", np.int64),
        ("leeway", np.int64),  # and by how many sites it may miss them
        ("rent", np.float64),  # what each site over `most` adds to a network's value,
        ("refund", np.float64),  # and each under `fewest` takes off
        ("temperature", np.float64),  # a local optimum that is worse by this much is kept 1 time in e
        ("accepted_value", np.float64),
        ("best_price", np.float64),
        ("best_size", np.int64),
        ("best_fewest", np.int64),  # the sizes that count for `best`
        ("best_most", np.int64),
        ("random", np.int64),
        ("head", np.int64),  # where the queue starts
        ("queued", np.int64),  # this and the next two are the lengths in use of lists of the same name
        ("toggled", np.int64),
        ("banned", np.int64),
        ("strayed", np.int64),  # how many sites differ from the accepted network
        ("kicks", np.int64),
        ("moves", np.int64),
        ("examined", np.int64),
    ]
)


@bundle
class Trail:
    counters: Array
    """One record of COUNTERS."""
    is_candidate: Array
    favoured: Marks
    """The candidates that are examined after a move near them."""
    neighbours: Array
    """Per site, the favoured ones closest to it, as many as `neighbour_count` says; -1 until they are needed."""
    neighbour_count: Array
    gaps: Floats
    queue: Array
    """A ring of sites to examine: closed ones for opening, open ones for closing."""
    is_queued: Array
    last_change: Floats
    """Per site, what opening it did to the location cost when it was last examined."""
    toggled: Array
    """The sites that moved since the last accepted network. `is_toggled` marks them, `has_strayed` the net moves."""
    is_toggled: Array
    has_strayed: Array
    banned: Array
    """The sites that the last kick moved, which may not move back in its descent; `is_banned` marks the same."""
    is_banned: Array
    spares: Array
    """The cheapest to close in each of a few slices of the open sites, when that was last looked at."""
    best: Array
    move_in: Array
    """The moves priced in one block, with `move_out` and `move_change`."""
    move_out: Array
    move_change: Floats


def new_trail(layout: Layout, candidates: Array, seed: int) -> Trail:
    sites, moves = layout.places.n_sites + 1, BLOCK * (OPTIONS + 1) + 2
    counters, is_candidate = np.zeros(1, dtype=COUNTERS), np.zeros(sites, dtype=np.bool_)
    counters["random"], is_candidate[candidates] = seed, True
    return Trail(
        counters=counters,
        is_candidate=is_candidate,
        favoured=new_marks(layout.places),
        neighbours=np.zeros((sites, _NEIGHBOURS), dtype=np.int32),
        neighbour_count=np.full(sites, -1, dtype=np.int8),
        gaps=np.zeros(_NEIGHBOURS),
        queue=np.zeros(sites, dtype=np.int64),
        is_queued=np.zeros(sites, dtype=np.bool_),
        last_change=np.full(sites, -np.inf),
        toggled=np.zeros(sites, dtype=np.int64),
        is_toggled=np.zeros(sites, dtype=np.bool_),
        has_strayed=np.zeros(sites, dtype=np.bool_),
        banned=np.zeros(2, dtype=np.int64),
        is_banned=np.zeros(sites, dtype=np.bool_),
        spares=np.zeros(SPARES, dtype=np.int64),
        best=np.zeros(sites, dtype=np.int64),
        move_in=np.zeros(moves, dtype=np.int64),
        move_out=np.zeros(moves, dtype=np.int64),
        move_change=np.zeros(moves),
    )


@kernel
def toggle_favour(layout: Layout, trail: Trail, sites: Array) -> None:
    for site in sites:
        toggle(layout.places, trail.favoured, site)


@inlined
def enqueue(trail: Trail, site: int) -> None:
    state = trail.counters[0]
    if trail.is_candidate[site] and not trail.is_queued[site]:
        end = state.head + state.queued
        trail.queue[end if end < len(trail.queue) else end - len(trail.queue)] = site
        trail.is_queued[site] = True
        state.queued += 1


@inlined
def dequeue(trail: Trail) -> int:
    state = trail.counters[0]
    site: int = trail.queue[state.head]
    state.head, state.queued = state.head + 1 if state.head + 1 < len(trail.queue) else 0, state.queued - 1
    trail.is_queued[site] = False
    return site


@helper
def queue_around(layout: Layout, trail: Trail, site: int) -> None:
    if site == layout.places.n_sites:
        return
    near = trail.neighbours[site]
    if trail.neighbour_count[site] < 0:
        trail.neighbour_count[site] = find_neighbours(
            layout.places, trail.favoured, layout.hits, site, near, trail.gaps
        )
    enqueue(trail, site)
    for rank in range(trail.neighbour_count[site]):
        if not layout.open.is_marked[near[rank]]:
            enqueue(trail, near[rank])


@inlined
def size_term(trail: Trail, size: int) -> float:
    """A network's value is its price plus this."""
    state = trail.counters[0]
    return float(state.rent * max(size - state.most, 0) - state.refund * max(state.fewest - size, 0))
