"""A lower-level solver tied to one instance, with every answer checked."""

import inspect
import time
from collections.abc import Callable
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.columns import INVENTORY_COLUMNS, has_inventory_columns
from bwlp_core._api.errors import PluginError, blame
from bwlp_core._api.floors import checked_floor, checked_load_floor, floor_values, load_floor_values, without_lines
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import (
    ChargeFloor,
    ChargeKernel,
    DemandRisk,
    LoadFloor,
    LowerLevelSolver,
    Policies,
    TiltedFloor,
)
from bwlp_core._api.needs import require_columns
from bwlp_core._api.plugin import title

Offer = TypeVar("Offer")

ORDER_QUANTITY, BACKORDERS, COST, CHARGE = range(len(Policies._fields))  # the rows of an answer
_SECONDS_PER_CALL = 0.1


class Follower:
    """Asks the solver in calls short enough for time limits, and blames it by name for a bad answer.

    Charges, floors and the kernel include the share `reimburse` of the follower's own cost. With such a share the
    sites may lack `handling_cost`, and `instance`, which is what the solver sees, then has a column of zeros.
    """

    def __init__(self, instance: Instance, solver: LowerLevelSolver, reimburse: float = 0.0) -> None:
        is_handling_free = reimburse > 0 and "handling_cost" not in instance.sites
        self.instance = _with_free_handling(instance) if is_handling_free else instance
        self.reimburse = float(reimburse)
        self.solver = solver
        self.title = title(solver)
        self.check_limits: Callable[[], None] = lambda: None
        self._rows_per_call = 16
        self._never_negative = np.array([ORDER_QUANTITY, CHARGE, *([COST] if reimburse else [])])
        needs = set(solver.site_columns)
        standard = needs and needs <= set(INVENTORY_COLUMNS) and set(solver.customer_columns) <= {"demand"}
        self.has_inventory = has_inventory_columns(instance.sites) or not standard
        self.loads = self._customer_loads() if self.has_inventory else instance.customers["demand"][:, None]
        if reimburse and self.has_inventory:
            self._look_for_negative_costs()

    def answer(self, sites: Indices, loads: Floats) -> Floats:
        """The rows ORDER_QUANTITY, BACKORDERS, COST (the follower's own) and CHARGE (all that the leader pays)."""
        answers = np.zeros((4, len(sites)))
        if not self.has_inventory:
            return answers
        if len(sites) <= self._rows_per_call and loads[:, 0].all():
            return self._ask_timed(sites, loads) if len(sites) else answers
        waiting = np.flatnonzero(loads.any(axis=1))
        while len(waiting):
            rows, waiting = waiting[: self._rows_per_call], waiting[self._rows_per_call :]
            answers[:, rows] = self._ask_timed(sites[rows], loads[rows])
            if len(waiting):
                self.check_limits()
        return answers

    @cached_property
    def tilted_floor(self) -> TiltedFloor | None:
        """The floor in the first quantity."""
        with blame(self.title):
            offered = self._offer(self.solver.charge_floor)
            return None if offered is None else checked_floor(offered, self.instance.n_sites, self.title)

    @cached_property
    def floor(self) -> ChargeFloor | None:
        """The same as roots alone, which is weaker where a piece has a tilt or an offset."""
        return None if self.tilted_floor is None else without_lines(self.tilted_floor)

    @cached_property
    def load_floor(self) -> LoadFloor | None:
        """The floor over all quantities. Each of its parts is a TiltedFloor or None."""
        with blame(self.title):
            offered = self._offer(self.solver.load_floor)
            if offered is None:
                return None
            return checked_load_floor(offered, self.instance.n_sites, self.loads.shape[1], self.title)

    @property
    def kernel(self) -> ChargeKernel | None:
        """The compiled twin of `answer`'s charge."""
        with blame(self.title):
            if self.reimburse and not _takes_reimburse(self.solver.charge_kernel):
                return None
            return self._offer(self.solver.charge_kernel)

    @cached_property
    def risk(self) -> DemandRisk | None:
        with blame(self.title):
            offered = self.solver.demand_risk(self.instance) if self.has_inventory else None
            if offered is None:
                return None
            risk = DemandRisk(float(offered[0]), np.array(offered[1], dtype=np.float64))
        if risk.variance.shape != (self.instance.n_customers,):
            raise PluginError(f"{self.title} gave demand variances of shape {risk.variance.shape}, not (customers,)")
        if not (0 <= risk.quantile < np.inf and np.isfinite(risk.variance).all() and risk.variance.min() >= 0):
            raise PluginError(f"{self.title} gave a demand risk that is negative, infinite or NaN")
        risk.variance.flags.writeable = False
        return risk

    @property
    def offers_no_floor(self) -> bool:
        """True once the solver has been asked for one in vain."""
        return vars(self).get("tilted_floor", ()) is None and vars(self).get("load_floor") is None

    def details(self, site: int, load: Floats) -> dict[str, Any]:
        return self.solver.details(self.instance, site, load.copy())

    def check_floor(self, sites: Indices, loads: Floats, charges: Floats) -> None:
        """Hold the floors that are in use against true charges: with a false one, no bound means anything."""
        in_use = {}
        if (floor := vars(self).get("tilted_floor")) is not None:
            in_use["charge floor"] = np.where(loads[:, 0] > 0, floor_values(floor, sites, loads[:, 0]), 0.0)
        if (load_floor := vars(self).get("load_floor")) is not None:
            in_use["load floor"] = load_floor_values(load_floor, sites, loads)
        for kind, values in in_use.items():
            if (too_high := np.isfinite(values) & (values > charges * (1 + 1e-7))).any():
                row = too_high.argmax()
                raise PluginError(
                    f"{self.title} gave a {kind} of {values[row]:.10g} for {self.place(sites[row], loads[row])}, "
                    f"where its charge is {charges[row]:.10g}"
                )

    def place(self, site: int, load: Floats) -> str:
        """How messages refer to a row of a batch."""
        return f'site "{self.instance.site_ids[site]}" with load {load.tolist()}'

    def _offer(self, method: Callable[..., Offer | None]) -> Offer | None:
        """Call one of the solver's optional methods. A floor that ignores ρ holds too, as no cost is negative."""
        if not self.has_inventory:
            return None
        if self.reimburse and _takes_reimburse(method):
            return method(self.instance, reimburse=self.reimburse)
        return method(self.instance)

    def _ask_timed(self, sites: Indices, loads: Floats) -> Floats:
        """Ask, and size the next call by this one if it was slow or as large as allowed."""
        started = time.perf_counter()
        answers = self._ask(sites, loads)
        spare = _SECONDS_PER_CALL / max(time.perf_counter() - started, 1e-9)
        if spare < 1 or len(sites) >= self._rows_per_call:
            self._rows_per_call = max(1, int(len(sites) * min(spare, 8)))
        return answers

    def _ask(self, sites: Indices, loads: Floats) -> Floats:
        with blame(self.title):
            policies = Policies(*self.solver.solve(self.instance, sites.copy(), loads.copy()))
            answers = np.empty((4, len(sites)))
            for row, values in enumerate(policies):
                if values is None:
                    values = self._handling_cost[sites] * answers[ORDER_QUANTITY] if row == CHARGE else np.empty(())
                if np.shape(values) != sites.shape:
                    raise PluginError(
                        f"{self.title} returned {Policies._fields[row]} of shape {np.shape(values)} "
                        f"for a batch of {len(sites)}"
                    )
                answers[row] = values
        if not (np.isfinite(answers).all() and answers[self._never_negative].min() >= 0):
            self._settle_oddities(sites, loads, answers)
        if self.reimburse:
            answers[CHARGE] += self.reimburse * answers[COST]
        return answers

    def _settle_oddities(self, sites: Indices, loads: Floats, answers: Floats) -> None:
        """An infinite cost or charge marks a load as infeasible; any other odd value is a fault."""
        infeasible = (answers[[COST, CHARGE]] == np.inf).any(axis=0)
        odd = ~np.isfinite(answers)
        odd[self._never_negative] |= answers[self._never_negative] < 0
        if len(faults := np.argwhere(odd & ~infeasible)):
            field, row = faults[0]
            value = "NaN" if np.isnan(answers[field, row]) else f"{answers[field, row]:g}"
            is_profit = field == COST and -np.inf < answers[field, row] < 0
            raise PluginError(
                f"{self.title} returned {value} as the {Policies._fields[field]} of "
                f"{self.place(sites[row], loads[row])}{'; reimburse needs costs of 0 or more' * bool(is_profit)}"
            )
        answers[COST, infeasible] = answers[CHARGE, infeasible] = np.inf

    def _look_for_negative_costs(self) -> None:
        """Every answer is checked for one, but a bound could keep a search from the very loads that have one."""
        by_size = self.loads[np.argsort(self.loads[:, 0])]
        trials = np.array([by_size[0], by_size[-1], by_size[::8].sum(axis=0), by_size.sum(axis=0)])
        n_sites = self.instance.n_sites
        self.answer(np.repeat(np.arange(n_sites), len(trials)), np.tile(trials, (n_sites, 1)))

    @cached_property
    def _handling_cost(self) -> Floats:
        require_columns(self.instance, self.title, ("handling_cost",), ())
        return self.instance.sites["handling_cost"]

    def _customer_loads(self) -> Floats:
        require_columns(self.instance, self.title, self.solver.site_columns, self.solver.customer_columns)
        with blame(self.title):
            self.solver.check(self.instance)
            loads = np.array(self.solver.customer_loads(self.instance), dtype=np.float64, order="C")
        if loads.ndim != 2 or len(loads) != self.instance.n_customers or not loads.size:
            raise PluginError(f"{self.title} gave customer loads of shape {loads.shape}, not (customers, quantities)")
        if not (np.isfinite(loads).all() and loads.min() >= 0):
            raise PluginError(f"{self.title} gave a customer load that is negative, infinite or NaN")
        loads.flags.writeable = False
        return loads


def _takes_reimburse(method: Callable[..., Any]) -> bool:
    return "reimburse" in inspect.signature(method).parameters


def _with_free_handling(instance: Instance) -> Instance:
    """A twin whose `handling_cost` is 0. It shares the other data, which is neither checked nor computed again."""
    free = np.zeros(instance.n_sites)
    free.flags.writeable = False
    twin = instance.replace()
    vars(twin)["sites"] = MappingProxyType({**instance.sites, "handling_cost": free})
    vars(twin).pop("sha256", None)
    return twin
