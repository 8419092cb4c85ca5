"""Cost against the number of warehouses."""

import functools
import inspect
import itertools
import numbers
import secrets
from collections.abc import Callable, Iterable
from typing import Any

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.counts import checked_p
from bwlp_core._api.errors import InfeasibleError, InputError, PluginError
from bwlp_core._api.instance import Instance
from bwlp_core._api.ledger import Progress
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.sweep import Sweep, SweepRow, cheapest_p
from bwlp_core._engine import arguments
from bwlp_core._engine.solve import solve

_NO_DETAILS: dict[str, Any] = {"assignments": [], "replacements": None, "geography": None, "deliveries": None}
_MOST_VALUES = 10_000  # or as many as there are sites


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
    _check_names(options)
    options |= {name: arguments.site_names(name, options.get(name)) for name in ("keep_open", "keep_closed")}
    arguments.check_progress(progress)
    if options.get("seed") is None:
        options["seed"] = secrets.randbelow(2**31)
    rows: list[SweepRow] = []
    try:
        for value in values:
            watcher = functools.partial(progress, value) if callable(progress) else None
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
    arguments.check_is_instance(instance)
    most = max(_MOST_VALUES, instance.n_sites)
    is_list = isinstance(p, Iterable) and not isinstance(p, str) and getattr(p, "ndim", 1) == 1
    if not is_list or not (given := list(itertools.islice(p, most + 1))):
        raise InputError(f"a sweep needs one or more values of p, such as range(3, 16), not {p!r}")
    if len(given) > most:
        raise InputError(
            f"a sweep takes at most {most:,} values of p. For all of them pass range(1, {instance.n_sites + 1}), "
            'or call solve with p="auto", which is much quicker'
        )
    for value in given:
        if not (isinstance(value, numbers.Integral) and int(value) > instance.n_sites):
            checked_p(value, instance.n_sites)
    values = sorted({int(value) for value in given})
    checked_p(values[0], instance.n_sites)
    return values


def _check_names(options: dict[str, Any]) -> None:
    known = inspect.signature(solve).parameters
    if unknown := [name for name in options if name not in known]:
        raise InputError(*(f'sweep has no argument "{name}".{did_you_mean(name, known)}' for name in unknown))
    if options.get("start") is not None:
        raise InputError("start is a network of one size, so a sweep cannot take it: call solve with a range as p")


def _solve_row(instance: Instance, p: int, algorithm: Any, **options: Any) -> SweepRow:
    if p > instance.n_sites:
        return SweepRow(p=p, reason=f"p is {p}, but there are only {instance.n_sites} sites")
    try:
        return SweepRow(p=p, result=solve(instance, algorithm, p=p, **options))
    except InfeasibleError as error:
        return SweepRow(p=p, reason=str(error))


def _with_row(rows: list[SweepRow], new: SweepRow) -> list[SweepRow]:
    """Details grow with the customers, so only the best row keeps them."""
    best_p, with_details = cheapest_p([*rows, new]), (cheapest_p(rows), new.p)
    return [
        SweepRow(p=row.p, result=row.result.model_copy(update=_NO_DETAILS)._completed())
        if row.result and row.p != best_p and row.p in with_details
        else row
        for row in (*rows, new)
    ]


def _finished(rows: list[SweepRow], stop_reason: str) -> Sweep:
    return Sweep(stop_reason=stop_reason, best_p=cheapest_p(rows), rows=rows)
