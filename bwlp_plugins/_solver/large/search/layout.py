"""A set of open sites, with each customer's first and second among them, kept up to date as sites open and close.

Site `n_sites` is nobody, whose unit cost is `inf`. The penalty for having no site is counted apart from the other
costs, so that their sums lose no digits to it.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, signed, unsigned
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges, load_without
from bwlp_plugins._solver.large.search.fallbacks import (
    NO_ROW,
    Fallbacks,
    add_customer,
    new_fallbacks,
    release_rows,
    remove_customer,
)
from bwlp_plugins._solver.large.space.nearby import Marks, Podium, find_podium, new_marks, new_podium, toggle
from bwlp_plugins._solver.large.space.places import Places
from bwlp_plugins._solver.large.space.reach import (
    Hits,
    Limits,
    find_hits,
    leaf_span,
    new_hits,
    new_limits,
    update_highest,
)

_TOTALS = np.dtype(
    [
        ("location", np.float64),  # fixed and assignment costs
        ("charges", np.float64),
        ("size", np.int64),  # this and the next are the lengths in use of `sites` and `changed`
        ("changed", np.int64),
    ]
)


@bundle
class Layout:
    places: Places
    loads: Floats
    """[customer, quantity], for the quantities of `Model.loads`."""
    totals: Array
    """One record of _TOTALS."""
    open: Marks
    sites: Array
    slot_of: Array
    first: Array
    second: Array
    first_cost: Floats
    second_cost: Limits
    loss: Floats
    """Per site, the change in assignment cost if it closes, where those with nowhere to go then cost nothing."""
    lonely: Array
    """Per site, how many of its customers have no second. For nobody, how many have no site at all."""
    load: Floats
    charge: Floats
    fallbacks: Fallbacks
    changed: Array
    """The sites that have won or lost customers since `recharge`; `is_changed` marks the same."""
    is_changed: Array
    hits: Hits
    podium: Podium


def new_layout(model: Model, places: Places) -> Layout:
    """It is of use after `lay_out`."""
    width, customers, sites = len(model.loads), len(places.weight), places.n_sites + 1
    return Layout(
        places=places,
        loads=np.array(model.loads.T[places.original], order="C"),
        totals=np.zeros(1, dtype=_TOTALS),
        open=new_marks(places),
        sites=np.zeros(sites, dtype=np.int64),
        slot_of=np.zeros(sites, dtype=np.int64),
        first=np.zeros(customers, dtype=np.uint32),
        second=np.zeros(customers, dtype=np.uint32),
        first_cost=np.zeros(customers),
        second_cost=new_limits(places, np.zeros(customers)),
        loss=np.zeros(sites),
        lonely=np.zeros(sites, dtype=np.int64),
        load=np.zeros((sites, width)),
        charge=np.zeros(sites),
        fallbacks=new_fallbacks(sites, customers, width),
        changed=np.zeros(sites, dtype=np.int64),
        is_changed=np.zeros(sites, dtype=np.bool_),
        hits=new_hits(places),
        podium=new_podium(places),
    )


@kernel
def lay_out(model: Model, batch: Batch, layout: Layout, sites: Array) -> float:
    """Open just these sites, work everything out afresh, and return the price."""
    places, totals, podium = layout.places, layout.totals[0], layout.podium
    for slot in range(totals.size):
        toggle(places, layout.open, layout.sites[slot])
        _forget(layout, layout.sites[slot])
    _forget(layout, places.n_sites)
    totals.location, totals.charges, totals.size = 0.0, 0.0, 0
    release_rows(layout.fallbacks)
    for site in sites:
        _admit(model, layout, site)
    for leaf in range((len(places.weight) - 1) // places.leaf_size + 1):
        find_podium(places, layout.open, podium, layout.hits, leaf)
        start, size = leaf_span(places, leaf)
        for k in range(size):
            _enter(layout, start + k, podium.first[k], podium.first_cost[k], podium.second[k], podium.second_cost[k])
        if not places.is_listed:
            update_highest(places, layout.second_cost, leaf)
    recharge(model, batch, layout)
    return price_of(model, layout)


@inlined
def price_of(model: Model, layout: Layout) -> float:
    totals = layout.totals[0]
    return float(totals.location + totals.charges + model.penalty * layout.lonely[layout.places.n_sites])


@helper
def open_site(model: Model, layout: Layout, site: int) -> None:
    places, hits, second_cost = layout.places, layout.hits, layout.second_cost.unit_cost
    _admit(model, layout, site)
    count = find_hits(places, layout.second_cost, hits, site)
    leaf_end = 0
    for hit in range(count):
        j, cost = signed(hits.customer[hit]), hits.unit_cost[hit]
        first, best = signed(layout.first[j]), layout.first_cost[j]
        if cost < best or (cost == best and site < first):
            _move(layout, j, site, cost, first, best)
        elif cost < second_cost[j] or site < layout.second[j]:
            _move(layout, j, first, best, site, cost)
    for hit in range(0 if places.is_listed else count):
        if hits.customer[hit] >= leaf_end:
            leaf = signed(hits.customer[hit]) // places.leaf_size
            update_highest(places, layout.second_cost, leaf)
            leaf_end = (leaf + 1) * places.leaf_size


@helper
def close_site(model: Model, layout: Layout, site: int) -> None:
    places, hits, totals, podium = layout.places, layout.hits, layout.totals[0], layout.podium
    toggle(places, layout.open, site)
    _mark_changed(layout, site)
    totals.size, totals.location = totals.size - 1, totals.location - model.fixed_cost[site]
    last = layout.sites[totals.size]
    layout.sites[layout.slot_of[site]], layout.slot_of[last] = last, layout.slot_of[site]
    for hit in range(find_hits(places, layout.second_cost, hits, site)):
        j = signed(hits.customer[hit])
        if layout.first[j] != site and layout.second[j] != site:
            continue
        leaf = j // places.leaf_size
        find_podium(places, layout.open, podium, hits, leaf)
        start, size = leaf_span(places, leaf)
        for k in range(size):
            if layout.first[start + k] == site or layout.second[start + k] == site:
                _move(layout, start + k, podium.first[k], podium.first_cost[k], podium.second[k], podium.second_cost[k])
        if not places.is_listed:
            update_highest(places, layout.second_cost, leaf)
    _forget(layout, site)


@helper
def recharge(model: Model, batch: Batch, layout: Layout) -> None:
    """Bring the charges of the changed sites up to date. `changed` still lists them until the next change."""
    totals, count = layout.totals[0], signed(0)
    for position in range(totals.changed):
        site = layout.changed[position]
        totals.charges -= layout.charge[site]
        layout.is_changed[site], layout.charge[site] = False, 0.0
        if layout.open.is_marked[site] and len(model.loads):
            batch.site[count], batch.target[count] = site, site
            for part in range(len(model.loads)):
                batch.load[count, part] = layout.load[site, part] if layout.fallbacks.head[site] != NO_ROW else 0.0
            count += 1
    add_charges(model, batch, count, layout.charge)
    for row in range(count):
        totals.charges += layout.charge[batch.site[row]]
    totals.changed = 0
    layout.hits.work[0] += 50 * count


@inlined
def paid(layout: Layout, j: int, unit_cost: float) -> float:
    return float(layout.places.weight[j] * unit_cost) if unit_cost < np.inf else 0.0


@helper
def _admit(model: Model, layout: Layout, site: int) -> None:
    totals = layout.totals[0]
    toggle(layout.places, layout.open, site)
    _forget(layout, site)
    _mark_changed(layout, site)
    layout.sites[totals.size], layout.slot_of[site] = site, totals.size
    totals.size, totals.location = totals.size + 1, totals.location + model.fixed_cost[site]


@helper
def _forget(layout: Layout, site: int) -> None:
    layout.totals[0].charges -= layout.charge[site]
    layout.loss[site], layout.lonely[site], layout.charge[site], layout.fallbacks.head[site] = 0.0, 0, 0.0, NO_ROW
    for part in range(layout.load.shape[1]):
        layout.load[site, part] = 0.0


@inlined
def _mark_changed(layout: Layout, site: int) -> None:
    if not layout.is_changed[site]:
        totals = layout.totals[0]
        layout.is_changed[site], layout.changed[totals.changed] = True, site
        totals.changed += 1


@helper
def _move(layout: Layout, j: int, first: int, first_cost: float, second: int, second_cost: float) -> None:
    j = unsigned(j)
    before, cost_before = layout.first[j], paid(layout, j, layout.first_cost[j])
    layout.totals[0].location -= cost_before
    layout.loss[before] -= paid(layout, j, layout.second_cost.unit_cost[j]) - cost_before
    layout.lonely[before] -= layout.second[j] == layout.places.n_sites
    if layout.loads.shape[1]:
        remove_customer(layout.fallbacks, layout.loads, j, signed(before))
        for part in range(layout.loads.shape[1]):
            layout.load[before, part] = load_without(layout.load[before, part], layout.loads[j, part])
    if before != first:
        _mark_changed(layout, signed(before))
        _mark_changed(layout, first)
    _enter(layout, signed(j), first, first_cost, second, second_cost)


@inlined
def _enter(layout: Layout, j: int, first: int, first_cost: float, second: int, second_cost: float) -> None:
    j, site, totals = unsigned(j), unsigned(first), layout.totals[0]
    layout.first[j], layout.first_cost[j] = first, first_cost
    layout.second[j], layout.second_cost.unit_cost[j] = second, second_cost
    totals.location += paid(layout, j, first_cost)
    layout.loss[site] += paid(layout, j, second_cost) - paid(layout, j, first_cost)
    layout.lonely[site] += second == layout.places.n_sites
    layout.hits.work[0] += 12 + 15 * layout.loads.shape[1]
    if layout.loads.shape[1]:
        add_customer(layout.fallbacks, layout.loads, j, first, second)
        for part in range(layout.loads.shape[1]):
            layout.load[site, part] += layout.loads[j, part]
