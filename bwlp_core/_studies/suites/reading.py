"""Reading a suite, and choosing among its instances."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from bwlp_core._api.counts import Count
from bwlp_core._api.errors import InputError
from bwlp_core._api.format import Source
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import did_you_mean, listed, log
from bwlp_core._engine.registry import Registry
from bwlp_core._input.instance_file import name_from, recognise
from bwlp_core._input.load import load
from bwlp_core._input.text import decode, in_file, read_bytes
from bwlp_core._studies.journal import NAME as JOURNAL
from bwlp_core._studies.suites import hard, thesis
from bwlp_core._studies.suites.case import Case
from bwlp_core._studies.suites.table import read_rows

Suite: TypeAlias = str | os.PathLike[str] | Instance | Iterable[Instance]

BUILT_IN = {"thesis": thesis.cases, "hard": hard.cases}


def read_suite(suite: Suite, registry: Registry, only: Sequence[str] = (), p: Count | None = None) -> list[Case]:
    """`only` has patterns for names or groups. `p` replaces every instance's own, and voids the best costs known."""
    if isinstance(suite, str | os.PathLike):
        cases, place, renaming = _from_path(suite, registry), suite, 'a "name" column'
    else:
        cases, place, renaming = _from_instances(suite), "the suite", "replace(name=...)"
    cases = _selected(cases, only)
    names = Counter(case.instance.name for case in cases)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{place}: more than one instance is called {listed(repeated)}; {renaming} can part them")
    if p is not None:
        return [_with_p(case, p) for case in cases]
    if lacking := [case.instance.name for case in cases if case.instance.p is None]:
        raise InputError(
            f'{place}: there is no p for {listed(lacking)}. Give a "p" column in a suite\'s CSV, -p N or -p auto'
        )
    return cases


def _from_instances(given: Any) -> list[Case]:
    instances = list(given) if isinstance(given, Iterable) else [given]
    if not instances or not all(isinstance(instance, Instance) for instance in instances):
        raise InputError("the suite must be a path, the name of a built-in one, or a list of Instances")
    return [Case(instance) for instance in instances]


def _from_path(suite: str | os.PathLike[str], registry: Registry) -> list[Case]:
    path = Path(suite)
    if suite == "thesis" or (suite in BUILT_IN and not _holds_instances(path)):
        return BUILT_IN[str(suite)]()
    if not path.exists():
        raise InputError(f"{suite}: there is no such file or folder. The built-in suites are {listed(BUILT_IN)}.")
    if (path / "suite.csv").is_file():
        return _from_table(path / "suite.csv", registry)
    if path.is_dir():
        return _from_folder(path, registry)
    if path.suffix.lower() in (".csv", ".tsv"):
        return _from_table(path, registry)
    return [Case(load(path, registry=registry))]


def _holds_instances(path: Path) -> bool:
    """A user's own suite may have the name of a built-in one. So may the folder of a study of that one."""
    return path.exists() and ((path / "suite.csv").exists() or not (path / JOURNAL).exists())


def _from_table(path: Path, registry: Registry) -> list[Case]:
    cases = []
    problems: list[str] = []
    for row in read_rows(path, registry):
        try:
            with in_file(row.place):
                instance = load(**row.arguments, registry=registry)
                row.question.check(instance, registry)
            instance = instance.replace(name=row.name or instance.name)
            cases.append(Case(instance, row.group, row.best_known, row.question))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return cases


def _from_folder(folder: Path, registry: Registry) -> list[Case]:
    """Instances keep their own names, unless two share one: then all take their files' names."""
    files = sorted((file for file in folder.iterdir() if file.is_file() and file.name[0] != "."), key=_natural_order)
    instances = {file: load(file, registry=registry) for file in files if _is_instance(file, registry)}
    if not instances:
        raise InputError(f"{folder}: the folder has neither instance files nor a suite.csv")
    if skipped := [file.name for file in files if file not in instances]:
        log.warning("%s: skipped %s, which no format recognises.", folder, listed(skipped))
    if len({instance.name for instance in instances.values()}) < len(instances):
        return [Case(instance.replace(name=name_from(file))) for file, instance in instances.items()]
    return [Case(instance) for instance in instances.values()]


def _is_instance(file: Path, registry: Registry) -> bool:
    if file.suffix.lower() == ".xlsx" or not file.stat().st_size:
        return file.suffix.lower() == ".xlsx"
    source = Source(file, read_bytes(file), partial(decode, encoding=None, note=lambda _: None))
    return recognise(source, registry) is not None


def _natural_order(file: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split("([0-9]+)", file.name)]


def _selected(cases: list[Case], patterns: Sequence[str]) -> list[Case]:
    def matches(case: Case, pattern: str) -> bool:
        return any(name == pattern or fnmatchcase(name, pattern) for name in (case.instance.name, case.group))

    for pattern in patterns:
        if not any(matches(case, pattern) for case in cases):
            known = [name for case in cases for name in (case.instance.name, case.group)]
            raise InputError(f'no instance or group matches "{pattern}".{did_you_mean(pattern, known)}')
    return [case for case in cases if not patterns or any(matches(case, pattern) for pattern in patterns)]


def _with_p(case: Case, p: Count) -> Case:
    with in_file(f'instance "{case.instance.name}"'):
        instance = case.instance.replace(p=p)
    return case if instance.p == case.instance.p else case._replace(instance=instance, best_known=None)
