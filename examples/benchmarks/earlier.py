"""This checkout against an earlier version, in turns. EARLIER_PYTHON names a Python that has that one installed."""

import json
import os
import subprocess
import sys
import tempfile
import time

from common import data, large_uncapacitated, main, published, suite

from bwlp_core import generate, load, solve


def workloads() -> dict[str, tuple[list, dict]]:
    every, large = ([case.instance for case in suite(*prefixes)] for prefixes in ((), ("large",)))
    points = load(data("tsplib") / "pcb3038.tsp", rounding="floor", p=100)
    return {
        "exact, the suite": (every, {}),
        "exact, free, small and medium": (every[:25], {"problem": "free"}),
        "exact, capa to capc": ([case.instance for case in large_uncapacitated()], {}),
        "exact, pmed1 to pmed25": ([case.instance for case in published("pmed", "pmedopt.txt")][:25], {}),
        "exact, 400 × 4,000": ([generate(400, 4000, p=20, seed=1)], {}),
        "ils, large": (large, {"algorithm": "ils"}),
        "ils, pcb3038": ([points], {"algorithm": "ils", "bound": False, "parameters": {"patience": 300}}),
        "bso, large": (large[::3], {"algorithm": "bso"}),
        "bso, stochastic": ([load()], {"algorithm": "bso", "lower_level": "stochastic"}),
        "ga, large": (large[2:3], {"algorithm": "ga"}),
        "exhaustive, medium": (every[15:18], {"algorithm": "exhaustive"}),
    }


def measure() -> None:
    """this version's processor seconds for each workload, as JSON"""
    seconds = {}
    for name, (instances, options) in workloads().items():
        solve(instances[-1], seed=1, threads=1, time_limit=0.2, **options)  # loads the kernels
        started = time.process_time()
        for instance in instances:
            solve(instance, seed=1, threads=1, **options)
        seconds[name] = time.process_time() - started
    print(json.dumps(seconds))


def pythons() -> tuple[str, str]:
    return sys.executable, os.environ.get("EARLIER_PYTHON") or sys.exit("Set EARLIER_PYTHON.")


def solving() -> None:
    """whole calls of solve on one thread, the quickest of three turns"""
    turns = [
        [json.loads(subprocess.check_output([python, __file__, "measure"]).splitlines()[-1]) for python in pythons()]
        for _ in range(3)
    ]
    for name in turns[0][0]:
        own, earlier = (min(turn[version][name] for turn in turns) for version in (0, 1))
        print(f"{name:30} {own:6.2f} s against {earlier:6.2f} s: {own / earlier:.2f}")


def first_run() -> None:
    """seconds for `bwlp run` from an empty cache and again, in two turns"""
    for python in pythons() * 2:
        with tempfile.TemporaryDirectory() as cache:
            command = [python, "-P", "-c", "from bwlp_core._cli.main import main; main()", "run"]
            for _ in range(2):
                started = time.perf_counter()
                subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True)
                print(f"{time.perf_counter() - started:5.1f} s", end="  ")
            print("this version" if python == sys.executable else "the earlier one")


if __name__ == "__main__":
    main(solving, first_run, measure)
