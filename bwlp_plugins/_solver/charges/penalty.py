"""The finite price that kernels put on what is infeasible."""

import weakref

import numpy as np

from bwlp_core import Scenario

_SHARES_TRIED = np.array([1, 1 / 4, 1 / 32, 1 / 1024])  # of the total load, for the first guess
_MOST = 1e300


class Penalty:
    """A price of `infeasible_from` or more means infeasible, provided that `covers` the charges that went into it.

    Nothing limits a follower's charges beforehand, so the value starts as a guess and rises when one is seen that
    could take a feasible network that high. No bound and no pruning depends on it.
    """

    def __init__(self, scenario: Scenario) -> None:
        instance = scenario.instance
        self._n_sites = instance.n_sites
        self.most_without_charges = float(scenario.cost_source.ceiling().sum() + instance.sites["fixed_cost"].sum())
        sites = np.repeat(np.arange(instance.n_sites), len(_SHARES_TRIED))
        loads = np.tile(_SHARES_TRIED, instance.n_sites)[:, None] * scenario.loads.sum(axis=0)
        charges = scenario.charges(sites, loads).reshape(instance.n_sites, -1)
        highest = charges.max(axis=1, where=charges < np.inf, initial=0)
        self.value = min(float(2 * self.most_without_charges + 100 * highest.sum() + 1), _MOST)

    @property
    def infeasible_from(self) -> float:
        return 0.99 * self.value  # rounding can leave a price just under the penalty in it

    def covers(self, highest_charge: float) -> bool:
        """Whether no feasible network of such charges can look infeasible. If one can, the value rises."""
        most = self.most_without_charges + self._n_sites * highest_charge
        if most < self.infeasible_from or self.value == _MOST:
            return True
        self.value = min(16 * most, _MOST)
        return False


_penalties: "weakref.WeakKeyDictionary[Scenario, Penalty]" = weakref.WeakKeyDictionary()


def penalty_of(scenario: Scenario) -> Penalty:
    """One for all the pricers of a scenario, so that their prices can be compared."""
    if scenario not in _penalties:
        _penalties[scenario] = Penalty(scenario)
    return _penalties[scenario]
