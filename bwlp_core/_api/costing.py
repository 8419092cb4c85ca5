"""The plain way to cost a network, against which every fast path is held."""

import math
from typing import TYPE_CHECKING

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.background import behind
from bwlp_core._api.messages import listed
from bwlp_core._api.network import Allocation, Network, as_shares, totals
from bwlp_core._api.throughput import breach

if TYPE_CHECKING:
    from bwlp_core._api.scenario import Scenario


def plain_network(scenario: "Scenario", sites: Indices, allocation: Allocation) -> Network:
    instance, shares, background = scenario.instance, as_shares(allocation), behind(scenario)
    reimburse = background.follower.reimburse
    sites = np.sort(sites)
    served = np.bincount(shares.site, minlength=instance.n_sites)[sites]
    loads = np.stack([totals(shares, quantity, sites) for quantity in scenario.loads.T], axis=1)
    *_, own_costs, charges = answers = background.follower.answer(sites, loads)
    pair_costs = scenario.cost_source.pick(shares.site, shares.customer) * shares.share
    breakdown = {
        "fixed": float(instance.sites["fixed_cost"][sites].sum()),
        "assignment": float(pair_costs.sum()),
        "handling": float(charges.sum()),
    }
    fault = None
    if served.sum() != len(shares.site):
        fault = f"{len(shares.site) - served.sum()} customers are sent to closed sites"
    elif breakdown["assignment"] == math.inf:
        stranded = (instance.customer_ids[j] for j in shares.customer[np.isinf(pair_costs)])
        fault = f"no open site may serve customer {listed(stranded)}"
    elif scenario.throughput and (fault := breach(instance, scenario.throughput, sites, shares)):
        return Network(sites, shares, loads, answers, breakdown, math.inf, fault, breaks_a_rule=True)
    elif breakdown["handling"] == math.inf:
        fault = f"site {background.names(sites[~(charges < 1e300)])} has no feasible policy for its load"
    elif not scenario.allow_idle and not served.all():
        fault = f"site {background.names(sites[served == 0])} would serve nobody, and allow_idle is false"
    cost = math.inf if fault else sum(breakdown.values())
    if not fault and reimburse:
        breakdown["inventory"] = reimburse * float(own_costs.sum())
        breakdown["handling"] = float(np.maximum(charges - reimburse * own_costs, 0.0).sum())
    if not fault and background.has_supply:
        bought = totals(shares, instance.customers["demand"], sites)
        breakdown["supply"] = float(instance.sites["supply_cost"][sites] @ bought)
        breakdown["assignment"] = max(0.0, breakdown["assignment"] - breakdown["supply"])
    return Network(sites, shares, loads, answers, breakdown, cost, fault)
