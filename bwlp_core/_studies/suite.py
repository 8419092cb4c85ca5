"""The instances of a study: from a table, a folder or one file, or drawn by the thesis's recipe."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.format import Source
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import did_you_mean, listed, log
from bwlp_core._authoring.generate import generate
from bwlp_core._engine.registry import Registry
from bwlp_core._input.instance_file import name_from, recognise
from bwlp_core._input.load import load
from bwlp_core._input.text import decode, in_file, read_bytes
from bwlp_core._studies.suite_table import read_rows

BUILT_IN = "thesis"
_SHAPES = {  # sites, customers and p
    "small": [(sites, 50, p) for sites in (16, 25, 25) for p in range(3, 8)],
    "medium": [(50, 50, p) for p in (5, 5, 6, 6, 7, 7, 8, 9, 10, 10)],
    "large": [(100, 1000, p) for p in (5, 10, 15, 20) * 3],
}
_SIZE_CLASSES = {"small": 2_000, "medium": 50_000}  # below this many pairs of site and customer


class Case(NamedTuple):
    instance: Instance
    given_group: str | None = None
    best_known: float | None = None

    @property
    def group(self) -> str:
        pairs = self.instance.n_sites * self.instance.n_customers
        return self.given_group or next((name for name, limit in _SIZE_CLASSES.items() if pairs < limit), "large")


def read_suite(suite: str, registry: Registry, only: Sequence[str] = (), p: int | None = None) -> list[Case]:
    """`only` has patterns for names or groups. `p` replaces every instance's own, and voids the best costs known."""
    cases = _selected(_cases(suite, registry), only)
    names = Counter(case.instance.name for case in cases)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f'{suite}: more than one instance is called {listed(repeated)}; a "name" column can part them')
    if p is not None:
        return [_with_p(case, p) for case in cases]
    if lacking := [case.instance.name for case in cases if case.instance.p is None]:
        raise InputError(f'{suite}: there is no p for {listed(lacking)}. Give a "p" column in a suite\'s CSV, or -p N')
    return cases


def _cases(suite: str, registry: Registry) -> list[Case]:
    path = Path(suite)
    if suite == BUILT_IN:
        return _built_in()
    if not path.exists():
        raise InputError(f'{suite}: there is no such file or folder. The built-in suite is called "{BUILT_IN}".')
    if (path / "suite.csv").is_file():
        return _from_table(path / "suite.csv", registry)
    if path.is_dir():
        return _from_folder(path, registry)
    if path.suffix.lower() in (".csv", ".tsv"):
        return _from_table(path, registry)
    return [Case(load(path, registry=registry))]


def _built_in() -> list[Case]:
    shapes = [(f"{size}{number}", *shape) for size, own in _SHAPES.items() for number, shape in enumerate(own, 1)]
    return [
        Case(generate(sites, customers, p=p, seed=seed, name=name))
        for seed, (name, sites, customers, p) in enumerate(shapes, 1)
    ]


def _from_table(path: Path, registry: Registry) -> list[Case]:
    cases = []
    problems: list[str] = []
    for row in read_rows(path):
        try:
            with in_file(row.place):
                instance = load(**row.arguments, registry=registry)
            cases.append(Case(instance.replace(name=row.name or instance.name), row.group, row.best_known))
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


def _with_p(case: Case, p: int) -> Case:
    with in_file(f'instance "{case.instance.name}"'):
        return case if case.instance.p == p else Case(case.instance.replace(p=p), case.given_group)
