"""Small questions whose costs come from coordinates or from a list, for the solver that is meant for large ones."""

import contextlib
from unittest import mock

import numpy as np
from questions import Careless, ask, check, optimum

from bwlp_core import Instance, PairCosts
from bwlp_core._api import size
from bwlp_core._api.costs import pairs, points
from bwlp_core._api.costs.origin import rounded_lines

KINDS = ("plane", "grid", "earth", "rounded", "list")
METHODS = ("exact", Careless, "exact", "ils")


@contextlib.contextmanager
def as_if_large():
    with (
        mock.patch.object(size, "SMALL_MATRIX", 0),
        mock.patch.object(pairs, "_DENSE", 2),
        mock.patch.object(points, "_PAIRS_WORTH_A_TREE", 0),
    ):
        yield


def located(rng, kind, sites, customers, n, m):
    """An instance with these columns and random places. A grid is full of ties."""
    axes = ("lon", "lat") if kind == "earth" else ("x", "y")
    side = rng.choice([1, 80]) if kind == "earth" else 100
    is_grid = kind in ("grid", "rounded") or rng.random() < 0.3
    draw = (
        (lambda count: rng.integers(0, 6, count) * side / 5) if is_grid else (lambda count: rng.uniform(0, side, count))
    )
    sites, customers = ({**own, **{axis: draw(count) for axis in axes}} for own, count in ((sites, n), (customers, m)))
    reach = side * (100 if kind == "earth" else 1) * rng.uniform(0.5, 1.2) if rng.random() < 0.3 else None
    if rng.random() < 0.3:
        sites["supply_cost"] = rng.integers(0, 4, n) * 10.0
    rate = rng.choice([0.0, 0.3, 1.0, 1.0, 7.0])
    return Instance(sites=sites, customers=customers, rate=rate, max_distance=reach, detour=rng.choice([1, 1.3]))


def with_a_matrix(instance):
    sites = {name: values for name, values in instance.sites.items() if name != "supply_cost"}
    costs = np.outer(instance.sites.get("supply_cost", np.zeros(instance.n_sites)), instance.customers["demand"])
    return Instance(costs + instance.costs, sites=sites, customers=dict(instance.customers), p=instance.p)


def draw_instance(rng, kind, given):
    """The columns of a given instance, with costs of this kind. To be called as if large."""
    n, m = given.n_sites, given.n_customers
    instance = located(rng, kind, dict(given.sites), dict(given.customers), n, m)
    if kind == "rounded":
        lines = rounded_lines(instance.sites, instance.customers, rng.choice(["floor", "ceil", "nearest"]))
        return instance.replace(costs=lines, rate=None, detour=1)
    if kind == "list":
        site, customer = (rng.random((n, m)) < rng.choice([0.6, 0.9, 1])).nonzero()
        return instance.replace(costs=PairCosts((n, m), site, customer, given.costs[site, customer]), rate=None)
    return instance


def ask_twice(seed, problem="nearest"):
    """One question without a matrix, and the same with one."""
    rng, question = np.random.default_rng([seed, 2]), ask(seed, problem, limited=seed % 7 == 0)
    instance = draw_instance(rng, KINDS[seed % len(KINDS)], question.instance)
    return question._replace(instance=instance), question._replace(instance=with_a_matrix(instance))


def check_seed(seed):
    method = METHODS[seed // len(KINDS) % len(METHODS)]
    with as_if_large():
        question, plain = ask_twice(seed)
        check(question, method, proves=method == "exact", best=optimum(plain), threads=1 + seed % 2)
