"""How quickly followers answer, how close their floors are, and what that does to proofs.

python examples/benchmarks/charges.py [answers] [floors] [reimbursed] [risk_pooling]
"""

import csv
import time
from pathlib import Path

import numpy as np
from common import data, main, suite

from bwlp_core import Instance, LowerLevelSolver, Scenario, TiltedFloor, discover, generate, solve

RISK_POOLING = Path(__file__).parents[1] / "plugins/bwlp-risk-pooling/bwlp_risk_pooling.py"
FOLLOWERS = ("lagrange", "stochastic", "multi-product", "stochastic-multi-product")
MILES_PER_KILOMETRE = 0.621371


def follower(name: str) -> LowerLevelSolver:
    return discover().get(LowerLevelSolver, name)()


def answers() -> None:
    """CPU time of an answer for three products, over `lagrange`'s, with storage to spare and with storage of 500"""
    instance, rng = generate(100, 1000, p=10, stochastic=True, products=("a", "b", "c")), np.random.default_rng(0)
    sites, shares = rng.integers(100, size=20_000), rng.random((200, 1000)) < 0.1
    for storage in (1e6, 500):
        sized, seconds = instance.replace(sites={**instance.sites, "storage_capacity": storage}), {}
        for name, solver in ((name, follower(name)) for name in FOLLOWERS):
            loads = np.tile(shares @ solver.customer_loads(sized), (100, 1))
            solver.solve(sized, sites, loads)
            started = time.process_time()
            solver.solve(sized, sites, loads)
            seconds[name] = (time.process_time() - started) / len(sites)
            print(
                f"{storage:>9.0f}  {name:<26}{1e6 * seconds[name]:>7.2f} µs{seconds[name] / seconds['lagrange']:>7.0f}"
            )


def lowest_piece(floor: TiltedFloor | None, sites: np.ndarray, amounts: np.ndarray, uncovered: float) -> np.ndarray:
    if floor is None:
        return np.full(len(sites), uncovered)
    (low, high, constant, linear, quadratic, offset, tilt), x = (part[sites] for part in floor), amounts[:, None]
    values = np.sqrt(np.maximum(constant + linear * x + quadratic * x**2, 0)) + offset + tilt * x
    return np.nan_to_num(np.where((low <= x) & (x <= high), values, np.inf).min(axis=1), posinf=uncovered)


def floors() -> None:
    """Floor over charge at the warehouses of `ils`'s `free` networks: 100 × 1,000, two products, p = 5, 10 and 20"""
    print(f"{'follower':<26}{'floor in demand':<22}load floor")
    for name in FOLLOWERS[1:]:
        in_demand, in_all = [], []
        for p in (5, 10, 20):
            instance = generate(100, 1000, p=p, seed=p, stochastic=True, products=("a", "b"))
            result = solve(instance, "ils", lower_level=name, problem="free", seed=1, bound=False, time_limit=3)
            scenario = Scenario(instance, follower(name))
            served_by = np.array([instance.site_ids.index(row.site) for row in result.assignments])
            sites = np.unique(served_by)
            loads = (served_by == sites[:, None]) @ scenario.loads
            charge, floor = scenario.charges(sites, loads).sum(), scenario.load_floor()
            terms = sum(lowest_piece(term, sites, x, 0) * (x > 0) for term, x in zip(floor.terms, loads.T, strict=True))
            in_all.append(np.minimum(terms, lowest_piece(floor.otherwise, sites, loads[:, 0], np.inf)).sum() / charge)
            in_demand.append(lowest_piece(scenario.tilted_floor(), sites, loads[:, 0], 0).sum() / charge)
        print(f"{name:<26}{np.round(in_demand, 3)!s:<22}{np.round(in_all, 3)}")


def reimbursed() -> None:
    """CPU time of `exact` on the suite with reimburse = 1, over that with 0. Target: all proved, at most 2"""
    cases, seconds = list(suite()), {}
    solve(cases[-1].instance, threads=1)
    for share in (0, 1):
        started = time.process_time()
        results = [solve(case.instance, parameters={"reimburse": share}, seed=1, threads=1) for case in cases]
        seconds[share] = time.process_time() - started
        proved = sum(result.gap <= 1e-6 for result in results)
        print(f"reimburse = {share}: {proved} of {len(cases)} proved in {seconds[share]:.1f} s")
    print(f"ratio {seconds[1] / seconds[0]:.2f}")


def us_cities(transport_weight: float, inventory_weight: float) -> Instance:
    """Demand is in thousands of people, and fixed costs in hundreds. Transport is weighed per unit and mile."""
    with (data("tables") / "us-cities/city1990.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    lat, lon, fixed, people = (
        np.array([float(row[column]) for row in rows])
        for column in ("latitude", "longitude", "fixed.cost", "first.demand")
    )
    costs = {"order_cost": 10 + 10 * transport_weight, "supply_cost": 5 * transport_weight, "fixed_cost": fixed / 100}
    return Instance(
        sites={"lat": lat, "lon": lon, "holding_cost": inventory_weight, "lead_time": 1} | costs,
        customers={"lat": lat, "lon": lon, "demand": people / 1000},
        rate=transport_weight * MILES_PER_KILOMETRE,
    )


def risk_pooling() -> None:
    """The example follower on the 88 US cities, with `free`, -p auto and reimburse = 1"""
    settings = {"lower_level": "risk-pooling", "problem": "free", "p": "auto", "parameters": {"reimburse": 1}}
    registry = discover(RISK_POOLING)
    solve(us_cities(0.001, 0.1), registry=registry, time_limit=5, **settings)
    for weights in ((0.001, 0.1), (0.002, 0.1), (0.005, 0.1), (0.005, 1), (0.005, 5), (0.005, 20)):
        started = time.process_time()
        result = solve(us_cities(*weights), registry=registry, seed=1, threads=1, time_limit=60, **settings)
        seconds = time.process_time() - started
        print(f"{weights!s:<14}{len(result.open_sites):>3} open{result.cost:>12.2f}{seconds:>6.1f} s  {result.verdict}")


if __name__ == "__main__":
    main(answers, floors, reimbursed, risk_pooling)
