"""What `exact` proves, and how soon."""

from collections.abc import Iterable

import numpy as np
from common import Case, data, main, published, suite

from bwlp_core import Result, load, solve, sweep

UFLLIB = {"MO1": 1305.95141, "MP1": 2686.48, "B1.1": 23468, "111EuclS.txt": 96116}


def prove(cases: Iterable[Case], time_limit: float, problem: str = "nearest") -> list[tuple[Case, Result]]:
    runs = []
    for case in cases:
        result = solve(case.instance, problem=problem, time_limit=time_limit, details=False)
        against = f"  {result.cost / case.best - 1:+.4%} against {case.best:,.2f}" if case.best else ""
        print(f"{case.name:9} {result.seconds:6.2f} s  {result.verdict}{against}")
        runs.append((case, result))
    seconds = [result.seconds for _, result in runs]
    print(
        f"{sum(result.status == 'optimal' for _, result in runs)} of {len(runs)} proved; {sum(seconds):.1f} s in all, "
        f"{max(seconds):.1f} s at most; largest gap {max(result.gap for _, result in runs):.4%}"
    )
    return runs


def redrawn(**ranges: tuple[int, int]) -> Iterable[Case]:
    rng = np.random.default_rng(0)
    for name, instance, _ in suite("large"):
        columns = {key: rng.integers(*span, instance.n_sites, endpoint=True) for key, span in ranges.items()}
        yield Case(name, instance.replace(sites={**instance.sites, **columns}), 0)


def nearest() -> None:
    """the 37 suite instances"""
    prove(suite(), 60)


def dear_handling() -> None:
    """the large ones with handling costs eight times higher"""
    cases = []
    for name, instance, _ in suite("large"):
        sites = {**instance.sites, "handling_cost": 8 * instance.sites["handling_cost"]}
        cases.append(Case(name, instance.replace(sites=sites), 0))
    prove(cases, 10)


def tight_storage() -> None:
    """the large ones with storage of 40 to 300"""
    prove(redrawn(storage_capacity=(40, 300)), 10)


def falling_quantity() -> None:
    """the large ones with π 2 to 12, π̂ 1 to 6 and β 500 to 5000"""
    prove(redrawn(backorder_cost=(2, 12), backorder_time_cost=(1, 6), max_backorders=(500, 5000)), 30)


def free() -> None:
    """the suite with free allocation, against the optimum for nearest"""
    for size, time_limit in (("small", 10), ("medium", 10), ("large", 30)):
        runs = prove(suite(size), time_limit, "free")
        savings = [1 - result.cost / case.best for case, result in runs]
        idle = np.mean([warehouse.customers == 0 for _, result in runs for warehouse in result.warehouses])
        print(f"{size}: saves {np.mean(savings):.1%} on average, {max(savings):.1%} at most; {idle:.0%} are idle\n")


def uncapacitated() -> None:
    """OR-Library's 15 uncapacitated files and four of UflLib's, each at the p that a sweep finds best"""
    others = (Case(name, load(data("ufllib") / name), best) for name, best in UFLLIB.items())
    cases = []
    for name, instance, best in (*published("orlib", "uncapopt.txt"), *others):
        best_p = sweep(instance, range(1, 17), "ils", seed=0, bound=False).best_p
        cases.append(Case(name, instance.replace(p=best_p), best))
    prove(cases, 60)


def pmed() -> None:
    """pmed1 to pmed40"""
    prove(published("pmed", "pmedopt.txt"), 60)


if __name__ == "__main__":
    main(nearest, dear_handling, tight_storage, falling_quantity, free, uncapacitated, pmed)
