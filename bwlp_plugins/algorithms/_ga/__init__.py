"""The genetic algorithm of section 4.3 of the thesis."""

import importlib
from typing import Literal

from pydantic import Field

from bwlp_core import Algorithm, Run
from bwlp_plugins.algorithms._subsets import prefer_matrix, price_all_if_few


class Genetic(Algorithm):
    """A genetic algorithm on pymoo, with tournaments, one-point crossover, greedy repair and swap mutation."""

    name = "ga"
    understands = ("any_p", "throughput", "shares")

    population: int = Field(default=1200, ge=2, le=1_000_000, description="Individuals in each generation.")
    generations: int = Field(default=150, ge=0, description="Generations after the random start.")
    tournament_rounds: int = Field(default=5, ge=1, le=1000, description="Rivals that each individual meets.")
    mutation_probability: float = Field(default=0.2, ge=0, le=1, description="Swap one site of a child.")
    cut: Literal["random", "midpoint"] = Field(default="random", description="Where crossover cuts the parents.")
    repair_candidates: int | None = Field(
        default=None,
        ge=1,
        description="Closed sites that a repair weighs, drawn at random. By default 100,000 / customers, at least 16.",
    )

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.evolution")

    def search(self, run: Run) -> None:
        from bwlp_plugins.algorithms._ga.evolution import Breeding, evolve

        prefer_matrix(run)
        if price_all_if_few(run, self.population):
            return
        weighed = self.repair_candidates or max(16, 100_000 // run.scenario.instance.n_customers)
        breeding = Breeding(run, self.tournament_rounds, self.mutation_probability, self.cut == "midpoint", weighed)
        evolve(run, breeding, self.population, self.generations)
