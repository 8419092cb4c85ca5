"""Where each open site's load would go if it closed. A site has few neighbours, so this is no table of all pairs."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined, signed
from bwlp_plugins._solver.charges.requests import load_without

NO_ROW = -1
_POOL = np.dtype([("freed", np.int64), ("unused", np.int64)])


@bundle
class Fallbacks:
    """Per site, a linked list with a row for each second site that its customers have. Kept only with loads."""

    pool: Array
    """One record: the head of the list of rows that were in use, and the first row that never was."""
    head: Array
    next: Array
    second: Array
    customers: Array
    load: Floats
    row_of: Array
    """Per customer."""


def new_fallbacks(n_sites: int, n_customers: int, quantities: int) -> Fallbacks:
    rows = n_customers + 1 if quantities else 0
    return Fallbacks(
        pool=np.zeros(1, dtype=_POOL),
        head=np.full(n_sites, NO_ROW, dtype=np.int32),
        next=np.zeros(rows, dtype=np.int32),
        second=np.zeros(rows, dtype=np.int32),
        customers=np.zeros(rows, dtype=np.int32),
        load=np.zeros((rows, quantities)),
        row_of=np.zeros(rows, dtype=np.uint32),
    )


@inlined
def release_rows(fallbacks: Fallbacks) -> None:
    """Once no site has a list."""
    fallbacks.pool[0].freed, fallbacks.pool[0].unused = NO_ROW, 0


@inlined
def add_customer(fallbacks: Fallbacks, loads: Floats, j: int, first: int, second: int) -> None:
    row = signed(fallbacks.head[first])
    while row != NO_ROW and fallbacks.second[row] != second:
        row = signed(fallbacks.next[row])
    if row == NO_ROW:
        row = _new_row(fallbacks, first, second)
    fallbacks.row_of[j] = row
    fallbacks.customers[row] += 1
    for part in range(loads.shape[1]):
        fallbacks.load[row, part] += loads[j, part]


@inlined
def remove_customer(fallbacks: Fallbacks, loads: Floats, j: int, first: int) -> None:
    pool, row = fallbacks.pool[0], signed(fallbacks.row_of[j])
    for part in range(loads.shape[1]):
        fallbacks.load[row, part] = load_without(fallbacks.load[row, part], loads[j, part])
    fallbacks.customers[row] -= 1
    if fallbacks.customers[row]:
        return
    if fallbacks.head[first] == row:
        fallbacks.head[first] = fallbacks.next[row]
    else:
        earlier = fallbacks.head[first]
        while fallbacks.next[earlier] != row:
            earlier = fallbacks.next[earlier]
        fallbacks.next[earlier] = fallbacks.next[row]
    fallbacks.next[row], pool.freed = pool.freed, row


@inlined
def _new_row(fallbacks: Fallbacks, first: int, second: int) -> int:
    pool = fallbacks.pool[0]
    row: int = pool.freed
    if row == NO_ROW:
        row, pool.unused = pool.unused, pool.unused + 1
    else:
        pool.freed = fallbacks.next[row]
    fallbacks.next[row], fallbacks.head[first] = fallbacks.head[first], row
    fallbacks.second[row], fallbacks.customers[row] = second, 0
    for part in range(fallbacks.load.shape[1]):
        fallbacks.load[row, part] = 0.0
    return row
