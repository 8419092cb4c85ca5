"""What a result says beyond its network, in sentences. Each is empty where it does not apply."""

from bwlp_core._api.messages import counted
from bwlp_core._api.result import Result
from bwlp_core._output.wording import is_number, names, number, other_choice, percent


def capacity(result: Result) -> str:
    savings = {
        warehouse.site: saving
        for warehouse in result.warehouses
        if is_number(saving := getattr(warehouse, "capacity_saving", 0.0)) and saving > 0
    }
    if not savings:
        return ""
    best_first = [f"{number(savings[site])} at {site}" for site in sorted(savings, key=lambda site: -savings[site])]
    return f"With these sites open, one more unit of throughput capacity would save {names(best_first, 5)}."


def alternatives(result: Result) -> str:
    if not (found := result.alternatives):
        return ""
    count = counted(len(found.networks), "set")
    if not found.proved:
        return f"The best {count} of sites that the search found. The list is not proved: a cheaper set may be missing."
    if len(found.networks) < found.asked:
        return f"The list is proved: only {count} of sites can answer this question."
    margin = f", by more than {100 * result.gap_tolerance:g}%" if result.gap_tolerance > 1e-6 else ""
    return f"The best {count} of sites. The list is proved: no set that is left out is cheaper{margin}."


def inventory_effect(result: Result) -> str:
    if not (effect := result.inventory_effect):
        return ""
    choice = other_choice(effect.open_sites, result.open_sites) or "open the same sites"
    if effect.cost is None or effect.saving is None:
        outcome = f"With inventory that network is not feasible: {effect.fault}."
    elif effect.saving <= 1e-9 * effect.cost:
        outcome = "With inventory that network costs the same, so planning both together saved nothing."
    else:
        outcome = (
            f"With inventory that network costs {number(effect.cost)}, so planning both together saved "
            f"{number(effect.saving)} ({percent(effect.saving, effect.cost, '.2%')})."
        )
    doubt = "" if effect.proved else " It is the best that was found without inventory, and is not proved."
    return f"Planning location alone would {choice}. {outcome}{doubt}"
