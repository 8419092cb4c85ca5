"""The greedy repair of children that have too many or too few sites."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.pricing.nearest import NearestPricer
from bwlp_plugins.algorithms._ga.operators import Genes

_REMEMBERED = 100_000
_PAIRS_PER_CALL = 100_000_000  # how much work goes between two looks at the clock


class Repair:
    """Each opening weighs the next `weighed` closed sites of a shuffled ring, from a random start.

    Where that is only a sample, the ring repeats the sites that the last repairs opened, since they are likely to win.
    """

    def __init__(self, run: Run, weighed: int) -> None:
        self._run, self._weighed = run, min(weighed, run.n_candidates)
        self._known: dict[bytes, bytes] = {}
        self._favourites = np.zeros(0, dtype=np.int64)

    def __call__(self, children: Genes) -> None:
        """Repair in place. The same children recur, so answers are remembered."""
        run, known = self._run, self._known
        if len(known) > _REMEMBERED:
            known.clear()
        sizes = children.sum(axis=1)
        broken = np.flatnonzero((sizes < run.sizes[0]) | (sizes > run.n_chosen))
        keys = list(map(bytes, np.packbits(children[broken], axis=1)))
        if new := {key: row for key, row in zip(keys, broken.tolist(), strict=True) if key not in known}:
            genes = self._repaired(children[list(new.values())])
            known.update(zip(new, map(bytes, np.packbits(genes, axis=1)), strict=True))
        if keys:
            packed = np.frombuffer(b"".join(map(known.__getitem__, keys)), np.uint8).reshape(len(keys), -1)
            children[broken] = np.unpackbits(packed, axis=1, count=run.n_candidates)

    def _repaired(self, broken: Genes) -> Genes:
        run, genes = self._run, broken.copy()
        ring = run.rng.permutation(np.concatenate([np.arange(run.n_candidates), self._favourites]))
        method = repair_compiled if type(run.pricer) is NearestPricer else repair_plainly
        method(run, genes, ring, run.rng.integers(len(ring), size=len(genes)), self._weighed)
        if self._weighed < run.n_candidates - run.sizes[0]:
            self._favourites = (genes & ~broken).nonzero()[1]
        return genes


def repair_plainly(run: Run, genes: Genes, ring: Array, starts: Array, weighed: int) -> None:
    """One child at a time, on the run's own moves."""
    for flags, start in zip(genes, starts.tolist(), strict=True):
        choice = run.shrink(flags.nonzero()[0])
        flags[:] = False
        flags[choice] = True
        for _ in range(run.sizes[0] - len(choice)):
            order = np.roll(ring, -start)
            closed = (~flags[order]).nonzero()[0][:weighed]
            incoming = list(dict.fromkeys(order[closed].tolist()))
            flags[incoming[run.add_prices(flags.nonzero()[0], incoming).argmin()]] = True
            start += closed[-1] + 1 if len(closed) == weighed else 0


def repair_compiled(run: Run, genes: Genes, ring: Array, starts: Array, weighed: int) -> None:
    """The same, many children to a call."""
    pricer, scenario = run.pricer, run.scenario
    assert isinstance(pricer, NearestPricer)
    n_sites, n_customers = scenario.instance.n_sites, scenario.instance.n_customers
    may_close = np.isin(np.arange(n_sites), scenario.candidates)
    is_open = np.tile(np.isin(np.arange(n_sites), scenario.kept_open), (len(genes), 1))
    is_open[:, scenario.candidates] = genes
    moves = _moves_priced(genes.sum(axis=1), run.n_candidates, run.sizes, weighed)
    per_move = 4 * scenario.p + np.where(genes.sum(axis=1) > run.n_chosen, 10 * n_customers // scenario.p, n_customers)
    pairs = scenario.p * n_customers + moves * per_move
    ends = np.flatnonzero(np.diff(pairs.cumsum() // _PAIRS_PER_CALL, append=-1)) + 1
    for rows in map(slice, [0, *ends], ends):
        run.checkpoint()
        pricer.resize(is_open[rows], scenario.sizes, may_close, scenario.candidates[ring], starts[rows], weighed)
        run.count_evaluations(int(moves[rows].sum()))
    genes[:] = is_open[:, scenario.candidates]


def _moves_priced(sizes: Array, n_candidates: int, allowed: range, weighed: int) -> Array:
    """How many moves the repair of a child of each size prices."""
    every = np.arange(n_candidates + 1)
    so_far = np.where(every > allowed[0], every, np.minimum(weighed, n_candidates - every + 1)).cumsum()
    moves: Array = np.abs(so_far[sizes] - so_far[sizes.clip(allowed[0], allowed[-1])])
    return moves
