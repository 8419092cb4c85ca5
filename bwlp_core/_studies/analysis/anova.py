"""Analysis of variance for a factorial design, with instances as blocks."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

BLOCK, RESIDUAL = "(instance)", "(residual)"
_ROUNDING = 1e-12  # of the total sum of squares


class Source(NamedTuple):
    """A row of the table. `f` and `p` are None where nothing is left to test against."""

    source: str
    degrees_of_freedom: int
    sum_of_squares: float
    f: float | None
    p: float | None
    partial_eta_squared: float | None


def anova(response: Sequence[float], blocks: Sequence[str], factors: Mapping[str, Sequence[int]]) -> list[Source]:
    """Type II sums of squares for blocks, main effects and, if the runs suffice, interactions of two factors.

    There are no rows if the response is constant, or if the runs do not suffice even for main effects.
    """
    from pandas import DataFrame
    from statsmodels.formula.api import ols

    if len(set(response)) < 2:
        return []
    varying = {name: values for name, values in {BLOCK: blocks, **factors}.items() if len(set(values)) > 1}
    columns = {f"x{number}": values for number, values in enumerate(varying.values())}
    main = {f"C({column})": name for column, name in zip(columns, varying, strict=True)}
    crossed = itertools.combinations([term for term, name in main.items() if name != BLOCK], 2)
    interactions = {f"{first}:{second}": f"{main[first]} × {main[second]}" for first, second in crossed}
    for terms in filter(None, (main | interactions, main)):
        model = ols(f"y ~ {' + '.join(terms)}", DataFrame({"y": response, **columns}))
        if np.linalg.matrix_rank(model.exog) == model.exog.shape[1] < len(response):
            return _table(model.fit(cov_type="fixed scale"), terms)
    return []


def _table(fit: Any, terms: Mapping[str, str]) -> list[Source]:
    """The fit has a scale of 1, so F times its degrees of freedom is a sum of squares, even with no residual."""
    from statsmodels.stats.anova import anova_lm

    noise = _ROUNDING * fit.centered_tss
    residual = float(fit.ssr) if fit.ssr > noise else 0.0
    table = anova_lm(fit, typ=2)
    rows = []
    for term, name in terms.items():
        freedom = int(table.loc[term, "df"])
        squares = float(table.loc[term, "F"]) * freedom
        squares = squares if squares > noise else 0.0
        f = squares / freedom / (residual / float(fit.df_resid)) if residual else None
        p = None if f is None else float(stats.f.sf(f, freedom, fit.df_resid))
        rows.append(Source(name, freedom, squares, f, p, squares / (squares + residual) if squares else 0.0))
    return [*rows, Source(RESIDUAL, int(fit.df_resid), residual, None, None, None)]
