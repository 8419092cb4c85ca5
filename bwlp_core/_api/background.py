"""What the engine knows of a scenario, and plugins need not: the question as it was asked, and the follower."""

import copy
import dataclasses
from typing import TYPE_CHECKING, Any

from bwlp_core._api.arrays import Indices
from bwlp_core._api.counts import p_as_json
from bwlp_core._api.follower import Follower
from bwlp_core._api.instance import Instance
from bwlp_core._api.lines import Lines
from bwlp_core._api.messages import listed

if TYPE_CHECKING:
    from bwlp_core._api.scenario import Scenario


@dataclasses.dataclass(frozen=True)
class Background:
    given: Instance
    """The user's data, before supply or `by_product` changed it."""
    asked_sizes: range
    kept_closed: Indices
    has_supply: bool
    lines: Lines | None
    follower: Follower

    @property
    def p_in_words(self) -> int | str:
        return p_as_json(self.asked_sizes if len(self.asked_sizes) > 1 else self.asked_sizes[0])

    def names(self, sites: Indices) -> str:
        return listed(self.given.site_ids[site] for site in sites)


def behind(scenario: "Scenario") -> Background:
    return scenario._background


def varied(scenario: "Scenario", *, follower: Follower | None = None, **attributes: Any) -> "Scenario":
    """A copy with another follower, or in which these public attributes differ."""
    twin = copy.copy(scenario)
    vars(twin).update(attributes)
    if follower is not None:
        twin._background = dataclasses.replace(behind(scenario), follower=follower)
        twin.loads, twin.has_inventory = follower.loads, follower.has_inventory
    return twin
