"""Letting bwlp choose the number of warehouses."""

import time

from common import Case, data, geometric_mean, main, published, suite

from bwlp_core import load, solve, sweep

UFLLIB = {"MO1": 1305.95141, "MP1": 2686.48, "B1.1": 23468, "111EuclS.txt": 96116}
KOERKEL_GHOSH = {"250a": 257964, "250b": 276761, "250c": 332935, "500a": 511229, "500b": 537931, "500c": 620041}


def against_given_p() -> None:
    """OR-Library's 15 uncapacitated files and four of UflLib's: p auto against the best p, the quickest of 3 runs"""
    others = (Case(name, load(data("ufllib") / name), best) for name, best in UFLLIB.items())
    pairs = []
    for name, instance, best in (*published("orlib", "uncapopt.txt"), *others):
        runs = [solve(instance, p="auto", details=False) for _ in range(3)]
        assert runs[0].status == "optimal" and abs(runs[0].cost - best) < 2e-3, name
        given = [solve(instance, p=len(runs[0].open_sites), details=False) for _ in range(3)]
        pairs.append([min(result.seconds for result in results) for results in (runs, given)])
        print(f"{name:13} auto {pairs[-1][0]:.4f} s  given {pairs[-1][1]:.4f} s  {pairs[-1][0] / pairs[-1][1]:.2f}")
    auto, given = map(sum, zip(*pairs, strict=True))
    print(f"all proved: auto {auto:.2f} s, given {given:.2f} s; highest ratio {max(a / g for a, g in pairs):.2f}")


def against_sweep() -> None:
    """the example and the large suite: a sweep over all p, 2 s at most for each, against p auto"""
    ratios = []
    for name, instance, _ in (Case("example", load(), 0), *suite("large")):
        solve(instance, p="auto", details=False)
        started = time.perf_counter()
        result = solve(instance, p="auto", details=False)
        middle = time.perf_counter()
        best = sweep(instance, range(1, instance.n_sites + 1), time_limit=2, details=False).best
        ratios.append((time.perf_counter() - middle) / (middle - started))
        assert result.status == "optimal" and result.cost <= best.cost * (1 + 1e-6), name
        print(f"{name:9} p = {len(result.open_sites):2} in {middle - started:.3f} s, {ratios[-1]:.0f} times faster")
    print(f"{geometric_mean(ratios):.0f} times faster, geometric mean; {min(ratios):.0f} at the least")


def koerkel_ghosh() -> None:
    """ils with p auto for 10 s, against the best known values"""
    for name, best in KOERKEL_GHOSH.items():
        case = Case(name, load(data("ufllib") / f"gs{name}-1"), best)
        result = solve(case.instance, "ils", p="auto", seed=0, time_limit=10, bound=False, details=False)
        reached = next((f"after {x.seconds:.2f} s" for x in result.trace if case.is_reached_by(x.cost)), "not reached")
        print(f"gs{name}-1  p = {len(result.open_sites)}  {result.cost / best - 1:+.4%}  {reached}")


if __name__ == "__main__":
    main(against_given_p, against_sweep, koerkel_ghosh)
