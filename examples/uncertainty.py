"""What uncertain demand changes, on the built-in example: python examples/uncertainty.py

It chooses a network as if demand were certain, prices that network under uncertain demand, and compares it with
the network chosen for uncertain demand. The company's cost can even fall: safety margins take up storage, so
orders are smaller, and the company pays by order size. The warehouses bear the cost of that.
"""

from bwlp_core import InfeasibleError, Instance, Result, evaluate, load, solve


def show(label: str, result: Result) -> None:
    inventory = sum(warehouse.inventory_cost for warehouse in result.warehouses)
    print(f"  {label:<42}{result.cost:>12,.0f}{inventory:>12,.0f}")


def compare(instance: Instance) -> None:
    certain = solve(instance, "ils", seed=1, bound=False)
    aware = solve(instance, "ils", lower_level="stochastic", seed=1, bound=False)
    show("chosen for certain demand, as planned", certain)
    try:
        show(
            "the same, under uncertain demand",
            evaluate(instance, certain.open_sites, lower_level="stochastic", bound=False),
        )
    except InfeasibleError as error:
        print(f"  under uncertain demand, {error}")
    show("chosen for uncertain demand", aware)
    closed, opened = (
        ", ".join(site for site in one.open_sites if site not in other.open_sites)
        for one, other in ((certain, aware), (aware, certain))
    )
    print(f"  Uncertainty replaces {closed} with {opened}." if closed else "  The network stays the same.")


if __name__ == "__main__":
    example = load()
    for factor in (1, 1.5, 2):
        print(f"\n{f'demand_std times {factor}':<44}{'company':>12}{'warehouses':>12}")
        compare(
            example.replace(customers={**example.customers, "demand_std": factor * example.customers["demand_std"]})
        )
