"""Checking what a caller passes to `solve`, `evaluate` and `sweep`. Each error says what to pass."""

import math
import numbers
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.result import Result
from bwlp_core._api.scenario import id_list
from bwlp_core._engine.registry import Registry, installed

_MOST_THREADS = 1024


def check_is_instance(given: object) -> None:
    if not isinstance(given, Instance):
        advice = f": pass load({str(given)!r})" if isinstance(given, str | os.PathLike) else ""
        raise InputError(f"the instance must be an Instance, as load() returns, not {type(given).__name__}{advice}")


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int | None:
    """A float such as 1e6 will do."""
    if value is None:
        return None
    is_whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not (is_whole and least <= value <= most):
        limits = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"the {name} must be a whole number, {limits}, not {value!r}")
    return int(value)


def thread_count(value: object) -> int | None:
    count = whole_number("threads", value, 1)
    return count and min(count, _MOST_THREADS)


def seconds(value: Any) -> float | None:
    if value is None:
        return None
    if not (_is_real(value) and value > 0):
        raise InputError(f"the time limit must be a number of seconds above 0, not {value!r}")
    return math.inf if isinstance(value, int) and value > sys.float_info.max else float(value)


def tolerance(value: Any) -> float:
    if not (_is_real(value) and 0 <= value < 1):
        raise InputError(f"the gap tolerance must be a fraction from 0 to below 1, not {value!r}")
    return float(value)


def check_switches(**switches: object) -> None:
    for name, value in switches.items():
        if not (value is None or isinstance(value, numbers.Real | np.bool_)):
            raise InputError(f"{name} must be True or False, not {value!r}")


def settings(parameters: Any) -> Mapping[str, Any]:
    if hasattr(parameters, "items"):
        return dict(parameters.items())
    if parameters is None or (isinstance(parameters, Sequence) and not parameters):
        return {}
    raise InputError(f'parameters must be a dict, such as {{"reimburse": 1}}, not {parameters!r}')


def plugin_registry(registry: object) -> Registry:
    if not (registry is None or isinstance(registry, Registry)):
        raise InputError(f"registry must be what discover() returns, not {type(registry).__name__}")
    return registry or installed()


def site_names(option: str, given: Any) -> list[str]:
    """The ids in a list, an array or a result; or one id; or None for none."""
    if isinstance(given, Result):
        return list(given.open_sites)
    if getattr(given, "ndim", 1) > 1:
        raise InputError(f'{option} takes a list of site ids, such as frame["id"], not a whole table')
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, range) and given[10**7 :]:
        raise InputError(f"{option} takes a list of site ids, and {given!r} is longer than any list of sites")
    return id_list(given)


def refuse_doubts(warnings: Iterable[str]) -> None:
    if doubts := list(warnings):
        raise InputError(*doubts)


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real)


class _CallersError(BaseException):
    """Carries an exception past every handler that would blame a plugin for it."""

    def __init__(self, error: BaseException) -> None:
        self.error = error


def check_progress(progress: object) -> None:
    if not (callable(progress) or progress is None or progress is False):
        raise InputError(f"progress must be a function, such as print, not {progress!r}")


def shielded(progress: Any) -> Callable[..., None] | None:
    """A `progress` function whose exceptions come out of `callers_errors` as they are."""
    check_progress(progress)

    def report(*state: Any) -> None:
        try:
            progress(*state)
        except (Exception, SystemExit) as error:
            raise _CallersError(error) from error

    return report if callable(progress) else None


@contextmanager
def callers_errors() -> Iterator[None]:
    try:
        yield
    except _CallersError as carrier:
        raise carrier.error from carrier.error.__cause__
