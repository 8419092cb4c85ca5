"""The life of one run: search, bound, check, describe."""

import functools
import importlib.metadata
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import InfeasibleError, PluginError, blame
from bwlp_core._api.ledger import Ledger, Stop
from bwlp_core._api.messages import log
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Pricer
from bwlp_core._api.result import Replacement, Result
from bwlp_core._api.run import Run
from bwlp_core._api.scenario import Scenario
from bwlp_core._engine import describe
from bwlp_core._engine.overtime import Overtime, checking
from bwlp_core._engine.settings import Setup

_WHAT_IF_SECONDS = 10.0


@functools.cache
def bwlp_version() -> str:
    return importlib.metadata.version("bwlp")


class Job:
    def __init__(self, scenario: Scenario, setup: Setup, seed: int | None, ledger: Ledger) -> None:
        self.scenario, self.setup, self.seed, self.ledger = scenario, setup, seed, ledger
        self.stop_reason = "completed"
        self.seconds = 0.0
        self.bound_seconds = 0.0
        self.replacements: list[Replacement] | None = None
        self.overtime = Overtime(scenario, ledger)
        with blame(title(setup.problem)):
            self.pricer = setup.problem.pricer(scenario)
        self.run = Run(self.pricer, np.random.default_rng(seed), ledger, title(setup.algorithm))

    def search(self) -> None:
        """Leave a feasible network in the ledger, or raise."""
        run = self.run
        try:
            with checking(self.scenario, self.ledger.check_time), blame(title(self.setup.algorithm)):
                if run.n_chosen in (0, run.n_candidates) and not self.setup.algorithm.deterministic:
                    self._price_the_only_choice()
                elif self.setup.algorithm.search(run) is not None:
                    raise PluginError(
                        f"{title(self.setup.algorithm)} returned a value from search(); "
                        "hand choices to run.price() or run.submit() instead"
                    )
        except Stop as stop:
            self.stop_reason = stop.reason
        except KeyboardInterrupt:
            self.stop_reason, self.ledger.clock.interrupted = "interrupted", True
        finally:
            self.seconds = self.ledger.clock.seconds
        if self.ledger.best is None:
            self._last_resort()
        if self.ledger.bound is not None:
            run.prove(self.ledger.bound)  # a later network may have shown the claim to be false

    def bound(self, bounds: Sequence[Bound]) -> None:
        """A bound that fails costs the result its gap, and nothing else."""
        ledger = self.ledger
        if ledger.bound is not None or ledger.clock.interrupted:
            return
        for bound in bounds:
            try:
                with blame(title(bound)):
                    value = self._ask_for_bound(bound)
                    self._check_floor()
                    if value is not None:
                        Run(self.pricer, self.run.rng, ledger, title(bound)).prove(value)
            except PluginError as error:
                log.warning("%s", error)
        if bounds and not ledger.proved and self.scenario.has_inventory and self.scenario._follower.offers_no_floor:
            ledger.notes.append(
                f"The gap leaves the handling cost out, and so is wider than it need be: "
                f"{title(self.setup.lower_level)} offers no lower bound on its charge."
            )
        self.bound_seconds = ledger.clock.seconds - self.seconds

    def price_replacements(self) -> None:
        assert self.ledger.best is not None
        with self.overtime.cut_short(_WHAT_IF_SECONDS), blame(title(self.setup.problem)):
            self.replacements = describe.replacements(self.pricer, self.ledger.best)

    def verify(self) -> None:
        """Hold the best network, which the plain path costed, against the problem's own plain rule."""
        best, problem = self.ledger.best, self.setup.problem
        assert best is not None
        self._check_floor()
        if not problem.chooses_allocation:
            plain = self.scenario._network(best.sites, Pricer(problem, self.scenario).allocate(best.sites))
            if not math.isclose(plain.cost, best.cost, rel_tol=1e-9):
                raise PluginError(f"{title(problem)} allocates the same sites in two ways, at different costs")

    def result(self, *, details: bool, failed: bool = False, **more: Any) -> Result:
        ledger, scenario, instance = self.ledger, self.scenario, self.scenario.instance
        network = ledger.best
        assert network is not None
        if failed:
            ledger.bound, self.stop_reason = None, "plugin_error"
            ledger.trace = [point.model_copy(update={"lower_bound": None}) for point in ledger.trace]
        elif ledger.clock.interrupted:
            self.stop_reason = "interrupted"
        ledger.mark()
        warehouses = describe.warehouses(scenario, network, with_details=not failed)
        ids = instance.site_ids
        served_by = zip(instance.customer_ids, network.assignment.tolist(), strict=True)
        fields = {
            "instance": {"name": instance.name, "sha256": instance.sha256},
            "bwlp_version": bwlp_version(),
            **{role: plugin.name for role, plugin in self.setup._asdict().items()},
            "parameters": self.setup.parameters(),
            "seed": self.seed,
            "status": "optimal" if ledger.proved else "feasible",
            "stop_reason": self.stop_reason,
            "cost": network.cost,
            "lower_bound": None if ledger.bound is None else min(ledger.bound, network.cost),
            "gap": ledger.gap,
            "cost_breakdown": network.breakdown,
            "open_sites": [warehouse.site for warehouse in warehouses],
            "warehouses": warehouses,
            "assignments": [{"customer": name, "site": ids[site]} for name, site in served_by] if details else [],
            "evaluations": ledger.evaluations,
            "seconds": self.seconds,
            "bound_seconds": self.bound_seconds,
            "trace": ledger.trace,
            "gap_tolerance": ledger.gap_tolerance,
            "keep_open": [ids[site] for site in scenario.kept_open],
            "keep_closed": [ids[site] for site in scenario._kept_closed],
            "notes": ledger.notes + describe.remarks(scenario, warehouses),
            "data_notes": list(instance.notes),
            "statistics": dict(ledger.statistics),
            "replacements": self.replacements,
            "geography": describe.geography(instance) if details else None,
        }
        return Result.model_validate(fields | more)

    def _ask_for_bound(self, bound: Bound) -> float | None:
        """One that is caught in a slow follower is unwound, and asked for what it can say at once."""
        ask = functools.partial(bound.lower_bound, self.scenario, self.setup.problem, self.ledger.cost)
        for should_stop in (self.overtime.should_stop, lambda: True):
            with self.overtime.cut_short():
                return ask(should_stop)
        return None

    def _check_floor(self) -> None:
        if (best := self.ledger.best) is not None:
            self.scenario._follower.check_floor(best.sites, best.loads, best.answers[3])

    def _price_the_only_choice(self) -> None:
        self.run.price(np.arange(self.run.n_chosen))
        if not self.setup.problem.chooses_allocation:
            self.run.prove(self.run.best_cost)

    def _last_resort(self) -> None:
        """A search that ended before its first network still owes an answer, or a reason."""
        run, ledger = self.run, self.ledger
        if self.stop_reason == "completed" and not ledger.evaluations and ledger.bound is None:
            raise PluginError(f"{title(self.setup.algorithm)} ended without pricing any choice")
        sites = run.sites_of(run.random_choice())
        network = self.scenario._network(sites, self._allocate_in_time(sites))
        ledger.evaluations += run.evaluations_left > 0
        ledger.keep_if_better(network)
        if ledger.best is not None:
            return
        if self.stop_reason == "interrupted":
            raise KeyboardInterrupt
        example = f"With sites {self.scenario._names(sites)}, for one, {network.fault}."
        if ledger.bound == math.inf:
            raise InfeasibleError(f"no network of p = {self.scenario.p} warehouses is feasible. {example}")
        raise InfeasibleError(
            f"{title(self.setup.algorithm)} found no feasible network of p = {self.scenario.p} warehouses in "
            f"{ledger.evaluations:,} evaluations, though one may exist. {example}"
        )

    def _allocate_in_time(self, sites: Indices) -> Indices:
        """Where the leader may choose any allocation, the nearest will do if a better one takes too long."""
        if not self.setup.problem.chooses_allocation:
            return self.pricer.allocate(sites)
        with self.overtime.cut_short():
            return self.pricer.allocate(sites)
        return sites[self.scenario.instance.costs[sites].argmin(axis=0)]
