"""The leader's problem: who serves whom, and what a set of sites therefore costs."""

import copy
import functools
import inspect
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import varied
from bwlp_core._api.errors import PluginError, blame
from bwlp_core._api.features import ANY_P, REIMBURSE, definer, names, not_understood, of_size, understood
from bwlp_core._api.messages import log
from bwlp_core._api.network import Allocation, Network, Shares
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._api.proposals import checked_assignment, checked_shares
from bwlp_core._api.scenario import Scenario


class Problem(Plugin):
    """A rule for allocating customers to open sites. Only `allocate` is required."""

    _kind: ClassVar[str] = "problem"
    chooses_allocation: ClassVar[bool] = False
    """True if the leader may pick any allocation, so that `allocate` is only a good guess at the best."""
    serves_nearest: ClassVar[bool] = False
    """True if every customer goes to its cheapest open site, the first on a tie.

    Bounds rely on it, so a subclass that overrides `allocate` does not inherit it.
    """
    splits_demand: ClassVar[bool] = False
    """True if several sites may share a customer. Its pricer then gives `shares`."""
    site_columns: ClassVar[tuple[str, ...]] = ()
    """The columns that sites must have. They are the problem's own, whatever bwlp would make of their names."""
    customer_columns: ClassVar[tuple[str, ...]] = ()
    """The same for customers."""
    understands: ClassVar[tuple[str, ...]] = ()
    """With "any_p", its own pricer also serves a range of p. Once set at all, it serves under `reimburse` too."""

    allow_idle: bool = Field(default=True, description="Whether an open warehouse may have no customers.")
    reimburse: float = Field(
        default=0.0, ge=0, le=1, description="The share of each warehouse's own inventory cost that the company pays."
    )

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "serves_nearest" not in vars(definer(cls, "allocate", "serves_nearest")):
            cls.serves_nearest = False
        if "reimburse" in vars(cls):  # pydantic would take a method of that name for the parameter's default
            cls.__annotations__.setdefault("reimburse", ClassVar)

    @abstractmethod
    def allocate(self, scenario: Scenario, sites: Indices) -> Indices | None:
        """For each customer, the one of the open `sites` (sorted, at least one) that serves it.

        None says that these sites have no allocation. A problem that `chooses_allocation` may also return it when
        its guess fails on throughput limits or on its `fault`, which then decide.
        """

    def fault(self, scenario: Scenario, sites: Indices, assignment: Allocation) -> str | None:
        """The problem's own rule: a sentence if this network breaks it. No network that does is ever kept."""
        return None

    def pricer(self, scenario: Scenario) -> "Pricer":
        """What the search prices networks with. Return a subclass of Pricer to make it faster."""
        return Pricer(self, scenario)

    def _trusted_pricer(self, scenario: Scenario) -> "Pricer":
        """The plain one, if the problem's own may count on one p or work out charges without the reimbursed share."""
        is_unaware = not_understood(self, "pricer", scenario, self) & {ANY_P, REIMBURSE}
        return Pricer(self, scenario) if is_unaware and not self.splits_demand else self.pricer(scenario)

    @property
    def _has_own_rule(self) -> bool:
        return _defines_a_rule(type(self))

    @property
    def _reimbursed_share(self) -> float:
        return self.reimburse if takes_reimburse(type(self)) else 0.0

    @property
    def _own_columns(self) -> tuple[list[str], list[str]]:
        """Of the sites and of the customers. They are read from the class, where no parameter can hide them."""
        return names(type(self).site_columns), names(type(self).customer_columns)


class Pricer:
    """Prices sets of sites and their moves, one set at a time, from `Problem.allocate`.

    Sites are numbered as in the instance. Sets are sorted and may be of any size. A price of `penalty` or
    more means infeasible; with a finite penalty, a higher price can tell a search that more is wrong.
    The penalty may rise during a search, and a price is to be read against its value at the time.
    """

    problem: Problem
    scenario: Scenario
    penalty: float = math.inf

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        self.problem = problem
        self.scenario = scenario

    def allocate(self, sites: Indices) -> Indices | None:
        """The allocation that `price` stands for, or None. Where customers are split, each one's main site."""
        with blame(title(self.problem)):
            assignment = self.problem.allocate(self._scenario_for(len(sites)), sites.copy())
            if assignment is None:
                return None
            return checked_assignment(assignment, sites, len(self.scenario.loads), title(self.problem))

    def shares(self, sites: Indices) -> Shares | None:
        """For a problem that `splits_demand`, what `price` stands for. None leaves the customers whole."""
        return None

    def capacity_savings(self, sites: Indices, shares: Shares) -> Floats | None:
        """For each of the sites, what one more unit of its throughput capacity would save; None if unknown."""
        return None

    def cost(self, sites: Indices, assignment: Allocation | None) -> float:
        """The true cost of a network; `inf` if it is infeasible or breaks the problem's rule."""
        self.scenario.checkpoint()
        return self._costed_network(sites, assignment).cost

    def price(self, site_sets: Indices) -> Floats:
        """The cost of each row."""
        return np.array([self._price_one(np.sort(sites)) for sites in site_sets], dtype=np.float64)

    def add_prices(self, sites: Indices, incoming: Indices) -> Floats:
        """The cost after opening each of the closed sites `incoming`."""
        return self.price(np.sort(np.column_stack([np.tile(sites, (len(incoming), 1)), incoming])))

    def drop_prices(self, sites: Indices, outgoing: Indices) -> Floats:
        """The cost after closing each of the open sites `outgoing`."""
        rest = np.array([sites[sites != site] for site in outgoing], dtype=np.int64)
        return self.price(rest.reshape(len(outgoing), len(sites) - 1))

    def swap_prices(self, sites: Indices, incoming: Indices, outgoing: Indices) -> Floats:
        """The cost after each swap, shape (incoming, outgoing)."""
        return np.column_stack([self.add_prices(sites[sites != site], incoming) for site in outgoing])

    def shrink(self, sites: Indices, outgoing: Indices, count: int) -> Indices:
        """The sites left after closing, `count` times over, the one of `outgoing` that is cheapest to close."""
        for _ in range(count):
            closing = outgoing[self.drop_prices(sites, outgoing).argmin()]
            sites, outgoing = sites[sites != closing], outgoing[outgoing != closing]
        return sites

    @property
    def _asks_the_problem(self) -> bool:
        return type(self).allocate is Pricer.allocate

    def _scenario_for(self, size: int) -> Scenario:
        """A problem that knows no range of p is asked as if p were the size at hand."""
        sizes = self.scenario.sizes
        if len(sizes) == 1 or ANY_P in understood(self.problem, "allocate"):
            return self.scenario
        return self._scenario_of_size(min(max(size, sizes[0]), sizes[-1]))

    @functools.cached_property
    def _scenario_of_size(self) -> Callable[[int], Scenario]:
        return functools.cache(functools.partial(of_size, self.scenario))

    def _price_one(self, sites: Indices) -> float:
        return Pricer.cost(self, sites, self._own_allocation(sites)) if len(sites) else math.inf

    def _own_allocation(self, sites: Indices) -> Allocation | None:
        with blame(title(self.problem)):
            shares = self.shares(sites) if self.problem.splits_demand else None
            allocation = self.allocate(sites) if shares is None else shares
            return None if allocation is None else self._checked_allocation(allocation, sites, title(self.problem))

    def _checked_allocation(self, allocation: Any, sites: Indices, culprit: str) -> Allocation:
        if not isinstance(allocation, Shares):
            return checked_assignment(allocation, sites, len(self.scenario.loads), culprit)
        if not self.problem.splits_demand:
            raise PluginError(f"{culprit} split customers, which {title(self.problem)} does not allow")
        return checked_shares(allocation, sites, len(self.scenario.loads), culprit)

    def _is_overruled(self, sites: Indices) -> bool:
        """Whether a subclass's `allocate`, of which an inherited pricer knows nothing, rules these sites out."""
        return _outgrew_its_pricer(type(self.problem)) and not self._asks_the_problem and self._rules_out(sites)

    def _rules_out(self, sites: Indices) -> bool:
        """Whether `allocate` says None for good. A guess that fails on a rule or on throughput limits does not."""
        scenario = getattr(self.scenario, "_real", self.scenario)  # without spares
        sites = sites[sites < scenario._n_sites]
        if self.problem.chooses_allocation:
            scenario = varied(scenario, throughput=None)
        return not self.problem._has_own_rule and Pricer(self.problem, scenario).allocate(sites) is None

    def _costed_network(self, sites: Indices, allocation: Allocation | None) -> Network:
        problem, scenario = self.problem, self.scenario
        if allocation is None or self._is_overruled(sites):
            network = scenario._costed_network(sites, np.full(len(scenario.loads), sites[0]))
            fault: str | None = f"{title(problem)} has no allocation for these sites"
        else:
            network = scenario._costed_network(sites, allocation)
            if network.fault or not problem._has_own_rule:
                return network
            with blame(title(problem)):
                given = network.shares if problem.splits_demand else network.shares.site
                fault = problem.fault(scenario, network.sites.copy(), copy.deepcopy(given))
            if fault is not None and not isinstance(fault, str):
                raise PluginError(f"{title(problem)} returned {fault!r} from fault(), not a sentence or None")
        if fault is None:
            return network
        reason = fault.strip().rstrip(".") or f"it breaks the rule of {title(problem)}"
        return network._replace(cost=math.inf, fault=reason, breaks_a_rule=True)


def allocation_of(pricer: Pricer, sites: Indices) -> Allocation | None:
    """The pricer's own, checked."""
    return pricer._own_allocation(sites)


def costed(pricer: Pricer, sites: Indices, allocation: Allocation | None) -> Network:
    """By the plain path, and held to the problem's rule."""
    return pricer._costed_network(sites, allocation)


def network_of(pricer: Pricer, sites: Indices) -> Network:
    """What the pricer makes of these sites."""
    return costed(pricer, sites, allocation_of(pricer, sites))


def takes_reimburse(problem: type[Problem]) -> bool:
    """False if a subclass declares something of its own under that name."""
    subclasses = (base for base in problem.__mro__ if base is not Problem)
    return not any("reimburse" in {*vars(base), *inspect.get_annotations(base)} for base in subclasses)


def has_own_rule(problem: Problem) -> bool:
    return problem._has_own_rule


@functools.cache
def _defines_a_rule(problem: type[Problem]) -> bool:
    """A problem may have something else of its own that is called `fault`."""
    if problem.fault is Problem.fault or not callable(problem.fault):
        return False
    try:
        inspect.signature(problem.model_construct().fault).bind("scenario", "sites", "assignment")
    except TypeError:
        log.warning(
            "%s has a fault() that does not take (scenario, sites, assignment), so it sets no rule", title(problem)
        )
        return False
    return True


@functools.cache
def _outgrew_its_pricer(problem: type[Problem]) -> bool:
    return "pricer" not in vars(definer(problem, "allocate", "pricer"))
