import itertools

import pytest
from output import networks

from bwlp_core import Algorithm, InputError, PluginError, evaluate
from bwlp_core._api.sweep import Sweep
from bwlp_core._engine.sweep import sweep


def test_each_row_is_the_optimum_for_its_p_and_the_cheapest_is_best():
    instance = networks.scattered(5, 20, sites={"fixed_cost": 8e5})
    optima = {
        p: min(evaluate(instance, ids, bound=False).cost for ids in itertools.combinations(instance.site_ids, p))
        for p in range(1, 6)
    }
    found = sweep(instance, [5, 4, 3, 2, 1, 1], "exhaustive")
    assert {row.p: row.result.cost for row in found.rows} == pytest.approx(optima)
    assert found.best_p == min(optima, key=optima.get)
    assert [row.p for row in found.rows if row.result.assignments] == [found.best_p]
    assert len({row.result.seed for row in found.rows}) == 1
    assert Sweep.from_json(found.to_json()) == found


def test_an_infeasible_p_is_explained_in_its_row():
    rules = {"keep_open": iter(["site 0", "site 1"]), "keep_closed": iter(["site 2"])}
    found = sweep(networks.scattered(4), range(1, 6), networks.First, bound=False, **rules)
    assert [row.reason for row in found.rows] == [
        "p is 1, but 2 sites must stay open",
        None,
        None,
        "p is 4, but only 3 sites may open: 1 of 4 are kept closed",
        "p is 5, but there are only 4 sites",
    ]


@pytest.mark.parametrize("values", [[], 3, [0, 1], [1.5], [True], [10, 11]])
def test_bad_values_of_p_are_refused(values):
    with pytest.raises(InputError, match="p"):
        sweep(networks.scattered(), values, networks.First)


def failing_at_3(error):
    class Failing(Algorithm):
        def search(self, run):
            run.price(run.random_choice())
            if run.n_chosen == 3:
                raise error

    return Failing


def test_ctrl_c_keeps_the_rows_so_far():
    found = sweep(networks.scattered(), range(1, 6), failing_at_3(KeyboardInterrupt), bound=False)
    assert found.stop_reason == "interrupted"
    assert [row.p for row in found.rows] == [1, 2, 3]


def test_a_failing_plugin_keeps_the_rows_so_far():
    with pytest.raises(PluginError, match="failing") as caught:
        sweep(networks.scattered(), range(1, 6), failing_at_3(ZeroDivisionError), bound=False)
    assert caught.value.result.stop_reason == "plugin_error"
    assert [row.p for row in caught.value.result.rows] == [1, 2, 3]
