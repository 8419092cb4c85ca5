"""Large random instances, with inventory about a tenth of the cost. Memory is that of a whole command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import main

from bwlp_core import Instance, Result, generate, save, solve

BWLP = str(Path(sys.executable).with_name("bwlp"))


class Measured(NamedTuple):
    result: Result
    wall_seconds: float
    megabytes: float

    def __str__(self) -> str:
        result = self.result
        return (
            f"{result.algorithm:10} {result.seconds + result.bound_seconds:6.2f} s ({self.wall_seconds:.2f} s in all)  "
            f"{self.megabytes:5.0f} MB  cost {result.cost:,.0f}, inventory "
            f"{result.cost_breakdown.handling / result.cost:.0%}; {result.verdict}"
        )


def measure(*arguments: object, **environment: str) -> Measured:
    started = time.perf_counter()
    command = [BWLP, "run", "--json", "--seed", "1", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment)
    output = process.stdout.read()
    usage = os.wait4(process.pid, 0)[2]
    return Measured(Result.from_json(output), time.perf_counter() - started, usage.ru_maxrss / 1024)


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
    run_on(random_instance(2000, 50_000, 100), "--time-limit 120", "-a ils --time-limit 5", "-a ils --time-limit 30")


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
    main(startup, large, alike, largest, growth, limits)  # limits comes last, as a child inherits this peak memory
