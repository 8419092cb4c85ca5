"""Throughput limits and split deliveries, beside HiGHS. Everything runs on one thread.

Seconds to a proof are processor seconds, so that other work on the machine counts against neither solver.
"""

import csv
import math
import os
import resource
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from common import Case, data, geometric_mean, main, suite
from rivals import highs
from threadpoolctl import threadpool_limits

from bwlp_core import Result, generate, load, solve

warmed_up: set[tuple[str, str]] = set()
HIGHS_SECONDS = float(os.environ.get("HIGHS_SECONDS", 300))
RETAIL = Path(__file__).parents[1] / "retail"


def listed(folder: str, column: str, suffix: str = "") -> Iterator[Case]:
    for row in csv.DictReader((data(folder) / "optima.csv").read_text().splitlines()):
        instance = load(data(folder) / (row["instance"] + suffix))
        yield Case(row["instance"], instance.replace(p=instance.p or "auto"), float(row[column]))


def or_library() -> Iterator[Case]:
    for row in csv.DictReader((data("orlib") / "capopt.csv").read_text().splitlines()):
        defaults = {"throughput_capacity": row["capacity"]}
        instance = load(data("orlib") / f"{row['instance']}.txt", capacitated=True, defaults=defaults, p="auto")
        yield Case(f"{row['instance']}-{row['capacity']}", instance, float(row["split_optimum"]))


def run(case: Case, problem: str, seconds: float, algorithm: str = "exact", **options: object) -> tuple[Result, float]:
    arguments = {"problem": problem, "threads": 1, "details": False, "seed": 0, **options}
    if (problem, algorithm) not in warmed_up:
        warmed_up.add((problem, algorithm))
        solve(case.instance, algorithm, time_limit=3, **arguments)  # loads the kernels
    started = time.process_time()
    result = solve(case.instance, algorithm, time_limit=seconds, **arguments)
    assert (result.lower_bound or 0) <= case.best + 0.01, case.name  # optima are listed to two decimals or more
    return result, time.process_time() - started


def proofs(cases: Iterable[Case], problem: str, seconds: float) -> np.ndarray:
    """Rows of bwlp's seconds, HiGHS's, whether each has a proof, and whether bwlp has the optimum."""
    rows = []
    for case in cases:
        (result, own), peer = run(case, problem, seconds), highs(case, seconds, problem)
        is_reached = result.cost <= case.best * (1 + 1e-6) + 0.01
        rows.append((own, peer.seconds, result.status == "optimal", peer.is_proved, is_reached))
        print(f"{case.name:15} {own:7.3f} s, {result.verdict}; HiGHS {peer.seconds:6.2f} s, gap {peer.gap:.3%}")
    own, peer, *counts = np.sum(rows, axis=0)
    print("of {}: {:.0f} proved, HiGHS {:.0f}; {:.0f} optima found".format(len(rows), *counts))
    print(f"{own:.1f} s in all, HiGHS {peer:.0f} s")
    return np.array(rows)


def split() -> None:
    """OR-Library's 49 and Klose and Görtz's 12, HiGHS capped at HIGHS_SECONDS"""
    rows = proofs((*or_library(), *listed("klose-goertz", "split_optimum", ".json")), "split", HIGHS_SECONDS)
    ratios = (rows[:, 1] / rows[:, 0])[rows[:, 1] > 5]
    print(f"{len(ratios)} take HiGHS over 5 s: {geometric_mean(ratios):.0f} times, {min(ratios):.0f} at least")


def split_large() -> None:
    """the two largest of Klose and Görtz's, in 60 s"""
    for name in ("T500x500_5_1", "T1500x300_10_1"):
        case = Case(name, load(data("klose-goertz") / f"{name}.json", p="auto"), math.inf)
        result, _ = run(case, "split", 60)
        print(f"{name:15} {result.cost:,.2f} after {result.seconds:.0f} s, {result.verdict}")


def holmberg() -> None:
    """Holmberg's 71 with whole customers"""
    proofs(listed("holmberg", "single_optimum"), "free", HIGHS_SECONDS)


def pmedcap() -> None:
    """the 20 capacitated p-median instances, 60 s each"""
    proofs(listed("pmedcap", "optimum", ".json"), "free", 60)


def yang() -> None:
    """Yang's 12: how far above the optimum after 10 s, the gap after 20 s, and HiGHS's gap after 60 s"""
    rows = []
    for case in listed("yang", "single_optimum", ".dat"):
        result, _ = run(case, "free", 20)
        early = min(point.cost for point in result.trace if point.seconds <= 10)
        rows.append((early / case.best - 1, result.gap, highs(case, 60, "free").gap))
        print("{:9} {:.4%} above; gap {:.4%}; HiGHS {:.3%}".format(case.name, *rows[-1]))
    print("mean      {:.4%} above; gap {:.4%}; HiGHS {:.3%}".format(*np.mean(rows, axis=0)))


def with_inventory() -> None:
    """the large suite, where the p open sites hold 1.2 times the demand: exact for 30 s, ils and bso for 10 s"""
    for problem in ("split", "free"):
        rows = []
        for name, instance, _ in suite("large"):
            capacity = 1.2 * instance.customers["demand"].sum() / instance.p
            case = Case(name, instance.replace(sites={**instance.sites, "throughput_capacity": capacity}), math.inf)
            best, _ = run(case, problem, 30)
            others = [run(case, problem, 10, "ils", bound=False, parameters={"patience": 60})[0]]
            others.append(run(case, problem, 10, "bso", bound=False)[0])
            rows.append((best.seconds, best.gap, *(other.cost / best.cost - 1 for other in others)))
            print("{:8}{:6}{:5.1f} s, gap {:.4%}; ils {:+.3%}, bso {:+.3%}".format(name, problem, *rows[-1]))
        print("at most {:6}{:5.1f} s, gap {:.4%}; ils {:+.3%}, bso {:+.3%}".format(problem, *np.max(rows, axis=0)))


def large() -> None:
    """1,000 × 10,000 with p = 50 and the same capacities, in 60 s; run it alone for the memory"""
    for problem in ("split", "free"):
        result, _ = run(Case("", generate(1000, 10_000, p=50, seed=1, capacity_ratio=1.2), math.inf), problem, 60)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{problem}: a network after {result.trace[0].seconds:.2f} s; {result.verdict}; {megabytes:.0f} MB")


def retail() -> None:
    """the online-retail example, in 60 s"""
    case, parameters = Case("retail", load(RETAIL, rate=0.04, p="auto"), math.inf), {"by_product": True}
    result, _ = run(case, "split", 60, lower_level="stochastic-multi-product", parameters=parameters)
    print(f"{len(result.open_sites)} warehouses, {result.cost:,.0f}, {result.verdict}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(split, split_large, holmberg, pmedcap, yang, with_inventory, large, retail)
