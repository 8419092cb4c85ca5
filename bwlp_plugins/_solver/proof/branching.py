"""Splitting a node: on the site, or the pair of site and customer, that the relaxed solutions are least sure of."""

import dataclasses

import numpy as np

from bwlp_plugins._arrays import Floats
from bwlp_plugins._solver.proof.relaxation import Node, Relaxation
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED


def children_of(node: Node, relaxation: Relaxation) -> list[Node]:
    """Nodes that together hold all of this one's networks; none if its only choices lie beyond the ranking."""
    view, findings = relaxation.view, relaxation.findings
    openness = findings.openness / relaxation.pace["weight"]
    undecided = np.flatnonzero(node.status == UNDECIDED)
    site_doubt = _doubt(openness)[undecided]
    if relaxation.chooses_allocation and (pairs := int(view.start[-1])):
        has_usage = len(relaxation.dual.usage) > 0
        usage = relaxation.dual.usage[:pairs] / relaxation.pace["weight"] if has_usage else np.zeros(pairs)
        customer = np.repeat(np.arange(len(view.beyond)), np.diff(view.start))
        demand = relaxation.customers.demand[customer]
        demand = demand + 1e-6 * demand.mean() + 1e-300
        pair_doubt = _doubt(usage) * demand  # both kinds are weighed by the demand at stake
        load = np.bincount(view.site[:pairs], usage * demand, len(openness)) / np.maximum(openness, 1e-9)
        site_doubt *= load[undecided] + 1e-3 * demand.mean()
        if not len(undecided) or (has_usage and pair_doubt.max() > site_doubt.max()):
            entry = pair_doubt.argmax()
            return [
                _child(node, banned=(*node.banned, int(view.origin[entry]))),
                _child(node, forced=(*node.forced, (int(customer[entry]), int(view.site[entry])))),
            ]
    if not len(undecided):  # reduced costs may have just decided the last site, which leaves a leaf to price
        return [node] if (view.status == UNDECIDED).any() else []
    site = undecided[site_doubt.argmax()]
    children = [_child(node, bound=max(node.bound, float(bound))) for bound in findings.if_flipped[:, site]]
    children[0].status[site], children[1].status[site] = CLOSED, OPEN
    return children


def _doubt(share: Floats) -> Floats:
    """Highest at one half; where all is certain, higher for what is in use."""
    doubt: Floats = np.minimum(share, 1 - share) + 1e-3 * share + 1e-9
    return doubt


def _child(node: Node, **changes: object) -> Node:
    return dataclasses.replace(node, status=node.status.copy(), **changes)  # type: ignore[arg-type]
