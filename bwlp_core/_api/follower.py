"""A lower-level solver tied to one instance, with every answer checked."""

import time
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.columns import INVENTORY_COLUMNS, NOT_KEPT, has_inventory_columns
from bwlp_core._api.errors import InputError, PluginError, blame
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import ChargeFloor, LowerLevelSolver, Policies
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.plugin import title

_SECONDS_PER_CALL = 0.1


def floor_values(floor: ChargeFloor, sites: Indices, demands: Floats) -> Floats:
    """The lowest piece that covers each demand; `inf` where none does."""
    low, high, constant, linear, quadratic = (part[sites] for part in floor)
    demand = demands[:, None]
    values = np.sqrt(np.maximum(0.0, constant + demand * (linear + demand * quadratic)))
    lowest: Floats = np.where((low <= demand) & (demand <= high), values, np.inf).min(axis=1, initial=np.inf)
    return lowest


class Follower:
    """Asks the solver in calls short enough for time limits, and blames it by name for a bad answer."""

    def __init__(self, instance: Instance, solver: LowerLevelSolver) -> None:
        self.instance = instance
        self.solver = solver
        self.title = title(solver)
        self.check_limits: Callable[[], None] = lambda: None
        self._rows_per_call = 16
        needs = set(solver.site_columns)
        standard = needs and needs <= set(INVENTORY_COLUMNS) and set(solver.customer_columns) <= {"demand"}
        self.has_inventory = has_inventory_columns(instance.sites) or not standard
        self.loads = self._customer_loads() if self.has_inventory else instance.customers["demand"][:, None]

    def answer(self, sites: Indices, loads: Floats) -> Floats:
        """Rows of order quantity, backorders, the follower's cost and the leader's charge."""
        answers = np.zeros((4, len(sites)))
        if not self.has_inventory:
            return answers
        if len(sites) <= self._rows_per_call and loads[:, 0].all():
            return self._ask(sites, loads) if len(sites) else answers
        waiting = np.flatnonzero(loads.any(axis=1))
        while len(waiting):
            rows, waiting = waiting[: self._rows_per_call], waiting[self._rows_per_call :]
            started = time.perf_counter()
            answers[:, rows] = self._ask(sites[rows], loads[rows])
            if len(waiting):
                spare = _SECONDS_PER_CALL / max(time.perf_counter() - started, 1e-9)
                self._rows_per_call = max(1, int(len(rows) * min(spare, 8)))
                self.check_limits()
        return answers

    @cached_property
    def floor(self) -> ChargeFloor | None:
        with blame(self.title):
            offered = self.solver.charge_floor(self.instance) if self.has_inventory else None
            if offered is None:
                return None
            floor = ChargeFloor(*np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in offered)))
        if floor.low.ndim != 2 or len(floor.low) != self.instance.n_sites:
            raise PluginError(f"{self.title} gave a charge floor of shape {floor.low.shape}, not (sites, pieces)")
        if np.isnan(floor).any() or not np.isfinite(floor[2:]).all() or (floor.quadratic > 0).any():
            raise PluginError(f"{self.title} gave a charge floor that is not finite and concave")
        return floor

    @property
    def offers_no_floor(self) -> bool:
        """True once the solver has been asked for one in vain."""
        return vars(self).get("floor", ()) is None

    def check_floor(self, sites: Indices, loads: Floats, charges: Floats) -> None:
        """Hold a floor that is in use against true charges: with a false one, no bound means anything."""
        if (floor := vars(self).get("floor")) is not None:
            values = floor_values(floor, sites, loads[:, 0])
            for row in np.flatnonzero((loads[:, 0] > 0) & np.isfinite(values) & (values > charges * (1 + 1e-7))):
                raise PluginError(
                    f"{self.title} gave a charge floor of {values[row]:.10g} for site "
                    f'"{self.instance.site_ids[sites[row]]}" with load {loads[row].tolist()}, '
                    f"where its charge is {charges[row]:.10g}"
                )

    def _ask(self, sites: Indices, loads: Floats) -> Floats:
        with blame(self.title):
            policies = Policies(*self.solver.solve(self.instance, sites.copy(), loads.copy()))
            answers = np.empty((4, len(sites)))
            for row, values in enumerate(policies):
                if values is None:
                    values = self._handling_cost[sites] * answers[0] if row == 3 else np.empty(())
                if np.shape(values) != sites.shape:
                    raise PluginError(
                        f"{self.title} returned {Policies._fields[row]} of shape {np.shape(values)} "
                        f"for a batch of {len(sites)}"
                    )
                answers[row] = values
        if not (np.isfinite(answers).all() and answers[::3].min() >= 0):
            self._settle_oddities(sites, loads, answers)
        return answers

    def _settle_oddities(self, sites: Indices, loads: Floats, answers: Floats) -> None:
        """An infinite cost or charge marks a load as infeasible; any other odd value is a fault."""
        infeasible = (answers[2:] == np.inf).any(axis=0)
        odd = ~np.isfinite(answers)
        odd[::3] |= answers[::3] < 0
        for field, row in np.argwhere(odd & ~infeasible)[:1]:
            value = "NaN" if np.isnan(answers[field, row]) else f"{answers[field, row]:g}"
            raise PluginError(
                f"{self.title} returned {value} as the {Policies._fields[field]} of site "
                f'"{self.instance.site_ids[sites[row]]}" with load {loads[row].tolist()}'
            )
        answers[2:, infeasible] = np.inf

    @cached_property
    def _handling_cost(self) -> Floats:
        self._require(("handling_cost",), ())
        return self.instance.sites["handling_cost"]

    def _require(self, site_columns: tuple[str, ...], customer_columns: tuple[str, ...]) -> None:
        known = {*INVENTORY_COLUMNS, "demand", "fixed_cost"}
        problems = [
            f'{self.title} needs the column "{column}" on the {kind}.{did_you_mean(column, set(table) - known)} '
            f"Add it, name its header with --column {column}=HEADER, or give one value for all with "
            f"--default {column}=VALUE."
            for kind, table, needed in (
                ("sites", self.instance.sites, site_columns),
                ("customers", self.instance.customers, customer_columns),
            )
            for column in needed
            if column not in table
        ]
        if problems:
            raise InputError(*problems, *(note for note in self.instance.notes if NOT_KEPT in note))

    def _customer_loads(self) -> Floats:
        self._require(self.solver.site_columns, self.solver.customer_columns)
        with blame(self.title):
            self.solver.check(self.instance)
            loads = np.array(self.solver.customer_loads(self.instance), dtype=np.float64, order="C")
        if loads.ndim != 2 or len(loads) != self.instance.n_customers or not loads.size:
            raise PluginError(f"{self.title} gave customer loads of shape {loads.shape}, not (customers, quantities)")
        if not (np.isfinite(loads).all() and loads.min() >= 0):
            raise PluginError(f"{self.title} gave a customer load that is negative, infinite or NaN")
        loads.flags.writeable = False
        return loads
