"""What a question can have that a plugin must opt in to, because it would otherwise assume its absence."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from bwlp_core._api.background import behind, varied
from bwlp_core._api.plugin import Plugin

if TYPE_CHECKING:
    from bwlp_core._api.problem import Problem
    from bwlp_core._api.scenario import Scenario

FEATURES = ANY_P, THROUGHPUT, SHARES = "any_p", "throughput", "shares"
REIMBURSE, RULE = "reimburse", "rule"  # known to every plugin that sets `understands`, even to ()


def not_understood(plugin: Plugin, method: str, scenario: "Scenario", problem: "Problem") -> set[str]:
    """The features in play that the plugin's method does not know."""
    in_play = {
        ANY_P: len(scenario.sizes) > 1,
        THROUGHPUT: scenario.throughput,
        SHARES: problem.splits_demand,
        REIMBURSE: behind(scenario).follower.reimburse and scenario.has_inventory,
        RULE: problem._has_own_rule,
    }
    return {feature for feature, is_used in in_play.items() if is_used} - understood(plugin, method)


def understood(plugin: Plugin, method: str) -> set[str]:
    """A subclass that overrides the method must opt in anew."""
    declared = vars(definer(type(plugin), method, "understands")).get("understands")
    return {*names(declared), REIMBURSE, RULE} if _is_names(declared) else set()


def of_size(scenario: "Scenario", size: int) -> "Scenario":
    """The question for one size of its range."""
    return varied(scenario, p=size, sizes=range(size, size + 1))


def definer(plugin: type, *attributes: str) -> type:
    """The first of the class and its bases that defines one of these."""
    return next(base for base in plugin.__mro__ if vars(base).keys() & attributes)


def names(declared: object) -> list[str]:
    """The names in a declaration. Anything else that a plugin keeps under that attribute is its own business."""
    if isinstance(declared, str):
        return [declared]
    return list(declared) if isinstance(declared, Collection) and _is_names(declared) else []


def _is_names(declared: object) -> bool:
    return isinstance(declared, Collection) and all(isinstance(name, str) for name in declared)
