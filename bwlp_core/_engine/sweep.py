"""Cost against the number of warehouses."""

import functools
import numbers
import secrets
from collections.abc import Callable, Iterable
from typing import Any

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.counts import checked_p
from bwlp_core._api.errors import InfeasibleError, InputError, PluginError
from bwlp_core._api.instance import Instance
from bwlp_core._api.ledger import Progress
from bwlp_core._api.sweep import Sweep, SweepRow, cheapest_p
from bwlp_core._engine.solve import check_is_instance, solve

_NO_DETAILS: dict[str, Any] = {"assignments": [], "replacements": None, "geography": None}


def sweep(
    instance: Instance,
    p: Iterable[int],
    algorithm: str | Algorithm | type[Algorithm] = "exact",
    *,
    progress: Callable[[int, Progress], None] | None = None,
    **options: Any,
) -> Sweep:
    """Solve for each p, in rising order. Ctrl-C returns the rows so far, with `stop_reason` "interrupted".

    Args:
        p: The numbers of warehouses to try. One that is infeasible gets a row with the reason.
        progress: Called with the current p and the state of its search.
        options: As for `solve`. Limits apply to each p, and all share one seed.

    Raises:
        PluginError: If a plugin fails. Its `result` holds the Sweep so far, if that has a network.
    """
    values = _checked_values(p, instance)
    options |= {name: _reusable(options[name]) for name in ("keep_open", "keep_closed") if name in options}
    if options.get("seed") is None:
        options["seed"] = secrets.randbelow(2**31)
    rows: list[SweepRow] = []
    try:
        for value in values:
            watcher = progress and functools.partial(progress, value)
            row = _solve_row(instance, value, algorithm, progress=watcher, **options)
            rows = _with_row(rows, row)
            if row.result and row.result.stop_reason == "interrupted":
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if cheapest_p(rows) is None:
            raise
        return _finished(rows, "interrupted")
    except PluginError as error:
        if error.result is not None:
            rows = _with_row(rows, SweepRow(p=value, result=error.result))
        error.result = None if cheapest_p(rows) is None else _finished(rows, "plugin_error")
        raise
    return _finished(rows, "completed")


def _checked_values(p: Iterable[int], instance: Instance) -> list[int]:
    check_is_instance(instance)
    if not isinstance(p, Iterable) or not (given := list(p)):
        raise InputError(f"a sweep needs one or more values of p, such as range(3, 16), not {p!r}")
    for value in given:
        if not (isinstance(value, numbers.Integral) and int(value) > instance.n_sites):
            checked_p(value, instance.n_sites)
    values = sorted({int(value) for value in given})
    checked_p(values[0], instance.n_sites)
    return values


def _reusable(ids: Iterable[object]) -> Iterable[object]:
    return ids if isinstance(ids, str) else list(ids)


def _solve_row(instance: Instance, p: int, algorithm: Any, **options: Any) -> SweepRow:
    if p > instance.n_sites:
        return SweepRow(p=p, reason=f"p is {p}, but there are only {instance.n_sites} sites")
    try:
        return SweepRow(p=p, result=solve(instance, algorithm, p=p, **options))
    except InfeasibleError as error:
        return SweepRow(p=p, reason=str(error))


def _with_row(rows: list[SweepRow], new: SweepRow) -> list[SweepRow]:
    """Details grow with the customers, so only the best row keeps them."""
    best_p = cheapest_p([*rows, new])
    return [
        SweepRow(p=row.p, result=row.result.model_copy(update=_NO_DETAILS))
        if row.result and row.result.assignments and row.p != best_p
        else row
        for row in (*rows, new)
    ]


def _finished(rows: list[SweepRow], stop_reason: str) -> Sweep:
    return Sweep(stop_reason=stop_reason, best_p=cheapest_p(rows), rows=rows)
