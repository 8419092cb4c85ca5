"""`bench`, `compare` and `tune` as functions that give DataFrames."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bwlp_core._api.counts import Count
from bwlp_core._api.errors import InputError
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import did_you_mean, log
from bwlp_core._api.problem import Problem
from bwlp_core._engine.registry import Registry, installed
from bwlp_core._studies.bench import run_bench
from bwlp_core._studies.contenders import Budget, Given
from bwlp_core._studies.models import Question
from bwlp_core._studies.running.dispatch import Workers
from bwlp_core._studies.study import Execution
from bwlp_core._studies.suites.reading import Suite

if TYPE_CHECKING:
    from pandas import DataFrame

_COMPARISON_TABLES = ("results", "groups", "overall", "friedman", "pairs")


def bench(
    suite: Suite,
    algorithms: Given | Iterable[Given] | Mapping[str, Given],
    folder: str | os.PathLike[str],
    *,
    runs: int = 10,
    seed: int = 1,
    only: str | Iterable[str] = (),
    p: Count | None = None,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] | None = None,
    problem: str | Problem | type[Problem] | None = None,
    parameters: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    registry: Registry | None = None,
) -> "DataFrame":
    """Do what `bwlp bench` does, and return a row for each run, with the fields of its line in the journal.

    Args:
        suite: "thesis", "hard", a path, or Instances with different names.
        algorithms: Names, classes or objects, or a mapping from labels to them. Workers find plugins by name, so
            with a class or an object of any kind, or a function as a parameter, all runs are done in this process.
        folder: The study's folder. Runs that it has are not repeated.
        only: Patterns for the names or groups of the instances to use.
        p: In place of each instance's own. Likewise `lower_level` and `problem`.
        parameters: Each goes to every plugin that declares it; "LABEL.KEY" goes to one algorithm.
        registry: Where names are looked up, as `discover("mine.py")` gives; by default, among the installed plugins.
    """
    _check_whole(1, runs=runs, max_evaluations=max_evaluations)
    _check_whole(0, seed=seed)
    if not isinstance(time_limit, numbers.Real | None):
        raise InputError(f"time_limit must be a number of seconds, not {time_limit!r}")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must be a mapping from names to values, not {parameters!r}")
    tally = run_bench(
        suite,
        algorithms,
        _execution(folder, workers, scheduler, retry_failed, registry),
        seeds=range(seed, seed + runs),
        only=_texts(only),
        p=p,
        question=Question(lower_level, problem, parameters or {}),
        budget=Budget(time_limit, max_evaluations),
    )
    return _frame([record.model_dump(exclude={"format", "version"}) for record in tally.records])


def compare(
    folder: str | os.PathLike[str], algorithms: str | Iterable[str] = (), *, table: str = "results"
) -> "DataFrame":
    """One table of what `bwlp compare --json` prints. Its notes are logged, and are in the frame's `attrs`.

    Args:
        algorithms: Only those with these labels, in this order.
        table: "results" has a row for each instance and algorithm, "groups" and "overall" have their means, and
            "pairs" and "friedman" the tests.
    """
    from bwlp_core._studies.analysis.comparison import Comparison

    _check_table(table, _COMPARISON_TABLES)
    findings = Comparison(_path(folder), _texts(algorithms)).as_dict()
    return _frame(findings[table], notes=findings["notes"])


def tune(
    design: str | os.PathLike[str] | Mapping[str, Any],
    folder: str | os.PathLike[str],
    *,
    suite: Suite | None = None,
    budget: int | None = None,
    runs: int | None = None,
    instances: int | None = None,
    table: str = "ranking",
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    registry: Registry | None = None,
) -> "DataFrame":
    """Do what `bwlp tune` does, and return one table of it. `attrs["best"]` has the winner, for `parameters`.

    Args:
        design: A TOML file, or a mapping with its keys, in which plugins may also be classes.
        suite: In place of the design's. Likewise `runs` and `instances`.
        budget: Search within this many runs, instead of running every combination of levels.
        table: "ranking" has a row for each setting, the best first. A factorial design also has "anova" and
            "main_effects", and a search has "check". Asking for a second one repeats no run.
    """
    from bwlp_core._studies.tuning.design import read_design
    from bwlp_core._studies.tuning.tune import run_tune

    _check_whole(1, budget=budget, runs=runs, instances=instances)
    _check_table(table, ("ranking", "anova", "main_effects") if budget is None else ("ranking", "check"))
    source = design if isinstance(design, Mapping) else _path(design)
    read = read_design(source, runs=runs, instances=instances)
    execution = _execution(folder, workers, scheduler, retry_failed, registry)
    findings = run_tune(read, source if isinstance(source, Path) else None, suite, budget, execution).findings.as_dict()
    rows = findings[table]
    if table == "main_effects":
        rows = [{"factor": name, "level": row.pop("levels")[name]} | row for name, own in rows.items() for row in own]
    elif table == "ranking":
        rows = [_spread_levels(row) for row in rows]
    return _frame(rows, **{key: findings[key] for key in ("best", "test", "notes") if key in findings})


def _frame(rows: Sequence[Mapping[str, Any]], **attributes: Any) -> "DataFrame":
    from pandas import DataFrame

    for note in attributes.get("notes", ()):
        log.warning("%s", note)
    frame = DataFrame(rows)
    frame.attrs.update(attributes)
    return frame


def _spread_levels(row: dict[str, Any]) -> dict[str, Any]:
    """A column for each factor. One that is named like another column becomes "levels.NAME"."""
    levels = row.pop("levels")
    return {f"levels.{name}" if name in row else name: level for name, level in levels.items()} | row


def _execution(
    folder: object, workers: int | None, scheduler: str | None, retry_failed: bool, registry: Registry | None
) -> Execution:
    _check_whole(1, workers=workers)
    return Execution(_path(folder), registry or installed(), Workers(workers, scheduler), retry_failed)


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a path is needed here, not a {type(given).__name__}")
    return Path(given)


def _texts(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(text) for text in given or ()]


def _check_whole(least: int, **values: Any) -> None:
    for name, value in values.items():
        if value is not None and not (isinstance(value, numbers.Integral) and int(value) >= least):
            raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def _check_table(table: str, known: Sequence[str]) -> None:
    if table not in known:
        raise InputError(
            f'there is no table "{table}" here.{did_you_mean(str(table), known)} There are: {", ".join(known)}.'
        )
