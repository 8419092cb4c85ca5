"""Between the transport problem and the true costs: charges made linear, and what an allocation really costs."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import kernel, unsigned
from bwlp_plugins._solver.capacity.allocation.transport import NONE, Transport
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges
from bwlp_plugins._solver.costs.source import cost_of, row_of

_NUDGE = 1e-4  # the share of a load by which it is lowered to measure the marginal charge


@kernel
def write_costs(model: Model, sites: Array, rate: Floats, task: Transport) -> None:
    """The cost of each pair, plus its load at the site's marginal charges `rate[slot, quantity]`."""
    for slot in range(len(sites)):
        row = row_of(model.costs, sites[slot])
        for j in range(len(row)):
            task.cost[unsigned(j), unsigned(slot)] = row[j]
        for part in range(model.quantities):
            loads, own = model.loads[part], rate[slot, part]
            for j in range(len(row)):
                task.cost[unsigned(j), unsigned(slot)] += own * loads[j]


@kernel
def read_shares(task: Transport, customer: Array, slot: Array, share: Floats) -> int:
    count = 0
    for delivery in task.deliveries:
        if delivery.slot != NONE:
            demand = task.demand[delivery.customer]
            customer[count], slot[count] = delivery.customer, delivery.slot
            share[count] = delivery.amount / demand if demand else 1.0
            count += 1
    return count


@kernel
def add_up(
    model: Model, sites: Array, customer: Array, slot: Array, share: Floats, brought: Floats, totals: Floats
) -> tuple[float, int]:
    """Add to each slot's `totals` what its customers have `brought`. Return their cost, and the forbidden pairs."""
    cost, forbidden = 0.0, 0
    for row in range(len(customer)):
        own = cost_of(model.costs, sites[slot[row]], customer[row])
        cost, forbidden = (cost + share[row] * own, forbidden) if own < np.inf else (cost, forbidden + 1)
        for part in range(brought.shape[1]):
            totals[slot[row], part] += share[row] * brought[customer[row], part]
    return cost, forbidden


@kernel
def find_charges(model: Model, batch: Batch, sites: Array, loads: Floats, nudged: int, charges: Floats) -> None:
    """Write each row's charge, or `inf`. The quantity `nudged`, unless that is negative, is lowered a little first."""
    for first in range(0, len(sites), len(batch.site)):
        count = min(len(batch.site), len(sites) - first)
        for row in range(count):
            batch.site[row], batch.target[row], charges[first + row] = sites[first + row], first + row, 0.0
            for part in range(model.quantities):
                batch.load[row, part] = loads[first + row, part] * (1.0 - _NUDGE * (part == nudged))
        add_charges(model, batch, count, charges)
    for row in range(len(sites)):
        charges[row] = np.inf if charges[row] == model.penalty else charges[row]


@kernel
def update_rates(loads: Floats, charges: Floats, part: int, nudged_charges: Floats, rate: Floats) -> None:
    """Where the marginal charge of this quantity cannot be measured, the old one stays."""
    for slot in range(len(charges)):
        if loads[slot, part] > 0.0 and max(charges[slot], nudged_charges[slot]) < np.inf:
            rate[slot, part] = (charges[slot] - nudged_charges[slot]) / (_NUDGE * loads[slot, part])
