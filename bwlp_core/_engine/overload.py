"""Spotting a warehouse that the leader overloads on purpose, because it does not pay what that costs there."""

import numpy as np

from bwlp_core._api.background import behind
from bwlp_core._api.follower import CHARGE, COST
from bwlp_core._api.network import Network
from bwlp_core._api.scenario import Scenario

_LIGHTER_LOADS = np.array([0.25, 0.5, 0.75, 0.9])
_DEARER_PER_UNIT = 2.0


def overload_warnings(scenario: Scenario, network: Network) -> list[str]:
    """Overloaded means that with a lighter load the leader would pay more, and each unit would cost it far less.

    Under certain demand a warehouse's cost per unit never rises with its load, so this cannot happen.
    """
    follower, names = behind(scenario).follower, behind(scenario).names
    if not scenario.has_inventory or follower.reimburse == 1:
        return []
    sites, (cost, charge) = network.sites, network.answers[[COST, CHARGE]]
    loads = np.concatenate([part * network.loads for part in _LIGHTER_LOADS])
    lighter = follower.answer(np.tile(sites, len(_LIGHTER_LOADS)), loads).reshape(4, -1, len(sites))
    in_proportion = lighter[COST] / _LIGHTER_LOADS[:, None]
    is_trap = (lighter[CHARGE] > charge) & (in_proportion > 0) & (cost > _DEARER_PER_UNIT * in_proportion)
    overloaded = is_trap.any(axis=0)
    if not overloaded.any():
        return []
    return [
        f"The company gains by overloading warehouse {names(sites[overloaded])}: orders shrink there, and "
        f"with them the handling cost, while the inventory cost soars to {cost[overloaded].sum():,.0f}, which the "
        f"total {'counts only in part' if follower.reimburse else 'leaves out'}. --set reimburse=1 counts all of it."
    ]
