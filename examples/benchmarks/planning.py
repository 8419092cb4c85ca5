"""What planning location and inventory together saves, and what a large result and its page take."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from common import main, suite

from bwlp_core import Algorithm, Instance, Run, solve


class FirstSites(Algorithm):
    def search(self, run: Run) -> None:
        run.price(np.arange(run.n_chosen))


def crowd(customers: int) -> Instance:
    rng = np.random.default_rng(0)

    def places(count: int) -> dict[str, np.ndarray]:
        return {"lon": rng.uniform(-115, -80, count), "lat": rng.uniform(31, 46, count)}

    return Instance(
        sites=places(60),
        customers=places(customers) | {"demand": rng.lognormal(3, 1, customers)},
        customer_ids=[f"Customer {number}" for number in range(customers)],
        p=50,
    )


def inventory_effect() -> None:
    """the suite's optima against the optima of location alone, both priced with inventory"""
    for reimburse in (0, 1):
        savings, changed, proved = [], 0, 0
        for case in suite():
            result = solve(case.instance, parameters={"reimburse": reimburse}, inventory_effect=True, details=False)
            effect = result.inventory_effect
            savings.append(effect.saving / effect.cost)
            changed += effect.open_sites != result.open_sites
            proved += effect.proved and result.status == "optimal"
            print(f"{case.name:9} reimburse {reimburse}  saved {savings[-1]:.2%}")
        print(
            f"reimburse {reimburse}: other sites on {changed} of {len(savings)}, both proved on {proved}; saved: "
            f"mean {statistics.mean(savings):.1%}, median {statistics.median(savings):.1%}, most {max(savings):.1%}"
        )


def large_result() -> None:
    """500,000 customers: the processor time after the time limit, and for the rows that are made on first use"""
    ended = []

    class Timed(FirstSites):
        def search(self, run: Run) -> None:
            super().search(run)
            time.sleep(max(0.0, run.seconds_left))
            ended.append(time.process_time())

    result = solve(crowd(500_000), Timed, bound=False, time_limit=3)
    returned = time.process_time()
    rows = len(result.assignments)
    print(f"{returned - ended[0]:.2f} s after the limit; {time.process_time() - returned:.2f} s for {rows:,} rows")


def large_page() -> None:
    """the size of the report for 100,000 customers"""
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        solve(crowd(100_000), FirstSites, bound=False).save(page)
        print(f"{page.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(inventory_effect, large_result, large_page)
