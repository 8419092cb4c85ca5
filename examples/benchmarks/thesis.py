"""The thesis's three algorithms and `ils` on the 37 suite instances, beside plain NumPy."""

import time

import numpy as np
from common import Case, main, plain_price, seconds_until, suite

from bwlp_core import Result, solve


def run(case: Case, algorithm: str, seed: int = 0) -> Result:
    return solve(case.instance, algorithm, seed=seed, bound=False, details=False)


def plain_seconds(case: Case, count: int = 10_000) -> float:
    rng, instance = np.random.default_rng(0), case.instance
    site_sets = [np.sort(rng.permutation(instance.n_sites)[: instance.p]) for _ in range(count)]
    started = time.perf_counter()
    for sites in site_sets:
        plain_price(instance, sites)
    return time.perf_counter() - started


def reliability(algorithm: str, seeds: int) -> None:
    always = 0
    for case in suite():
        results = [run(case, algorithm, seed) for seed in range(seeds)]
        hits = sum(case.is_reached_by(result.cost) for result in results)
        always += hits == seeds
        line = f"{case.name:9} {hits}/{seeds}  mean {np.mean([result.seconds for result in results]):.3f} s"
        line += f"  best_known by {max(seconds_until(case, result) for result in results):.3f} s at the latest"
        print(line)
    print(f"{algorithm} reached best_known in every seed on {always} of 37")


def bso() -> None:
    """10 seeds with default settings"""
    reliability("bso", 10)


def bso_speed() -> None:
    """one run on each large instance, beside 10,000 prices in plain NumPy"""
    for case in suite("large"):
        own, peer = run(case, "bso").seconds, plain_seconds(case)
        print(f"{case.name:9} {own:.2f} s  NumPy {peer:.2f} s  ratio {own / peer:.2f}")


def ils() -> None:
    """30 seeds with default settings"""
    reliability("ils", 30)


def ga() -> None:
    """one run on each large instance"""
    for case in suite("large"):
        result = run(case, "ga")
        print(f"{case.name:9} {result.seconds:.1f} s  best_known reached: {case.is_reached_by(result.cost)}")


def exhaustive() -> None:
    """the small instances and medium1 to medium6, and its rate beside plain NumPy"""
    for case in list(suite("small", "medium"))[:21]:
        result = run(case, "exhaustive")
        rate = result.evaluations / result.seconds
        line = f"{case.name:9} matches: {abs(result.cost - case.best) < 1e-3}  {result.seconds:.2f} s"
        if case.name.startswith("medium"):
            line += f"  {rate / 1e6:.0f} million subsets/s, {rate * plain_seconds(case) / 10_000:,.0f} times NumPy"
        print(line)


if __name__ == "__main__":
    main(bso, bso_speed, ils, ga, exhaustive)
