"""The thesis's random operators, each on a whole generation: one row of open and closed flags per individual."""

import numpy as np
from numpy.typing import NDArray

Genes = NDArray[np.bool_]


def random_start(count: int, n_candidates: int, n_chosen: int | NDArray[np.int64], rng: np.random.Generator) -> Genes:
    return rng.permuted(np.arange(n_candidates) < np.broadcast_to(n_chosen, count)[:, None], axis=1)


def select_parents(costs: NDArray[np.float64], rounds: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """In each round every individual meets a random rival, and the cheaper scores. The better half wins."""
    count = len(costs)
    own = np.broadcast_to(np.arange(count), (rounds, count))
    rivals = (own + rng.integers(1, count, size=own.shape)) % count
    scores = np.bincount(np.where(costs[rivals] < costs[own], rivals, own).ravel(), minlength=count)
    return np.lexsort((rng.random(count), -scores))[: (count + 1) // 2]


def cross(parents: Genes, mates: Genes, at_midpoint: bool, rng: np.random.Generator) -> Genes:
    """Two children a pair: the first part of one and the rest of the other."""
    count, length = parents.shape
    cuts = np.full((count, 1), length // 2) if at_midpoint else rng.integers(1, length, size=(count, 1))
    first_part = np.arange(length) < cuts
    return np.concatenate([np.where(first_part, parents, mates), np.where(first_part, mates, parents)])


def mutate(children: Genes, probability: float, rng: np.random.Generator) -> None:
    """Swap a random open site for a random closed one, in place."""
    rows = np.flatnonzero(rng.random(len(children)) < probability)
    keys = rng.random((len(rows), children.shape[1])) + children[rows]
    leaving, coming = keys.argmax(axis=1), keys.argmin(axis=1)
    children[rows, leaving], children[rows, coming] = children[rows, coming], children[rows, leaving]
