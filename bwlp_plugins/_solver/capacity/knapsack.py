"""Knapsacks: the least Σ ratio·weight·x with Σ weight·x within a room, for x in [0, 1] or in {0, 1}.

Both solvers reorder the items so that those taken come first.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned

_MOST_FLIPS = 62  # the bits of a state
_MOST_STATES = 600
_STATE = np.dtype([("weight", np.float64), ("cost", np.float64), ("flips", np.int64)])


@bundle
class Items:
    ratio: Floats
    weight: Floats
    tag: Array
    """What an item stands for."""
    states: Array
    """Scratch for `pack`, as are the rest: two lists of states."""
    flipped: Array
    regret: Floats


def new_items(count: int, most_in_one: int) -> Items:
    return Items(
        ratio=np.empty(count + 1),
        weight=np.empty(count + 1),
        tag=np.empty(count + 1, dtype=np.uint32),
        states=np.empty((2, 2 * _MOST_STATES + 1), dtype=_STATE),
        flipped=np.empty(_MOST_FLIPS, dtype=np.int64),
        regret=np.empty(most_in_one + 1),
    )


@inlined
def put(items: Items, item: int, ratio: float, weight: float, tag: int) -> None:
    items.ratio[unsigned(item)], items.weight[unsigned(item)], items.tag[unsigned(item)] = ratio, weight, tag


@inlined
def _exchange(items: Items, one: int, other: int) -> None:
    ratio, weight, tag = items.ratio[unsigned(one)], items.weight[unsigned(one)], items.tag[unsigned(one)]
    put(items, one, items.ratio[unsigned(other)], items.weight[unsigned(other)], items.tag[unsigned(other)])
    put(items, other, ratio, weight, tag)


@helper
def fill(items: Items, begin: int, end: int, room: float) -> tuple[float, int, float]:
    """Take items by rising ratio until the room is full or none is left. Return their cost, and where they end.

    The item at that place, if it is before `end`, is taken in the part that is returned last. Nothing is sorted: as in
    quickselect, the items are split at their mean ratio, and only the side with the last one taken is split again.
    """
    cost = 0.0
    width, rise = 0.0, 0.0
    for item in range(unsigned(begin), unsigned(end)):
        width, rise = width + items.weight[item], rise + items.ratio[item] * items.weight[item]
    if width <= room:
        return rise, end, 0.0
    low, high = begin, end
    while high - low > 1:
        pivot, split = rise / width, low
        left_width, left_rise = 0.0, 0.0
        right_width, right_rise = 0.0, 0.0
        for item in range(low, high):
            ratio, weight = items.ratio[unsigned(item)], items.weight[unsigned(item)]
            _exchange(items, item, split)
            is_left = ratio < pivot
            left = weight * is_left
            split += is_left
            left_width, left_rise = left_width + left, left_rise + ratio * left
            right_width, right_rise = right_width + (weight - left), right_rise + ratio * (weight - left)
        if split in (low, high):  # one ratio throughout
            break
        if left_width > room:
            high, width, rise = split, left_width, left_rise
        else:
            low, width, rise = split, right_width, right_rise
            cost, room = cost + left_rise, room - left_width
    while low < high - 1 and items.weight[low] <= room:
        cost, room, low = cost + items.ratio[low] * items.weight[low], room - items.weight[low], low + 1
    taken = min(max(room, 0.0), items.weight[low])
    return cost + items.ratio[low] * taken, low, taken / items.weight[low]


@helper
def pack(items: Items, begin: int, end: int, split: int, part: float) -> tuple[float, int, int]:
    """After `fill` ended at `split`, take whole items only. Return the least that this adds, their end, and the work.

    With μ the negated ratio at the split, any choice costs what `fill` found, plus μ for each unit of room left
    over, plus the *regret* |ratio + μ|·weight of each item that it treats otherwise. Items are tried in order of
    regret, on every state of weight and cost that no other beats in both, until the next regret alone is no better
    than the best choice. If the states run out before that, the next regret is still a lower bound.
    """
    rent, spare = -items.ratio[split], part * items.weight[split]
    fits = spare + 1e-12 * items.weight[split]  # rounding must not rule an exact fit out
    regret = items.regret
    for item in range(begin, end):
        regret[item - begin] = abs(items.ratio[item] + rent) * items.weight[item]
    best, best_flips = rent * spare, 0
    first = items.states[0, 0]
    first.weight, first.cost, first.flips = 0.0, 0.0, 0
    count, work = signed(1), 0
    for step in range(_MOST_FLIPS + 1):
        position = 0
        for other in range(end - begin):
            position = other if regret[other] < regret[position] else position
        least, item = regret[position], begin + position
        if least >= best or step == _MOST_FLIPS or count > _MOST_STATES:
            break
        regret[position], items.flipped[step] = np.inf, item
        weight = -items.weight[item] if item < split else items.weight[item]
        work += end - begin + 6 * count
        count = _merge(items, step, count, weight, items.ratio[item] * weight, rent, best - least)
        for index in range(count):
            state = items.states[1 - step % 2, index]
            if state.weight <= fits and state.cost + rent * spare < best:
                best, best_flips = state.cost + rent * spare, state.flips
    return min(best, least), _gather(items, begin, end, split, best_flips), work


@inlined
def _merge(items: Items, step: int, count: int, weight: float, cost: float, rent: float, limit: float) -> int:
    """Write the states with and without one more flip, by rising weight and falling cost. Return how many they are.

    A state whose regret, cost + μ·weight, has reached the limit can gain by no further flip.
    """
    old, new = items.states[step % 2], items.states[1 - step % 2]
    plain, flipped, kept = 0, 0, 0
    lowest = np.inf
    while plain < count or flipped < count:
        flips = flipped < count and (plain == count or old[flipped].weight + weight < old[plain].weight)
        source = old[flipped] if flips else old[plain]
        plain, flipped = plain + (not flips), flipped + flips
        if source.cost + flips * cost < lowest and source.cost + rent * source.weight < limit:
            state = new[kept]
            state.weight, state.cost = source.weight + flips * weight, source.cost + flips * cost
            state.flips = source.flips | (flips << step)
            lowest, kept = state.cost, kept + 1
    return kept


@inlined
def _gather(items: Items, begin: int, end: int, split: int, flips: int) -> int:
    is_taken = items.regret
    for item in range(begin, end):
        is_taken[item - begin] = item < split
    for step in range(_MOST_FLIPS):
        if flips >> step & 1:
            is_taken[items.flipped[step] - begin] = items.flipped[step] >= split
    taken = begin
    for item in range(begin, end):
        if is_taken[item - begin]:
            _exchange(items, item, taken)
            taken += 1
    return taken
