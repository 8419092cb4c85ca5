"""bwlp beside pymoo, FasterPAM and HiGHS. Everything runs on one thread. Needs the `benchmarks` extra."""

import csv
from collections.abc import Iterable, Iterator

import numpy as np
from common import Case, data, geometric_mean, large_uncapacitated, main, published, seconds_until, suite
from rivals import fasterpam_cost, highs, pymoo_seconds
from threadpoolctl import threadpool_limits

from bwlp_core import Result, load, solve

POINT_SETS = {"pcb3038": (10, 100, 500), "rl5934": (10, 200, 1000)}


def run(case: Case, algorithm: str, **options: float) -> Result:
    return solve(case.instance, algorithm, threads=1, bound=False, details=False, **options)


def pymoo() -> None:
    """median seconds until best_known over 5 seeds; a pymoo run that misses it in 20 s counts as 20 s"""
    ratios = {"ils": [], "bso": []}
    for case in suite("large"):
        peer = np.median([pymoo_seconds(case, seed, time_limit=20) for seed in range(5)])
        line = f"{case.name:9} pymoo {peer:6.2f} s"
        for algorithm, own in ratios.items():
            seconds = np.median([seconds_until(case, run(case, algorithm, seed=seed)) for seed in range(5)])
            own.append(peer / seconds)
            line += f"  {algorithm} {seconds:.4f} s ({own[-1]:.0f} times sooner)"
        print(line)
    for algorithm, own in ratios.items():
        print(f"{algorithm}: {geometric_mean(own):.0f} times sooner, geometric mean; {min(own):.0f} at the least")


def point_sets() -> Iterator[Case]:
    rows = csv.DictReader((data("tsplib") / "pmedian-values.csv").read_text().splitlines())
    optima = {(row["instance"], int(row["p"])): float(row["value"]) for row in rows}
    for name, sizes in POINT_SETS.items():
        instance = load(data("tsplib") / f"{name}.tsp", rounding="floor")
        yield from (Case(f"{name} p={p}", instance.replace(p=p), optima[name, p]) for p in sizes)


def against_fasterpam(cases: Iterable[Case], seconds: float) -> None:
    gaps = []
    for case in cases:
        costs = run(case, "ils", seed=0, time_limit=seconds).cost, fasterpam_cost(case.instance, seconds)
        gaps.append([cost / case.best - 1 for cost in costs])
        print(f"{case.name:15} ils {gaps[-1][0]:.4%}  FasterPAM {gaps[-1][1]:.4%}")
    own, peer = np.transpose(gaps)
    print(f"{seconds} s: mean gap {own.mean():.4%} against {peer.mean():.4%}; worse on {(own > peer).sum()}\n")


def fasterpam() -> None:
    """gaps to the published p-median optima in equal time"""
    against_fasterpam(published("pmed", "pmedopt.txt"), 0.5)
    against_fasterpam(point_sets(), 2)
    against_fasterpam(point_sets(), 10)


def against_highs(cases: Iterable[Case], time_limit: float) -> None:
    times = []
    for case in cases:
        result = run(case, "exact", time_limit=time_limit)
        assert result.status == "optimal" and abs(result.cost - case.best) < 2e-3, case.name
        peer, proved, _ = highs(case, time_limit)
        times.append((result.seconds, min(peer, time_limit), proved))
        print(f"{case.name:7} exact {result.seconds:.3f} s  HiGHS {peer:.2f} s{'' if proved else ', not proved'}")
    own, peer, proved = np.transpose(times)
    print(
        f"exact {own.sum():.1f} s in all; HiGHS {peer.sum():.0f} s, proving {proved.sum():.0f} of {len(own)}; "
        f"{geometric_mean(peer / own):.0f} times faster, geometric mean; {min(peer / own):.1f} at the least"
    )


def highs_cap() -> None:
    """seconds to a proof on capa, capb and capc"""
    against_highs(large_uncapacitated(), 600)


def highs_pmed() -> None:
    """seconds to a proof on pmed1 to pmed40, HiGHS capped at 60 s"""
    against_highs(published("pmed", "pmedopt.txt"), 60)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(pymoo, fasterpam, highs_cap, highs_pmed)
