"""Large random instances, with inventory about a tenth of the cost. Memory is that of a whole command."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import data, main
from proofs import redrawn

from bwlp_core import Instance, Result, generate, save, solve

BWLP = str(Path(sys.executable).with_name("bwlp"))


class Measured(NamedTuple):
    result: Result
    wall_seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        result = self.result
        return (
            f"{result.algorithm:10} {result.seconds + result.bound_seconds:6.2f} s ({self.wall_seconds:.2f} s in all, "
            f"{self.cpu_seconds:.1f} s of CPU)  "
            f"{self.megabytes:5.0f} MB  cost {result.cost:,.0f}, inventory "
            f"{result.cost_breakdown.handling / result.cost:.0%}; {result.verdict}"
        )


def measure(*arguments: object, **environment: str) -> Measured:
    started = time.perf_counter()
    command = [BWLP, "run", "--json", "--seed", "1", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment)
    output = process.stdout.read()
    usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return Measured(Result.from_json(output), *seconds, usage.ru_maxrss / 1024)


def random_instance(sites: int, customers: int, p: int, seed: int = 1) -> Instance:
    return generate(sites, customers, p=p, seed=seed, inventory_share=0.11)


def run_on(instance: Instance, *runs: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        save(instance, path)
        for options in runs:
            print(f"{instance.name}, p = {instance.p}: {measure(path, *options.split())}")


def startup() -> None:
    """the built-in example with an empty cache, then five times more"""
    for algorithm in ("bso", "exact"):
        with tempfile.TemporaryDirectory() as cache:
            for _ in range(6):
                print(measure("-a", algorithm, NUMBA_CACHE_DIR=cache))


def large() -> None:
    """1,000 × 10,000: five instances, then the heuristics on the first"""
    for seed in range(1, 6):
        run_on(random_instance(1000, 10_000, 50, seed), "--time-limit 30")
    heuristics = (f"-a {name} {limit}" for name in ("ils", "bso", "ga") for limit in ("--time-limit 30", ""))
    run_on(random_instance(1000, 10_000, 50), *heuristics)


def alike() -> None:
    """1,000 × 10,000 with sites that differ only in their place, which is the hardest kind to prove"""
    instance = random_instance(1000, 10_000, 50)
    same = {column: np.median(values) for column, values in instance.sites.items() if column not in ("x", "y")}
    run_on(instance.replace(sites={**instance.sites, **same, "handling_cost": 300}), "--time-limit 30")


def largest() -> None:
    """2,000 × 50,000"""
    run_on(random_instance(2000, 50_000, 100), "--time-limit 5", "-a ils --time-limit 5", "-a ils")


def published() -> None:
    """the largest published p-medians, each until the gap in the table or its time limit"""
    folder = data("tsplib")
    with (folder / "pmedian-large.csv").open() as file:
        best = {(row["instance"], int(row["p"])): float(row["value"]) for row in csv.DictReader(file)}
    for name, sizes, gap, seconds in (
        ("usa13509", (10,), 1e-6, 60),
        ("usa13509", (100, 1000, 5000), 5e-4, 60),
        ("sw24978", (100, 1000), 1e-3, 120),
        ("ds3n12", (64,), 1e-3, 120),
        ("pla85900", (10_000,), 5e-3, 120),
    ):
        table = folder / f"{name}.csv"
        source = ("--customers", table) if table.exists() else (table.with_suffix(".tsp"), "--rounding", "floor")
        for p in sizes:
            run = measure(*source, "-p", p, "--gap", gap, "--time-limit", seconds)
            print(f"{name}, p = {p}: {run}; {run.result.cost / best[name, p] - 1:+.4%} against the published value")


def country() -> None:
    """10,000 × 100,000 with inventory, until a gap of 0.2%"""
    run_on(random_instance(10_000, 100_000, 200), "--gap 0.002 --time-limit 120")


def threads() -> None:
    """one proof on one thread and on two, beside the gain of a task that is perfectly parallel"""
    falling = redrawn(backorder_cost=(2, 12), backorder_time_cost=(1, 6), max_backorders=(500, 5000))
    instance = list(falling)[3].instance
    one, two = (solve(instance, threads=count, details=False, time_limit=120) for count in (1, 2))
    print(f"{one.seconds:.1f} s and {two.seconds:.1f} s: {one.seconds / two.seconds:.2f} times as fast; {two.verdict}")
    values, seconds = np.linspace(0, 1, 50_000), []
    for count in (1, 2):
        started = time.perf_counter()
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(lambda _: [np.sin(values).sum() for _ in range(2000)], range(2)))
        seconds.append(time.perf_counter() - started)
    print(f"perfectly parallel: {seconds[0] / seconds[1]:.2f} times as fast")


def limits() -> None:
    """seconds past a limit of 2 s at which `solve` returns, not counting set-up, for nearest and for free"""
    for sizes in ((1000, 10_000, 50), (2000, 50_000, 100), (3000, 3000, 1000), (20_000, 200, 50), (5000, 5000, 2)):
        instance, line = random_instance(*sizes), f"{sizes!s:20}"
        for algorithm in ("bso", "ga", "exhaustive", "ils", "exact"):
            line += f"  {algorithm}"
            for problem in ("nearest", "free"):
                started = time.perf_counter()
                result = solve(instance, algorithm, problem=problem, seed=1, time_limit=2)
                line += f" {time.perf_counter() - started - result.setup_seconds - 2:.2f}"
        print(line)


def growth() -> None:
    """time and memory to a proved gap of 0.5%, as each of the three sizes grows"""
    for sizes in (
        (1000, 2500, 25),
        (4000, 2500, 25),
        (250, 10_000, 25),
        (250, 40_000, 25),
        (1000, 2500, 6),
        (1000, 2500, 100),
    ):
        run_on(random_instance(*sizes), "--gap 0.005")


if __name__ == "__main__":
    # Those that solve in this process come last, as a child inherits its peak memory.
    main(startup, large, alike, largest, published, country, growth, threads, limits)
