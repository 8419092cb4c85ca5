"""What a follower costs `bso` on 100 sites × 1000 customers, as a ratio to `lagrange` in the same run.

python examples/benchmarks/followers.py [--runs 5]
"""

import argparse
import statistics
from pathlib import Path

from bwlp_core import discover, generate, solve

DISCOUNTS = Path(__file__).parents[1] / "plugins/bwlp-discounts/bwlp_discounts.py"
OFFER = {"unit_price": 100, "discount_quantity": 400, "discount": 0.01}
TARGETS = {"lagrange": None, "discounts": 3, "stochastic": 10, "multi-product": None}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="seeds for each follower and p; the median counts")
    runs = parser.parse_args().runs
    registry = discover(DISCOUNTS)
    print(f"{'p':>3}  {'follower':<14}{'seconds':>8}{'ratio':>7}  target")
    for p in (5, 10, 20):
        instance = generate(100, 1000, p=p, seed=p, stochastic=True, products=("a", "b", "c"))
        instance = instance.replace(sites={**instance.sites, **OFFER})
        seconds: dict[str, list[float]] = {name: [] for name in TARGETS}
        for seed in range(runs):
            for name, times in seconds.items():
                result = solve(instance, "bso", lower_level=name, seed=seed, bound=False, registry=registry)
                times.append(result.seconds)
        for name, target in TARGETS.items():
            median = statistics.median(seconds[name])
            ratio = median / statistics.median(seconds["lagrange"])
            verdict = "" if target is None else f"at most {target}: {'met' if ratio <= target else 'MISSED'}"
            print(f"{p:>3}  {name:<14}{median:>8.2f}{ratio:>7.1f}  {verdict}", flush=True)


if __name__ == "__main__":
    main()
