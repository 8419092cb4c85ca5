"""What a question can have that a plugin must opt in to, because it would otherwise assume its absence."""

from typing import TYPE_CHECKING

from bwlp_core._api.plugin import Plugin

if TYPE_CHECKING:
    from bwlp_core._api.problem import Problem
    from bwlp_core._api.scenario import Scenario

ANY_P, THROUGHPUT, SHARES = "any_p", "throughput", "shares"


def not_understood(plugin: Plugin, method: str, scenario: "Scenario", problem: "Problem") -> set[str]:
    """The features in play that the plugin's method does not know. One that overrides it must opt in anew."""
    in_play = {ANY_P: len(scenario.sizes) > 1, THROUGHPUT: scenario.throughput, SHARES: problem.splits_demand}
    owner = next(vars(base) for base in type(plugin).__mro__ if {method, "understands"} & vars(base).keys())
    return {feature for feature, is_used in in_play.items() if is_used} - set(owner.get("understands", ()))
