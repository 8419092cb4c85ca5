"""Splitting a node: on a site, then on a pair of site and customer, or on the interval of a site's load."""

import dataclasses
from typing import Any

import numpy as np

from bwlp_plugins._arrays import Floats
from bwlp_plugins._solver.capacity.proof.relaxation import Node, Relaxation
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED

_PAIRS_FIRST = 0.02  # a site in less doubt than this waits for the pairs


def by_site_or_pair(node: Node, relaxation: Relaxation) -> list[Node]:
    """Nodes that together hold all of this one's networks, the most promising last. None if nothing can be split."""
    view, dual, weight = relaxation.view, relaxation.dual, max(relaxation.pace["weight"], 1.0)
    undecided, pairs = np.flatnonzero(node.status == UNDECIDED), view.start[-1]
    site_doubt = _doubt(dual.openness / weight)[undecided]
    if view.is_whole and not relaxation.is_cut_short and site_doubt.max(initial=0) < _PAIRS_FIRST:
        customer = view.customer[:pairs]
        demand = view.demand[customer] + 1e-6 * view.demand.mean() + 1e-300
        pair_doubt = _doubt(view.usage[:pairs] / weight) * (view.settled_at[customer] < 0)
        if pair_doubt.max() > site_doubt.max(initial=0):
            entry = (pair_doubt * demand).argmax()
            is_other = np.arange(pairs) != entry
            forced = node.entries[(customer != customer[entry]) | ~is_other]
            return [_child(node, entries=node.entries[is_other]), _child(node, entries=forced)]
    if not len(undecided):
        return []
    site = undecided[(site_doubt * np.sqrt(relaxation.selection.cover[undecided] + 1e-300)).argmax()]
    children = [_child(node, bound=max(node.bound, float(bound))) for bound in dual.if_flipped[:, site]]
    children[0].status[site], children[1].status[site] = CLOSED, OPEN
    return children


def by_load(node: Node, site: int, load: float) -> list[Node]:
    is_site = np.arange(len(node.status)) == site
    return [
        _child(node, most=np.where(is_site, load, node.most)),
        _child(node, least=np.where(is_site, load, node.least)),
    ]


def _doubt(share: Floats) -> Floats:
    """Highest at one half; where all is certain, higher for what is in use."""
    doubt: Floats = np.minimum(share, 1 - share).clip(0) + 1e-3 * share + 1e-9
    return doubt


def _child(node: Node, **changes: Any) -> Node:
    return dataclasses.replace(node, status=node.status.copy(), **changes)
