"""The pricer: it chooses between whole rows and lists, and shares large batches among threads."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bwlp_core import Pricer, Problem, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import in_parallel
from bwlp_plugins._solver.charges.model import Batch, Engine, Model
from bwlp_plugins._solver.costs.greedy import likely_size
from bwlp_plugins._solver.costs.reach import Reach, around_any, everything
from bwlp_plugins._solver.pricing.cheapest import note_allocated
from bwlp_plugins._solver.pricing.effect import new_effect
from bwlp_plugins._solver.pricing.layout import new_layout
from bwlp_plugins._solver.pricing.moves import NO_SITE, NO_SLOT, price_moves
from bwlp_plugins._solver.pricing.resizing import new_resizing, resize
from bwlp_plugins._solver.pricing.sets import price_sets

_PAIRS_WORTH_A_THREAD = 2_000_000
_PAIRS_WORTH_LISTS = 1_000_000  # a smaller matrix stays in the processor's cache, where whole rows are quicker
_READINGS_BEFORE_LISTS = 5  # making the lists takes about as long as reading the matrix this often
_CANCELLATION = 1e-6  # a move priced this far below the sums that it came from has lost digits
_NO_SITE, _NO_SLOT = np.array([NO_SITE]), np.array([NO_SLOT])


class _Desk:
    """What one thread writes to."""

    def __init__(self, model: Model, batch: Batch) -> None:
        self.batch, self._model = batch, model
        self.layout = new_layout(model, 0)
        self.effect = new_effect(self.layout)

    def make_room(self, size: int) -> None:
        if size >= len(self.layout.site):
            self.layout = new_layout(self._model, size)
            self.effect = new_effect(self.layout)


class NearestPricer(Pricer):
    def __init__(
        self, problem: Problem, scenario: Scenario, *, allow_idle: bool | None = None, with_limits: bool = True
    ) -> None:
        super().__init__(problem, scenario)
        self.engine = Engine(scenario, allow_idle=allow_idle, with_limits=with_limits)
        model = self.engine.model
        self._desks = [_Desk(model, self.engine.batch)]
        self._whole_rows = everything(model)
        self._lists: Reach | None = (
            self._whole_rows if model.costs.n_sites * model.costs.n_customers < _PAIRS_WORTH_LISTS else None
        )
        self._rows_read = 0

    @property
    def penalty(self) -> float:  # type: ignore[override]
        return self.engine.penalty.infeasible_from

    def allocate(self, sites: Array) -> Array:
        note_allocated(self.scenario, sites, self.price(sites[None])[0])
        allocation: Array = sites[self._desks[0].layout.first]
        return allocation

    def price(self, site_sets: Array) -> Floats:
        site_sets, prices = _copy(site_sets), np.empty(len(site_sets))
        if not site_sets.size:
            return np.full(len(site_sets), self.engine.model.penalty * self.scenario.instance.n_customers)
        reach = self._reach(site_sets.shape[1], site_sets.size)

        def arguments(desk: _Desk, rows: slice) -> tuple[Any, ...]:
            return reach, site_sets[rows], desk.layout.first, desk.layout.first_cost, prices[rows]

        self._share_out(price_sets, arguments, len(prices), site_sets.size)
        return prices if self.engine.can_tell(prices.max()) else self.price(site_sets)

    def add_prices(self, sites: Array, incoming: Array) -> Floats:
        return self._moves(sites, incoming, _NO_SLOT)[:, 0]

    def drop_prices(self, sites: Array, outgoing: Array) -> Floats:
        prices: Floats = self._moves(sites, _NO_SITE, sites.searchsorted(outgoing) + 1)[0]
        return prices

    def swap_prices(self, sites: Array, incoming: Array, outgoing: Array) -> Floats:
        return self._moves(sites, incoming, sites.searchsorted(outgoing) + 1)

    def shrink(self, sites: Array, outgoing: Array, count: int) -> Array:
        if count > len(outgoing):
            raise ValueError(f"cannot close {count} of {len(outgoing)} sites")
        is_open, may_close = np.zeros((2, 1, self.scenario.instance.n_sites), dtype=bool)
        is_open[0, sites] = may_close[0, outgoing] = True
        left = len(sites) - count
        self.resize(is_open, range(left, left + 1), may_close[0], _NO_SITE, _NO_SLOT, 0)
        return is_open[0].nonzero()[0]

    def resize(self, is_open: Array, allowed: range, may_close: Array, ring: Array, start: Array, weighed: int) -> None:
        """Greedily bring each row of flags to an allowed size, in place. `Resizing` explains the arguments."""
        sizes, size = is_open.sum(axis=1).tolist(), allowed[0]
        largest, rows_read = max(size, *sizes), sum(own + weighed * max(0, size - own) for own in sizes)
        reach = self._reach(size, rows_read)

        def arguments(desk: _Desk, rows: slice) -> tuple[Any, ...]:
            desk.make_room(largest)
            task = new_resizing(is_open[rows], may_close, ring, start[rows], weighed, allowed)
            return reach, desk.layout, desk.effect, task

        self._share_out(resize, arguments, len(is_open), 3 * rows_read)

    def _moves(self, sites: Array, incoming: Array, closing: Array) -> Floats:
        prices, desk = np.empty((len(incoming), len(closing))), self._desks[0]
        if not prices.size:
            return prices
        desk.make_room(len(sites))
        reach = self._reach(len(sites), len(sites) + len(incoming))
        arrays = (_copy(sites), _copy(incoming), closing, prices.reshape(-1))
        doubtful = _CANCELLATION * self.engine.call(price_moves, reach, desk.layout, desk.effect, *arrays)
        if not self.engine.can_tell(prices.max()):
            return self._moves(sites, incoming, closing)
        if prices.min() < doubtful:
            for column, slot in enumerate(closing):
                rows = np.flatnonzero(prices[:, column] < doubtful)
                site_sets = np.tile(np.delete(sites, slot - 1) if slot else sites, (len(rows), 1))
                if incoming is not _NO_SITE:
                    site_sets = np.sort(np.column_stack([site_sets, incoming[rows]]))
                prices[rows, column] = self.price(site_sets)
        return prices

    def _reach(self, size: int, rows: int) -> Reach:
        """Lists are made once a search has priced enough to show that they will pay. They change no price."""
        if self._lists is None:
            if self._rows_read < _READINGS_BEFORE_LISTS * self.scenario.instance.n_sites:
                self._rows_read += rows
                return self._whole_rows
            self._rows_read = 0  # if a limit stops this, what is priced afterwards must not start it again
            self._lists = around_any(self.engine)
        return (
            self._lists
            if self._lists is self._whole_rows or 2 * size > likely_size(self.scenario)
            else self._whole_rows
        )

    def _share_out(
        self, kernel: Callable[..., None], arguments: Callable[[_Desk, slice], tuple[Any, ...]], count: int, rows: int
    ) -> None:
        """Run a kernel on `count` independent items, which together read this many rows of the matrix."""
        engine, pairs = self.engine, rows * self.scenario.instance.n_customers
        threads = min(self.scenario.threads, count, pairs // _PAIRS_WORTH_A_THREAD)
        if threads < 2 or not engine.is_compiled:
            engine.call(kernel, *arguments(self._desks[0], slice(None)))
            return
        self._desks += [_Desk(engine.model, engine.new_batch()) for _ in range(threads - len(self._desks))]
        shares = (slice(count * share // threads, count * (share + 1) // threads) for share in range(threads))
        desks = zip(self._desks, shares, strict=False)
        in_parallel([partial(kernel, engine.model, desk.batch, *arguments(desk, own)) for desk, own in desks], threads)


def _copy(indices: Array) -> Array:
    """One memory layout for every argument, so that each kernel is compiled once."""
    return np.array(indices, dtype=np.int64, order="C")
