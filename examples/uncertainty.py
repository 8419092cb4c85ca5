"""What uncertain demand changes, on the built-in example: python examples/uncertainty.py

For several numbers of warehouses, it chooses a network as if demand were certain, prices that network under
uncertain demand, and compares it with the network chosen for uncertain demand.
"""

from bwlp_core import InfeasibleError, Instance, load, solve


def compare(instance: Instance, p: int) -> None:
    settings = {"p": p, "seed": 1, "bound": False, "details": False}
    certain = solve(instance, "ils", **settings)
    aware = solve(instance, "ils", lower_level="stochastic", **settings)
    print(f"\np = {p}")
    print(f"  chosen for certain demand, as planned     {certain.cost:>14,.0f}")
    try:
        exposed = solve(instance, "ils", lower_level="stochastic", keep_open=certain.open_sites, **settings)
    except InfeasibleError as error:
        print(f"  the same network under uncertain demand   infeasible: {error}")
    else:
        extra = exposed.cost / aware.cost - 1
        print(f"  the same network under uncertain demand   {exposed.cost:>14,.0f}  ({extra:.2%} above the next)")
    print(f"  chosen for uncertain demand               {aware.cost:>14,.0f}")
    closed, opened = (
        ", ".join(site for site in one.open_sites if site not in other.open_sites) or "nothing"
        for one, other in ((certain, aware), (aware, certain))
    )
    print(f"  uncertainty closes {closed} and opens {opened}")


if __name__ == "__main__":
    example = load()
    for count in (4, 8, 12):
        compare(example, count)
