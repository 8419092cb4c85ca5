"""A pymoo algorithm as a bwlp plugin: bwlp --plugin examples/differential_evolution.py run -a de"""

from pymoo.algorithms.soo.nonconvex.de import DE

from bwlp_core.pymoo import PymooAlgorithm


class DifferentialEvolution(PymooAlgorithm):
    """pymoo's differential evolution, on random keys."""

    name = "de"
    population: int = 50

    def create(self) -> DE:
        return DE(pop_size=self.population)
