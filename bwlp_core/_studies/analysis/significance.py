"""Whether algorithms differ, by tests that pair their means instance by instance."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from bwlp_core._api.messages import counted
from bwlp_core._studies.analysis.wording import probability

LEVEL = 0.05
MOST_FOR_ALL_PAIRS = 10
_MOST_ENUMERATED = 13
_PERMUTATIONS = 999
_DECIMALS = 9  # smaller differences are rounding

Scores = Mapping[str, Mapping[str, float]]
"""For each algorithm, its mean on each instance. Lower is better."""

_WORDS = {"cost": ("cheaper", "mean gap", "%"), "time": ("faster", "mean time", " s")}


class Pair(NamedTuple):
    """Differences are first − second, so a negative effect favours the first. None where a figure is undefined."""

    measure: str
    first: str
    second: str
    instances: int
    wins: int
    ties: int
    losses: int
    first_mean: float | None = None
    second_mean: float | None = None
    t: float | None = None
    t_p: float | None = None
    t_p_holm: float | None = None
    cohen_d: float | None = None
    wilcoxon_w: float | None = None
    wilcoxon_p: float | None = None
    wilcoxon_p_holm: float | None = None
    rank_biserial: float | None = None
    sentence: str = ""


class Friedman(NamedTuple):
    measure: str
    instances: int
    mean_ranks: dict[str, float]
    chi_square: float | None
    p: float | None
    kendall_w: float | None
    sentence: str


def friedman(measure: str, scores: Scores) -> Friedman:
    """For three algorithms or more, on the instances that all of them solved."""
    table = _paired(list(scores.values()))
    count = table.shape[1]
    if count < 2:
        return Friedman(measure, count, {}, None, None, None, _too_few("the algorithms", count))
    ranks = dict(zip(scores, stats.rankdata(table, axis=0).mean(axis=1).tolist(), strict=True))
    if (table == table[0]).all():
        sentence = f"All {len(scores)} algorithms tie in {measure} on all {count} instances: there is nothing to test."
        return Friedman(measure, count, ranks, None, None, None, sentence)
    chi_square, p = map(float, stats.friedmanchisquare(*table))
    if p < LEVEL and (permuted := _permutation_p(table)) >= LEVEL:
        p = permuted
    agreement = chi_square / (count * (len(scores) - 1))
    order = ", ".join(f"{label} {ranks[label]:.2f}" for label in sorted(ranks, key=ranks.__getitem__)[:10])
    verdict = "differ" if p < LEVEL else "show no significant difference"
    sentence = (
        f"The {len(scores)} algorithms {verdict} in {measure} over {count} instances (Friedman {_p(p)}, "
        f"Kendall's W = {agreement:.2f}). Mean ranks, best first: {order}{', …' if len(ranks) > 10 else '.'}"
    )
    return Friedman(measure, count, ranks, chi_square, p, agreement, sentence)


def pairs(measure: str, scores: Scores, control: str | None = None) -> list[Pair]:
    """Every pair, or `control` against each other one.

    Holm's correction is over every pair either way, since the control is picked after seeing the results.
    """
    chosen = itertools.combinations(scores, 2) if control is None else ((control, b) for b in scores if b != control)
    found = [_pair(measure, first, second, scores) for first, second in chosen]
    family = math.comb(len(scores), 2)
    by_t, by_ranks = holm([p.t_p for p in found], family), holm([p.wilcoxon_p for p in found], family)
    corrected = zip(found, by_t, by_ranks, strict=True)
    found = [pair._replace(t_p_holm=t, wilcoxon_p_holm=wilcoxon) for pair, t, wilcoxon in corrected]
    return [pair._replace(sentence=_sentence(pair)) for pair in found]


def holm(values: Sequence[float | None], family: int) -> list[float | None]:
    """Corrected for so many tests. One that was not made, or could not be, counts with p = 1.

    statsmodels gives the same, but takes a second to import, and collects all garbage on each call.
    """
    corrected: list[float | None] = [None] * len(values)
    highest = 0.0
    for step, (p, position) in enumerate(sorted((p, n) for n, p in enumerate(values) if p is not None)):
        corrected[position] = highest = max(highest, min(1.0, p * (family - step)))
    return corrected


def _permutation_p(table: np.ndarray) -> float:
    """Friedman's p without the χ² approximation, which is too small where instances are few or most results tie."""

    def spread(*ranks: np.ndarray, axis: int) -> np.ndarray:
        return np.square(np.sum(ranks, axis=axis)).sum(axis=0)

    ranks = stats.rankdata(table, axis=0)
    options = {"permutation_type": "samples", "n_resamples": _PERMUTATIONS, "alternative": "greater", "batch": 200}
    return float(stats.permutation_test(ranks, spread, rng=0, **options).pvalue)


def _paired(scores: Sequence[Mapping[str, float]]) -> np.ndarray:
    shared = [name for name in scores[0] if all(name in own for own in scores)]
    return np.array([[own[name] for name in shared] for own in scores], dtype=float).round(_DECIMALS)


def _pair(measure: str, first: str, second: str, scores: Scores) -> Pair:
    table = _paired([scores[first], scores[second]])
    differences = (table[0] - table[1]).round(_DECIMALS)
    counts = (int(np.sum(np.sign(differences) == sign)) for sign in (-1, 0, 1))
    pair = Pair(measure, first, second, len(differences), next(counts), next(counts), next(counts))
    if pair.instances:
        pair = pair._replace(first_mean=float(table[0].mean()), second_mean=float(table[1].mean()))
    if pair.instances < 2 or pair.ties == pair.instances:
        return pair
    if np.ptp(differences) > 0:
        t, p = map(float, stats.ttest_1samp(differences, 0))
        pair = pair._replace(t=t, t_p=p, cohen_d=t / math.sqrt(pair.instances))
    untied = differences[differences != 0]
    ranks = stats.rankdata(abs(untied))
    w = float(min(ranks[untied > 0].sum(), ranks[untied < 0].sum()))
    p = _exact_p(ranks, w) if len(untied) <= _MOST_ENUMERATED else float(stats.wilcoxon(untied).pvalue)
    return pair._replace(wilcoxon_w=w, wilcoxon_p=p, rank_biserial=float(ranks @ np.sign(untied) / ranks.sum()))


def _exact_p(ranks: np.ndarray, w: float) -> float:
    """Wilcoxon's p over all choices of signs. scipy gives the same, but takes seconds when ranks are tied."""
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.concatenate([sums, sums + rank])
    return min(1.0, 2 * float(np.mean(sums <= w)))


def _sentence(pair: Pair) -> str:
    both = f"{pair.first} and {pair.second}"
    if pair.instances < 2:
        return _too_few(both, pair.instances)
    if pair.wilcoxon_p_holm is None or pair.rank_biserial is None:
        return f"{both} tie in {pair.measure} on all {pair.instances} instances: there is nothing to test."
    if (pair.cohen_d or pair.rank_biserial) > 0:
        pair = _reversed(pair)
    better, quantity, unit = _WORDS[pair.measure]
    facts = (
        f"{better} on {pair.wins} of {pair.instances} instances{f', tied on {pair.ties}' if pair.ties else ''}; "
        f"{quantity} {pair.first_mean:.3g}{unit} against {pair.second_mean:.3g}{unit}"
    )
    by_t, by_ranks = _significant(1.0 if pair.t_p_holm is None else pair.t_p_holm, pair.wilcoxon_p_holm or 0.0)
    if not by_t and not by_ranks:
        return f"No significant difference in {pair.measure} between {both} ({pair.first} is {facts})."
    if by_ranks and (pair.rank_biserial or 0) > 0:
        return f"{pair.second} is usually {better}, by Wilcoxon's test, but not on average ({pair.first} is {facts})."
    tests = "both tests" if by_t and by_ranks else "the t test alone" if by_t else "Wilcoxon's test alone"
    return f"{pair.first} is {better} than {pair.second}, by {tests} ({facts})."


def _significant(t_p: float, wilcoxon_p: float) -> tuple[bool, bool]:
    """Two tests are two chances of a false alarm, so one alone must meet half the level (Hochberg's rule)."""
    level = LEVEL if max(t_p, wilcoxon_p) < LEVEL else LEVEL / 2
    return t_p < level, wilcoxon_p < level


def _reversed(pair: Pair) -> Pair:
    """As much of the pair the other way round as a sentence needs."""
    return pair._replace(
        first=pair.second,
        second=pair.first,
        wins=pair.losses,
        first_mean=pair.second_mean,
        second_mean=pair.first_mean,
        rank_biserial=-(pair.rank_biserial or 0),
    )


def _too_few(subject: str, count: int) -> str:
    return f"No test: {subject} have results on {counted(count, 'instance')} in common, and a test needs two or more."


def _p(value: float) -> str:
    text = probability(value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"
