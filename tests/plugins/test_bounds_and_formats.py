"""The contract tests for bounds and formats pass the built-ins, and catch each kind of fault."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from plugins import released
from questions import ask, optimum
from small_cases import LAGRANGE, REGISTRY

from bwlp_core import Bound, Format, InfeasibleError, InputError, Instance, Problem, Scenario
from bwlp_core._api.background import varied
from bwlp_core._contracts.enumeration import feasible_networks
from bwlp_core.testing import check_bound, check_format

CALLS = itertools.count()
SAMPLES = {
    "orlib": "2 3\n9 10.\n9 20.\n5\n1 2\n6\n3 4\n7\n5 6\n",
    "holmberg": "2 4\n50 10\n60 20\n5 6 7\n8\n1 3 5\n7\n2 4 6\n8\n",
    "ufllib": "FILE: tiny\n2 3 0\n1 10 1 3 5\n2 20 2 4 6\n",
    "pmed": "3 3 2\n1 2 9\n2 3 0\n2 1 4\n",
    "tsplib": "NAME : tiny\nDIMENSION: 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n3 -3 4\n2 2 2\nEOF\n",
    "json": (Path(__file__).parents[1] / "samples" / "instance-v1.json").read_text("utf-8"),
}


def built_in(kind):
    return [plugin.name for plugin in REGISTRY.all(kind) if plugin.__module__.startswith("bwlp_plugins.")]


@pytest.mark.parametrize("name", built_in(Bound))
def test_every_built_in_bound_passes(name):
    check_bound(name)


@pytest.mark.parametrize("problem", ["nearest", "free"])
def test_the_enumeration_finds_the_optimum(problem):
    for seed in range(25):
        question = ask(seed, problem, family="plain", limited=seed % 2)
        rule = REGISTRY.get(Problem, problem)(reimburse=question.reimburse)
        options = {key: getattr(question, key) for key in ("keep_open", "keep_closed", "allow_idle")}
        try:
            scenario = Scenario(question.instance, LAGRANGE, p=question.sizes, problem=rule, **options)
        except InfeasibleError:
            continue
        costs = [network.cost for network in feasible_networks(scenario, rule)]
        assert min(costs, default=math.inf) == pytest.approx(optimum(question))


class Halves(released.Guessing):
    splits_demand = True


class Echo(Bound):
    def lower_bound(self, scenario, problem, cost, should_stop):
        return cost


class Silent(Bound):
    def lower_bound(self, scenario, problem, cost, should_stop):
        return None


class NotANumber(Bound):
    def lower_bound(self, scenario, problem, cost, should_stop):
        return math.nan


class Hasty(Bound):
    def lower_bound(self, scenario, problem, cost, should_stop):
        return cost if should_stop() else 0.0


class AssumesNearest(Bound):
    def lower_bound(self, scenario, problem, cost, should_stop):
        return min(cost, feasible_networks(varied(scenario, allow_idle=True), released.Nearest())[0].cost)


class AssumesOneP(Bound):
    understands = ("any_p",)

    def lower_bound(self, scenario, problem, cost, should_stop):
        return released.FixedCosts().lower_bound(scenario, problem, cost, should_stop)


class AssumesFull(Bound):
    understands = ("throughput",)

    def lower_bound(self, scenario, problem, cost, should_stop):
        if not (limits := scenario.throughput):
            return 0.0
        sites = np.arange(len(limits.most))
        return min(cost, np.sort(scenario.charges(sites, limits.most[:, None]))[: scenario.p].sum())


class AssumesWhole(Bound):
    understands = ("throughput", "shares")

    def lower_bound(self, scenario, problem, cost, should_stop):
        return min([cost, *(network.cost for network in feasible_networks(scenario, released.Guessing()))])


@pytest.mark.parametrize(
    ("plugin", "problem", "breach"),
    [
        (Echo, None, 'claims a lower bound .* under problem "nearest" with p = 2$'),
        (Silent, None, "gives no bound"),
        (NotANumber, None, "a lower bound of nan"),
        (Hasty, None, "when told to stop"),
        (AssumesNearest, None, 'under problem "free"'),
        (AssumesOneP, None, r"with p = \d\.\.\d"),
        (AssumesFull, None, "throughput limits"),
        (AssumesWhole, Halves, 'under problem "halves"'),
    ],
)
def test_a_false_bound_is_caught(plugin, problem, breach):
    with pytest.raises(AssertionError, match=f'bound "{plugin.name}" .*{breach}'):
        check_bound(plugin, problem=problem)


def test_a_bound_is_asked_only_what_it_understands():
    check_bound(released.FixedCosts)
    check_bound(released.FixedCosts, Instance(np.arange(60).reshape(5, 12), p=2))
    check_bound(AssumesNearest, problem="nearest")


@pytest.mark.parametrize("name", built_in(Format))
def test_every_built_in_format_passes(name, tmp_path):
    (tmp_path / "sample").write_text(SAMPLES[name], "utf-8")
    check_format(name, tmp_path / "sample")


class Trusting(Format):
    def recognises(self, source):
        return source.text.startswith("COSTS")

    def read(self, source):
        return Instance([[float(word) for word in line.split()] for line in source.text.splitlines()[1:]])


class Careful(Trusting):
    def read(self, source):
        try:
            return super().read(source)
        except ValueError as error:
            raise InputError(str(error)) from error


def careful(**methods):
    return type(Careful)("Odd", (Careful,), {"__module__": __name__, **methods})


@pytest.mark.parametrize(
    ("plugin", "breach"),
    [
        (Trusting, 'fails on the sample with "x" for "1" of line 2 with ValueError'),
        (careful(recognises=lambda *_: False), "does not recognise"),
        (careful(recognises=lambda *_: True), "takes a table for"),
        (careful(recognises=lambda _, source: source.text.split()[0] == "COSTS"), "fails on a blank file"),
        (careful(read=lambda _, source: source.path.read_text()), "opens source.path"),
        (careful(read=lambda *_: [[1]]), "returns list"),
        (careful(read=lambda *_: Instance([[-1]])), "refuses"),
        (careful(read=lambda *_: Instance([[next(CALLS)]])), "in two ways"),
    ],
)
def test_a_faulty_format_is_caught(plugin, breach, tmp_path):
    (tmp_path / "sample").write_text("COSTS\n1 2\n3 4\n")
    check_format(Careful, tmp_path / "sample")
    with pytest.raises(AssertionError, match=f'format "{plugin.name}" .*{breach}'):
        check_format(plugin, tmp_path / "sample")
