"""Finding good networks beside the tree: each relaxed set of sites is priced, and the best are worked on."""

import numpy as np

from bwlp_core import Run, Shares
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.capacity.allocation.packer import Packer
from bwlp_plugins._solver.capacity.allocation.pricer import CapacityPricer
from bwlp_plugins._solver.capacity.allocation.shipper import Plan
from bwlp_plugins._solver.capacity.proof.relaxation import Relaxation
from bwlp_plugins._solver.costs.greedy import plain_greedy_sites
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED

_MOVES_TRIED = 6
_POOL = 12  # sets of sites whose whole customers are annealed again and again
_FIRST_SWEEPS = 14
_SHARES = {"pricing": 0.3, "descent": 0.15, "annealing": 0.4}  # of the tree's work, which each may add
_HEAD_START = 500_000


class Scout:
    """The tree's Incumbent."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._pricer = (
            run.pricer if isinstance(run.pricer, CapacityPricer) else CapacityPricer(run.problem, run.scenario)
        )
        self._shipper = self._pricer.shipper
        self._shipped: dict[bytes, tuple[float, float]] = {}
        """For each set seen, the rank of its plan with shares."""
        self._unexplored: dict[bytes, tuple[float, float]] = {}
        self._pool: list[Packer] = []
        self._spent = dict.fromkeys(_SHARES, 0)

    @property
    def cost(self) -> float:
        return self._run.best_cost

    def start(self) -> None:
        run = self._run
        sites = plain_greedy_sites(run.scenario) if run.start is None else run.sites_of(run.start)
        run.price(run.choice_of(sites))
        self._try(sites)

    def consider(self, sites: Array, assignment: Array | Shares) -> None:
        run = self._run
        run.submit(run.choice_of(sites), assignment=assignment if run.problem.chooses_allocation else None)

    def take_hint(self, relaxation: Relaxation) -> None:
        steps = {"pricing": self._price_relaxed, "descent": self._descend, "annealing": self._anneal}
        for name, step in steps.items():
            while self._spent[name] <= _HEAD_START + _SHARES[name] * relaxation.work:
                before = self._shipper.work
                goes_on = step(relaxation)
                self._spent[name] += self._shipper.work - before
                if not goes_on:
                    break

    def _price_relaxed(self, relaxation: Relaxation) -> bool:
        run, view, sites = self._run, relaxation.view, relaxation.relaxed_sites()
        if len(sites) in run.scenario.sizes:
            self._try(sites)
        if not (view.status == UNDECIDED).any() and view.is_whole:
            sites, homes = np.flatnonzero(view.status == OPEN), relaxation.favoured_homes()
            if homes.min() >= 0:
                self._offer(Packer(self._shipper, self._pricer.shipment(sites), sites.searchsorted(homes)).plan)
        elif view.status.min() < OPEN:
            order = np.argsort(-relaxation.dual.openness, kind="stable")
            order = order[view.status[order] != CLOSED]
            needed = np.count_nonzero(relaxation.selection.cover[order].cumsum() < view.demand.sum()) + 1
            likely = np.count_nonzero(relaxation.dual.openness > relaxation.pace["weight"] / 2)
            sites = np.sort(order[: min(max(needed, likely, run.scenario.sizes[0]), run.scenario.p)])
            if len(sites) in run.scenario.sizes and np.isin(run.scenario.kept_open, sites).all():
                self._try(sites)
        return False

    def _try(self, sites: Array) -> tuple[float, float]:
        """Whole customers are packed only if shares, which cost no more, beat the best network."""
        run, key = self._run, sites.tobytes()
        if key not in self._shipped:
            run.checkpoint()
            run.count_evaluations(1)
            shipment = self._pricer.shipment(sites)
            self._shipped[key] = self._unexplored[key] = shipment.plan.rank
            if run.pricer is not self._pricer:
                run.price(run.choice_of(sites))
            if run.problem.splits_demand:
                self._offer(shipment.plan)
            elif shipment.plan.cost < self.cost and not (shipment.plan.breach and self.cost < np.inf):
                self._pool.append(Packer(self._shipper, shipment))
                self._offer(self._pool[-1].plan)
                self._pool = sorted(self._pool, key=self._promise)[:_POOL]
        return self._shipped[key]

    def _descend(self, relaxation: Relaxation) -> bool:
        """Try the most promising moves from the best set that has not had its turn."""
        if not self._unexplored:
            return False
        run, key = self._run, min(self._unexplored, key=self._unexplored.__getitem__)
        rank, sites = self._unexplored.pop(key), np.frombuffer(key, dtype=np.int64)
        if len(self._unexplored) > 20 * _POOL:
            self._unexplored = dict(sorted(self._unexplored.items(), key=lambda item: item[1])[: 10 * _POOL])
        incoming = np.setdiff1d(run.scenario.candidates, sites)
        outgoing = np.intersect1d(run.scenario.candidates, sites)
        estimates = np.full((len(incoming) + 1, len(outgoing) + 1), np.inf)  # the last of each stands for none
        if len(incoming) and len(outgoing):
            estimates[:-1, :-1] = self._pricer.swap_prices(sites, incoming, outgoing)
        if len(incoming) and len(sites) + 1 in run.scenario.sizes:
            estimates[:-1, -1] = self._pricer.add_prices(sites, incoming)
        if len(outgoing) and len(sites) - 1 in run.scenario.sizes:
            estimates[-1, :-1] = self._pricer.drop_prices(sites, outgoing)
        self._shipper.work += 200_000 + 40 * estimates.size
        for move in np.argsort(estimates, axis=None, kind="stable")[:_MOVES_TRIED]:
            row, column = divmod(move, estimates.shape[1])
            if estimates[row, column] < np.inf:
                moved = np.union1d(np.setdiff1d(sites, outgoing[column : column + 1]), incoming[row : row + 1])
                if self._try(moved) < rank:
                    break
        return True

    def _anneal(self, relaxation: Relaxation) -> bool:
        """The better a set, the longer it is annealed."""
        self._pool = sorted((packer for packer in self._pool if packer.shares_cost < self.cost), key=self._promise)
        if not self._pool:
            return False
        place = min(range(len(self._pool)), key=lambda place: (self._pool[place].sweeps + _FIRST_SWEEPS) * (place + 1))
        packer = self._pool[place]
        packer.cool(_FIRST_SWEEPS + packer.sweeps // 3)
        self._shipper.work += 200_000
        self._offer(packer.plan)
        return True

    @staticmethod
    def _promise(packer: Packer) -> tuple[float, float]:
        return packer.plan.breach, packer.plan.cost + packer.shares_cost

    def _offer(self, plan: Plan) -> None:
        if not plan.breach and plan.cost < self.cost * (1 - 1e-12):
            self.consider(plan.sites, plan.shares if self._run.problem.splits_demand else plan.sites[plan.slot])
