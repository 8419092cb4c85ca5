"""Analysis of variance for a factorial design in which every setting runs on every instance.

Instances are the unit, as subjects are in a design of repeated measures. Seeds only sharpen an instance's means,
so an effect is tested against how much it varies between instances: its interaction with them.

With z_i the orthonormal contrasts of an effect on instance i of n, d their number and S their covariance,

    F = n·|mean z|² / trace S,    with ε·d and ε·d·(n − 1) degrees of freedom,    ε = (trace S)² / (d·trace S²).

ε is Greenhouse and Geisser's correction, which statsmodels' AnovaRM lacks. Gaps need it, since a poor level
scatters far more than a good one.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

from bwlp_core._api.arrays import Floats
from bwlp_core._studies.analysis.significance import holm

BLOCK, RESIDUAL = "(instance)", "(residual)"
_ROUNDING = 1e-12  # of the total sum of squares


class Source(NamedTuple):
    """A row of the table. `f` is None for an effect that is the same on every instance, and its `p` is 0."""

    source: str
    degrees_of_freedom: int
    sum_of_squares: float
    error_sum_of_squares: float | None = None
    epsilon: float | None = None
    f: float | None = None
    p: float | None = None
    p_holm: float | None = None
    partial_eta_squared: float | None = None


def anova(means: Floats, factors: Sequence[str]) -> list[Source]:
    """Main effects and interactions of two factors, from means with an axis of instances and one for each factor.

    An instance with a NaN is left out. There are no rows if fewer than two remain, or if the response is constant.
    """
    means = means[~np.isnan(means).reshape(len(means), -1).any(axis=1)]
    if len(means) < 2 or not np.ptp(means):
        return []
    total = float(means.var() * means.size)
    axes = dict(enumerate(factors, 1))
    effects = [
        _effect(" × ".join(axes[axis] for axis in own), _contrasts(means, own), _ROUNDING * total)
        for order in (1, 2)
        for own in itertools.combinations(axes, order)
    ]
    corrected = holm([row.p for row in effects], len(effects))
    rows = [
        Source(BLOCK, len(means) - 1, float(means.reshape(len(means), -1).mean(axis=1).var() * means.size)),
        *(row._replace(p_holm=p) for row, p in zip(effects, corrected, strict=True)),
    ]
    rest = total - sum(row.sum_of_squares for row in rows)
    freedom = means.size - 1 - sum(row.degrees_of_freedom for row in rows)
    return [*rows, Source(RESIDUAL, freedom, rest if rest > _ROUNDING * total else 0.0)]


def _contrasts(means: Floats, axes: Sequence[int]) -> Floats:
    """z, with a row for each instance, scaled so that squares are those of the whole table."""
    others = tuple(axis for axis in range(1, means.ndim) if axis not in axes)
    margins = means.mean(axis=others).reshape(len(means), -1)
    basis = functools.reduce(np.kron, (linalg.helmert(means.shape[axis]) for axis in axes))
    contrasts: Floats = margins @ basis.T * np.sqrt(means.size / margins.size)
    return contrasts


def _effect(name: str, contrasts: Floats, noise: float) -> Source:
    instances, freedom = contrasts.shape
    squares = float(instances * np.square(contrasts.mean(axis=0)).sum())
    deviations = contrasts - contrasts.mean(axis=0)
    error = float(np.square(deviations).sum())
    if squares <= noise:
        return Source(name, freedom, 0.0, error if error > noise else 0.0, f=0.0, p=1.0, partial_eta_squared=0.0)
    if error <= noise:
        return Source(name, freedom, squares, 0.0, p=0.0, partial_eta_squared=1.0)
    epsilon = error**2 / (freedom * float(np.square(deviations @ deviations.T).sum()))
    f = (instances - 1) * squares / error
    p = float(stats.f.sf(f, epsilon * freedom, epsilon * freedom * (instances - 1)))
    return Source(name, freedom, squares, error, epsilon, f, p, partial_eta_squared=squares / (squares + error))
