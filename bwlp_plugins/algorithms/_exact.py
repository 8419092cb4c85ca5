"""The exact method."""

import importlib

from bwlp_core import Algorithm, Run
from bwlp_plugins._solver.capacity.scope import gains_by_terms, needs_capacity_tree


class Exact(Algorithm):
    """Lagrangian branch and bound, started from `ils`. It has a true bound whenever it is stopped."""

    name = "exact"
    understands = ("any_p", "throughput", "shares")
    deterministic = True
    default_time_limit = 60.0

    def prepare(self) -> None:
        importlib.import_module("bwlp_plugins._solver.proof.prover")

    def search(self, run: Run) -> None:
        if needs_capacity_tree(run.scenario, run.problem):
            from bwlp_plugins._solver.capacity.proof.prover import prove
        else:
            from bwlp_plugins._solver.proof.prover import prove

            if gains_by_terms(run.scenario):
                from bwlp_plugins._solver.capacity.proof.prover import prove_first_bound

                prove_first_bound(run)
        prove(run)
