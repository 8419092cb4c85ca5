"""Large random instances, with inventory about a tenth of the cost. Each run is a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from common import main

from bwlp_core import Result, generate, save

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


def on_random(sites: int, customers: int, p: int, *runs: str, seed: int = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        save(generate(sites, customers, p=p, seed=seed, inventory_share=0.11), path)
        for options in runs:
            print(f"{sites:,} × {customers:,}, p = {p}, seed {seed}: {measure(path, *options.split())}")


def startup() -> None:
    """the built-in example with an empty cache, then three times more"""
    for algorithm in ("bso", "exact"):
        with tempfile.TemporaryDirectory() as cache:
            for _ in range(4):
                print(measure("-a", algorithm, NUMBA_CACHE_DIR=cache))


def large() -> None:
    """1,000 × 10,000"""
    for seed in (1, 2, 3):
        on_random(1000, 10_000, 50, "--time-limit 30", seed=seed)
    on_random(1000, 10_000, 50, "-a ils", "-a bso", "-a ga --time-limit 30", "-a ga --set population=100")


def largest() -> None:
    """2,000 × 50,000"""
    on_random(2000, 50_000, 100, "--time-limit 120")


def limits() -> None:
    """every algorithm with a time limit of 2 s at the largest size"""
    runs = [f"-a {name} --time-limit 2" for name in ("bso", "ga", "exhaustive", "ils", "exact")]
    on_random(2000, 50_000, 100, *runs, *(f"{run} --problem free" for run in runs))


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
        on_random(*sizes, "--gap 0.005")


if __name__ == "__main__":
    main(startup, large, largest, limits, growth)
