"""The built-in suite `hard`: its best known costs and bounds, and how the algorithms do on it.

    python examples/benchmarks/hard.py [search] [table] [values]

With ONLY set to a pattern such as "split*", it takes just those instances.

A section that finds a better network, or another bound, writes it into the suite's hard.json.
"""

import fnmatch
import json
import logging
import math
import os
import sys
import tempfile
import time
from contextlib import AbstractContextManager
from pathlib import Path
from unittest import mock

from common import main

from bwlp_core import Algorithm, Result, Run, Shares, bench, compare, discover, solve
from bwlp_core._studies.suites import hard
from bwlp_core._studies.suites.case import Case

FILE = Path(hard.__file__).with_name(hard.VALUES)
EXAMPLES = Path(__file__).parents[1]
PLUGINS = EXAMPLES / "plugins/bwlp-annealing/bwlp_annealing.py", EXAMPLES / "differential_evolution.py"
ONLY = os.environ.get("ONLY", "*")
SECONDS, RUNS = 2, 2
SEARCHES = {"ils": 4, "exact": 2}  # and their seconds


class Stored(Algorithm):
    """Hands in the allocation that is stored with a network. `start` hands in its sites."""

    assignment: list[int] | None = None
    shares: list[tuple[int, int, float]] | None = None

    def search(self, run: Run) -> None:
        if self.assignment:
            run.submit(run.best_choice, assignment=self.assignment)
        if self.shares:
            run.submit(run.best_choice, assignment=Shares(*zip(*self.shares, strict=True)))


def cases() -> list[Case]:
    return [case for case in hard.cases() if fnmatch.fnmatch(case.instance.name, ONLY)]


def solved(case: Case, algorithm: str | Algorithm, **options: object) -> Result:
    lower_level, problem, parameters = case.question
    model = {"lower_level": lower_level or "lagrange", "problem": problem, "parameters": parameters}
    return solve(case.instance, algorithm, seed=0, threads=1, **model, **options)


def stored(case: Case) -> dict:
    entry = json.loads(FILE.read_text()).get(case.instance.name, {})
    return entry if entry.get("sha256") == case.instance.sha256 else {}


def store(case: Case, entry: dict) -> None:
    entries = json.loads(FILE.read_text()) | {case.instance.name: entry}
    FILE.write_text("{\n" + ",\n".join(f'"{name}": {json.dumps(own)}' for name, own in entries.items()) + "\n}\n")


def keep_if_better(case: Case, result: Result) -> None:
    if result.cost < stored(case).get("best_known", math.inf) * (1 - 1e-9):
        entry = {"best_known": result.cost, "lower_bound": stored(case).get("lower_bound", 0)}
        entry |= {"sha256": case.instance.sha256, "open_sites": " ".join(result.open_sites)}
        if case.question.problem == "free":
            entry["assignment"] = [case.instance.site_ids.index(row.site) for row in result.assignments]
        if case.question.problem == "split":
            rows = [(row.customer, row.site, row.share) for row in result.assignments]
            entry["shares"] = [[int(customer) - 1, int(site) - 1, share] for customer, site, share in rows]
        store(case, entry)
        print(f"{case.instance.name}: a network at {result.cost:,.2f}")


def on_processor_time() -> AbstractContextManager:
    """Runs count this process's own seconds, so that other work on the machine takes nothing from them."""
    return mock.patch("time.perf_counter", time.process_time)


def values() -> None:
    """Price each stored network again, and bound its instance. Neither depends on time."""
    for case in cases():
        entry = stored(case)
        result = solved(
            case,
            Stored(assignment=entry.get("assignment"), shares=entry.get("shares")),
            start=entry["open_sites"].split(),
            details=False,
        )
        if result.cost > entry["best_known"] * (1 + 1e-9):
            sys.exit(f"{case.instance.name}: the stored network costs {result.cost}, not {entry['best_known']}")
        store(case, entry | {"lower_bound": result.lower_bound})
        print(f"{case.instance.name:12} {result.cost:16,.2f} {result.lower_bound:16,.2f}  gap {100 * result.gap:.3f}%")


def search() -> None:
    """Look for better networks, starting from the stored ones."""
    for case in cases():
        for algorithm, seconds in SEARCHES.items():
            start = stored(case).get("open_sites", "").split() or None
            with on_processor_time():
                keep_if_better(case, solved(case, algorithm, start=start, time_limit=seconds, bound=False))


def table() -> None:
    """Mean gaps in percent to the lowest costs known, at default settings."""
    logging.getLogger("bwlp").setLevel(logging.ERROR)
    registry = discover(*PLUGINS)
    names = ["ils", "bso", "ga", "annealing", "de"]
    with tempfile.TemporaryDirectory() as folder, on_processor_time():
        classes = [registry.get(Algorithm, name) for name in names]  # as classes, they run in this process
        runs = bench("hard", classes, folder, only=[ONLY], runs=RUNS, time_limit=SECONDS)
        groups, overall, pairs = (compare(folder, names, table=name) for name in ("groups", "overall", "pairs"))
    print(groups.pivot_table("mean_gap_percent", "group", "algorithm", sort=False).round(3))
    print(overall[["algorithm", "mean_gap_percent", "hit_rate", "mean_seconds"]].round(3))
    print(*pairs.query("measure == 'cost'")["sentence"], *overall.attrs["notes"], sep="\n")
    best = runs.sort_values("cost").groupby("instance")["open_sites"].first()
    for case in cases():
        keep_if_better(case, solved(case, Stored(), start=best[case.instance.name], bound=False))


if __name__ == "__main__":
    main(search, table, values)
