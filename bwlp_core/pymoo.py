"""Any single-objective pymoo algorithm as a bwlp algorithm. pymoo itself is imported on use."""

import importlib
import random
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pydantic import Field

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.arrays import Floats
from bwlp_core._api.run import Run

__all__ = ["PymooAlgorithm"]

_INFEASIBLE = 1e100  # above every real cost, and safe for the arithmetic that some algorithms do on objectives


class PymooAlgorithm(Algorithm):
    """Searches by random keys: a solution has a number from 0 to 1 for each candidate, and the highest ones open."""

    generations: int = Field(default=200, ge=1, description="The most iterations of the pymoo algorithm.")

    @abstractmethod
    def create(self) -> Any:
        """Return a new pymoo algorithm for real variables, such as `DE()`. The run seeds it and stops it."""

    def prepare(self) -> None:
        importlib.import_module("pymoo.config").Config.warnings["not_compiled"] = False  # it would go to stdout
        importlib.import_module("pymoo.core.algorithm")

    def search(self, run: Run) -> None:
        seed = int(run.rng.integers(1, 2**31))
        with _own_global_generators(seed):
            method = self.create()
            method.setup(_keys_problem(run), termination=("n_gen", self.generations), seed=seed)
            for generation in range(self.generations):
                run.checkpoint(fraction=generation / self.generations)
                if not method.has_next():
                    break
                method.next()


@contextmanager
def _own_global_generators(seed: int) -> Iterator[None]:
    """Some algorithms, such as CMA-ES, seed or draw from the global generators. The caller gets them back untouched."""
    numpy_global: Any = np.random
    numpy_state, python_state = numpy_global.get_state(legacy=False), random.getstate()
    numpy_global.seed(seed)
    random.seed(seed)
    try:
        yield
    finally:
        numpy_global.set_state(numpy_state)
        random.setstate(python_state)


def _keys_problem(run: Run) -> Any:
    from pymoo.core.problem import Problem

    class Keys(Problem):
        def _evaluate(self, keys: Floats, out: dict[str, Any], *_: object, **__: object) -> None:
            choices = np.argsort(-keys, axis=1, kind="stable")[:, : run.n_chosen]
            out["F"] = np.minimum(run.price_many(choices), _INFEASIBLE)

    return Keys(n_var=run.n_candidates, n_obj=1, xl=0.0, xu=1.0)
