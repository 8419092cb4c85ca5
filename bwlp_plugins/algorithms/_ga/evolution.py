"""Driving pymoo's genetic algorithm by ask and tell, so that the run keeps the limits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.config import Config
from pymoo.core.individual import Individual
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.core.termination import NoTermination

from bwlp_core import Run
from bwlp_plugins.algorithms._ga import operators
from bwlp_plugins.algorithms._ga.operators import Genes
from bwlp_plugins.algorithms._ga.repair import Repair
from bwlp_plugins.algorithms._subsets import in_parts, price_flags, random_sizes

Config.warnings["not_compiled"] = False  # pymoo would print it to stdout


class Breeding(InfillCriterion):
    """Selection, crossover, repair and mutation in one step, which spares pymoo three populations of objects."""

    def __init__(
        self, run: Run, rounds: int, mutation_probability: float, at_midpoint: bool, repair_candidates: int
    ) -> None:
        super().__init__()
        self._run, self._rounds, self._repair = run, rounds, Repair(run, repair_candidates)
        self._mutation_probability, self._at_midpoint = mutation_probability, at_midpoint

    def do(self, problem: Problem, pop: Population, n_offsprings: int, **_: Any) -> Population:
        """A population too large for one go between two looks at the clock breeds in parts."""
        run, rng = self._run, self._run.rng
        parents = operators.select_parents(_costs(pop), self._rounds, rng)
        mates, broods = rng.integers(len(pop), size=len(parents)), []
        for part in in_parts(run, len(parents)):
            children = operators.cross(_genes(pop[parents[part]]), _genes(pop[mates[part]]), self._at_midpoint, rng)
            children = children[: n_offsprings - 2 * part.start]
            self._repair(children)
            operators.mutate(children, self._mutation_probability, rng)
            broods.append(_population(children))
        return np.concatenate(broods).view(_Offspring)


class _Individual(Individual):
    """Genes and a cost. A stock individual sets up a dozen fields, which would take most of the run."""

    X: Any = None  # plain attributes in place of pymoo's properties
    F: Any = None

    def __init__(self, genes: Genes) -> None:
        self.X = genes


class _Offspring(Population):
    def set(self, *_: Any, **__: Any) -> Population:
        """pymoo would stamp each individual with its generation, which nothing here reads."""
        return self


def _population(genes: Genes) -> Population:
    population = np.empty(len(genes), dtype=object)
    population[:] = [_Individual(row) for row in genes]
    return population.view(_Offspring)


class _BestSurvive(Survival):
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Problem, pop: Population, n_survive: int | None = None, **_: Any) -> Population:
        return pop[np.argsort(_costs(pop), kind="stable")[:n_survive]]


class _Genetic(GeneticAlgorithm):
    def _initialize_infill(self) -> Population:
        return self.initialization.sampling  # as it is: pymoo would go over every individual several times

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1]  # survival has sorted it; pymoo's own search would take longer than a generation


def evolve(run: Run, breeding: Breeding, population: int, generations: int) -> None:
    sizes = random_sizes(run, population)
    parts = [
        _population(operators.random_start(len(sizes[part]), run.n_candidates, sizes[part], run.rng))
        for part in in_parts(run, population)
    ]
    first = np.concatenate(parts).view(_Offspring)
    if run.start is not None:
        first[0].X = np.isin(np.arange(run.n_candidates), run.start)
    algorithm = _Genetic(
        pop_size=population,
        sampling=first,
        mating=breeding,
        survival=_BestSurvive(),
        eliminate_duplicates=False,
        advance_after_initial_infill=True,
    )
    algorithm.setup(Problem(n_var=run.n_candidates, vtype=bool), termination=NoTermination())
    for generation in range(generations + 1):
        run.checkpoint(fraction=generation / (generations + 1))
        offspring = algorithm.ask()
        costs = np.concatenate([_price(run, _genes(offspring[part])) for part in in_parts(run, len(offspring))])
        for individual, cost in zip(offspring.tolist(), costs.tolist(), strict=True):
            individual.F = cost
        algorithm.tell(infills=offspring)


def _price(run: Run, genes: Genes) -> NDArray[np.float64]:
    """Equal individuals are priced once."""
    packed = np.packbits(genes, axis=1)
    _, first, twin = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return price_flags(run, genes[first])[twin]


def _costs(population: Population) -> NDArray[np.float64]:
    return np.array([individual.F for individual in population.tolist()])


def _genes(population: Population) -> Genes:
    return np.array([individual.X for individual in population.tolist()])
