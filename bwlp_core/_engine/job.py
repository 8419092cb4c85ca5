"""The life of one run: search, bound, check, describe."""

import math
from collections.abc import Sequence

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import behind
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import InfeasibleError, PluginError, blame
from bwlp_core._api.features import ANY_P, not_understood
from bwlp_core._api.follower import CHARGE
from bwlp_core._api.keeper import check_bound
from bwlp_core._api.ledger import Ledger, Stop
from bwlp_core._api.messages import log
from bwlp_core._api.network import Allocation, Network
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Pricer, allocation_of, costed, network_of
from bwlp_core._api.result import Replacement
from bwlp_core._api.run import Run
from bwlp_core._api.scenario import Scenario
from bwlp_core._api.spares import SparePricer
from bwlp_core._engine import bounding, describe
from bwlp_core._engine.overtime import Overtime, checking, matrices_off_the_clock
from bwlp_core._engine.settings import Setup

_WHAT_IF_SECONDS = 10.0


class Job:
    def __init__(self, scenario: Scenario, setup: Setup, seed: int | None, ledger: Ledger) -> None:
        self.scenario, self.setup, self.seed, self.ledger = scenario, setup, seed, ledger
        self.stop_reason = "completed"
        self.seconds = 0.0
        self.bound_seconds = 0.0
        self.replacements: list[Replacement] | None = None
        self.capacity_savings: Floats | None = None
        self.overtime = Overtime(scenario, ledger)
        with blame(title(setup.problem)), matrices_off_the_clock(ledger.clock):
            self.pricer = setup.problem._trusted_pricer(scenario)
        unknown = not_understood(setup.algorithm, "search", scenario, setup.problem)
        pricer = SparePricer(self.pricer) if ANY_P in unknown else self.pricer
        self.run = Run(pricer, np.random.default_rng(seed), ledger, setup.algorithm, is_informed=not unknown)

    def search(self, start: Indices | None = None, allocation: Allocation | None = None) -> None:
        """Leave a feasible network in the ledger, or raise. The search begins from the given sites and allocation."""
        run = self.run
        try:
            with (
                matrices_off_the_clock(self.ledger.clock),
                checking(self.scenario, self.ledger.check_time),
                blame(title(self.setup.algorithm)),
            ):
                if start is not None:
                    run.start = run._choice_for(start)
                    run.submit(run.start, assignment=allocation if self.setup.problem.chooses_allocation else None)
                    run.count_evaluations(1)
                has_choice = len(run.sizes) > 1 or 0 < run.n_chosen < run.n_candidates
                if not (has_choice or self.setup.algorithm.deterministic):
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
        self._close_idle_sites()
        if self.ledger.bound is not None:  # a later network may have shown the claim to be false
            check_bound(self.ledger.bound, self.ledger, title(self.setup.algorithm))

    def bound(self, bounds: Sequence[Bound]) -> None:
        """A bound that fails costs the result its gap, and nothing else."""
        ledger = self.ledger
        was_cut_short = self.stop_reason == "evaluation_limit" and not ledger.proved  # perhaps before any real bound
        if (ledger.bound is not None and not was_cut_short) or ledger.clock.interrupted:
            return
        for bound in bounds:
            try:
                with blame(title(bound)), matrices_off_the_clock(ledger.clock):
                    value = bounding.lower_bound(bound, self.scenario, self.setup.problem, ledger.cost, self.overtime)
                    self._check_floor()
                    if value is not None:
                        check_bound(value, ledger, title(bound))
                        ledger.raise_bound(float(value), bound.name)
            except PluginError as error:
                log.warning("%s", error)
        if (
            bounds
            and not ledger.proved
            and self.scenario.has_inventory
            and behind(self.scenario).follower.offers_no_floor
        ):
            ledger.notes.append(
                f"The gap leaves the handling cost out, and so is wider than it need be: "
                f"{title(self.setup.lower_level)} offers no lower bound on its charge."
            )
        self.bound_seconds = ledger.clock.seconds - self.seconds

    def price_what_ifs(self) -> None:
        best = self.ledger.best
        assert best is not None
        if self.setup.problem.splits_demand and self.scenario.throughput:
            with self.overtime.cut_short(_WHAT_IF_SECONDS), blame(title(self.setup.problem)):
                self.capacity_savings = self.pricer.capacity_savings(best.sites, best.shares)
        with self.overtime.cut_short(_WHAT_IF_SECONDS), blame(title(self.setup.problem)):
            self.replacements = describe.replacements(self.pricer, best)

    def verify(self) -> None:
        """Hold the best network, which the plain path costed, against the problem's own plain rule."""
        best, problem = self.ledger.best, self.setup.problem
        assert best is not None
        self._check_floor()
        if not problem.chooses_allocation:
            plain = Pricer(problem, self.scenario)
            allocation = best.shares if problem.splits_demand else plain.allocate(best.sites)
            if not math.isclose(costed(plain, best.sites, allocation).cost, best.cost, rel_tol=1e-9):
                raise PluginError(f"{title(problem)} allocates the same sites in two ways, at different costs")

    def _close_idle_sites(self) -> None:
        """Where p is a range, a site that serves nobody closes even if that saves nothing."""
        best, scenario = self.ledger.best, self.scenario
        assert best is not None
        if len(best.sites) == scenario.sizes[0]:
            return
        idle = np.setdiff1d(best.sites, np.append(best.shares.site, scenario.kept_open))
        if len(idle := idle[: len(best.sites) - scenario.sizes[0]]):
            sites = np.setdiff1d(best.sites, idle)
            own = best.shares if self.setup.problem.splits_demand else best.shares.site
            network = costed(
                self.pricer, sites, own if self.setup.problem.chooses_allocation else allocation_of(self.pricer, sites)
            )
            if network.cost <= best.cost * (1 + 1e-14):
                self.ledger.best, self.ledger.cost = network, min(network.cost, best.cost)

    def _check_floor(self) -> None:
        if (best := self.ledger.best) is not None:
            behind(self.scenario).follower.check_floor(best.sites, best.loads, best.answers[CHARGE])

    def _price_the_only_choice(self) -> None:
        self.run.price(np.arange(self.run.n_chosen))
        if not self.setup.problem.chooses_allocation:
            self.ledger.raise_bound(self.ledger.cost, self.setup.algorithm.name)

    def _last_resort(self) -> None:
        """A search that ended before its first network still owes an answer, or a reason."""
        run, ledger = self.run, self.ledger
        closest = ledger.closest[1]
        if self.stop_reason == "completed" and not ledger.evaluations and ledger.bound is None and closest is None:
            raise PluginError(f"{title(self.setup.algorithm)} ended without pricing any choice")
        network = self._network_in_time(run.sites_of(run.random_choice()) if closest is None else closest)
        ledger.evaluations += run.evaluations_left > 0
        ledger.keep_if_better(network)
        if ledger.best is not None:
            return
        if self.stop_reason == "interrupted":
            raise KeyboardInterrupt
        p, problem = behind(self.scenario).p_in_words, self.setup.problem
        reason = f"With sites {behind(self.scenario).names(network.sites)}, for one, {network.fault}."
        if self.scenario.throughput and network.breaks_a_rule and not problem.splits_demand:
            reason += (
                " Try --problem free, which may send a customer past its nearest site."
                if problem.serves_nearest
                else " Try --problem split, which lets sites share a customer."
            )
        if ledger.bound == math.inf:
            raise InfeasibleError(f"no network of p = {p} warehouses is feasible. {reason}")
        raise InfeasibleError(
            f"{title(self.setup.algorithm)} found no feasible network of p = {p} warehouses in "
            f"{ledger.evaluations:,} evaluations, though one may exist. {reason}"
        )

    def _network_in_time(self, sites: Indices) -> Network:
        """Where the leader may choose any allocation, the nearest will do if a better one takes too long."""
        pricer, instance = self.pricer, self.scenario.instance
        sites = sites[sites < instance.n_sites]
        if not self.setup.problem.chooses_allocation:
            return network_of(pricer, sites)
        with self.overtime.cut_short():
            return network_of(pricer, sites)
        return costed(pricer, sites, self.scenario.cost_source.nearest(sites))
