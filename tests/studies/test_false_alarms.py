"""Where nothing differs, each test may say otherwise in about 5% of seeded simulations, and no more."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from bwlp_core._studies.analysis import significance
from bwlp_core._studies.analysis.anova import anova


def assert_rare(trials, alarm):
    rng = np.random.default_rng(1)
    assert sum(bool(alarm(rng)) for _ in range(trials)) <= stats.binom.ppf(0.95, trials, significance.LEVEL)


def scores(table):
    return {f"v{number}": dict(enumerate(row)) for number, row in enumerate(table)}


def names_a_winner(pairs):
    return any(" than " in pair.sentence or "usually" in pair.sentence for pair in pairs)


def test_two_alike_algorithms():
    assert_rare(400, lambda rng: names_a_winner(significance.pairs("cost", scores(rng.exponential(size=(2, 12))))))


def test_one_test_alone_must_meet_half_the_level():
    (pair,) = significance.pairs("cost", scores([[0, 0, 0, 0], [1, 2, 3, 4]]))
    assert 0.025 < pair.t_p_holm < 0.05 < pair.wilcoxon_p_holm
    assert not names_a_winner([pair])
    assert names_a_winner(significance.pairs("cost", scores([[0, 0, 0, 0], [2, 2, 3, 4]])))


def test_the_observed_best_of_many_alike_algorithms():
    def alarm(rng):
        table = rng.normal(size=(14, 13))
        return names_a_winner(significance.pairs("cost", scores(table), f"v{table.mean(axis=1).argmin()}"))

    assert_rare(80, alarm)


def test_a_real_winner_among_many_is_found():
    table = np.random.default_rng(0).normal(size=(14, 20))
    table[3] -= 3
    assert all("v3 is cheaper than" in pair.sentence for pair in significance.pairs("cost", scores(table), "v3"))


def test_holm_agrees_with_statsmodels():
    expected = multipletests([0.01, 0.002, 0.011, 0.3, 1, 1], method="holm")[1]
    first, untested, *rest = significance.holm([0.01, None, 0.002, 0.011, 0.3], 6)
    assert (untested, [first, *rest]) == (None, pytest.approx(expected[:4]))


def test_friedman_with_alike_algorithms():
    assert_rare(150, lambda rng: significance.friedman("cost", scores(rng.exponential(size=(4, 8)))).p < 0.05)


def test_friedman_where_nearly_all_results_tie():
    """Each of two instances has one miss. Both fall on one of 10 algorithms once in 10 times, though χ² is large."""
    table = np.zeros((10, 6))
    table[0, :2] = 1
    assert stats.friedmanchisquare(*table).pvalue < 0.05
    assert significance.friedman("cost", scores(table)).p == pytest.approx(1 / 10, abs=0.03)


@pytest.mark.parametrize("scatter", [[1, 1], [1, 1, 1, 1], [0.1, 0.1, 0.1, 5]])
def test_a_factor_that_helps_some_instances_and_hurts_others(scatter):
    assert_rare(400, lambda rng: anova(rng.normal(size=(8, len(scatter))) * scatter, ["a"])[1].p < 0.05)


def test_many_factors_of_no_effect():
    assert_rare(150, lambda rng: any((r.p_holm or 1) < 0.05 for r in anova(rng.normal(size=(6, 2, 2, 3)), "abc")))


def test_the_analysis_of_variance_agrees_with_statsmodels():
    cells = pd.DataFrame(itertools.product(range(5), range(2), range(3), range(2)), columns=["instance", *"abc"])
    cells["y"] = cells.instance + 3 * cells.a + cells.a * cells.b + np.random.default_rng(0).normal(size=len(cells))
    expected = AnovaRM(cells, "y", "instance", within=list("abc")).fit().anova_table[:6]
    means = cells.y.to_numpy().reshape(5, 2, 3, 2)
    block, *effects, rest = rows = anova(means, "abc")
    assert [row.f for row in effects] == pytest.approx(list(expected["F Value"]))
    assert [row.degrees_of_freedom for row in effects] == list(expected["Num DF"])
    assert effects[0].p == pytest.approx(expected["Pr > F"]["a"]) and effects[0].p_holm < 0.01
    assert effects[0].sum_of_squares == pytest.approx(means.mean(axis=(0, 2, 3)).var() * means.size)
    assert (block.degrees_of_freedom, rest.degrees_of_freedom) == (4, 59 - 4 - 9)
    assert anova(np.concatenate([means, np.where(means[:1] > 1, np.nan, 0)]), "abc") == rows
