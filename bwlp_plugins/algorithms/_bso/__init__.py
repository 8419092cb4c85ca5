"""Brain storm optimisation, as in section 4.2 of the thesis."""

import importlib

from pydantic import Field

from bwlp_core import Algorithm, Run
from bwlp_plugins.algorithms._subsets import prefer_matrix, price_all_if_few, random_sizes


class BrainStorm(Algorithm):
    """Brain storm optimisation: ideas are grouped by a hash, then combined and perturbed."""

    name = "bso"
    understands = ("any_p", "throughput", "shares")

    population: int = Field(default=1500, ge=1, le=1_000_000, description="Ideas to start with.")
    iterations: int = Field(default=2500, ge=0, description="New ideas to make.")
    groups: int = Field(default=3, ge=1, le=1000, description="Groups that k-means forms.")
    greedy_share: float = Field(default=0.02, ge=0, le=1, description="Share of the first ideas built greedily.")
    noise: float = Field(default=0.5, ge=0, le=1, description="Greedy starts see costs off by up to this share.")
    combine_probability: float = Field(default=0.6, ge=0, le=1, description="Combine two ideas, or else perturb one.")
    centre_centre_probability: float = Field(default=0.6, ge=0, le=1, description="Combine two centres.")
    centre_idea_probability: float = Field(
        default=0.3, ge=0, le=1, description="Combine a centre and an idea; what is left goes to two ideas."
    )
    perturb_centre_probability: float = Field(default=0.5, ge=0, le=1, description="Perturb a centre, or any idea.")
    replace_centre_probability: float = Field(
        default=0.1, ge=0, le=1, description="Swap a centre for a random idea, as in Shi's original."
    )
    enumeration_limit: int = Field(
        default=20, ge=0, le=1_000_000, description="A combination tries every subset if there are at most this many."
    )

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.start")

    def search(self, run: Run) -> None:
        from bwlp_plugins.algorithms._bso.groups import Groups
        from bwlp_plugins.algorithms._bso.operators import Operators
        from bwlp_plugins.algorithms._bso.start import first_ideas

        prefer_matrix(run)
        if price_all_if_few(run, self.population):
            return
        ideas = first_ideas(run, self.population, self.greedy_share, self.noise)
        groups = Groups(ideas, self.groups, run.n_candidates, run.rng)
        operators = Operators(run, self.enumeration_limit)
        for iteration in range(self.iterations):
            run.checkpoint(fraction=iteration / self.iterations)
            replace, combine, kind = run.rng.random(3).tolist()
            if replace < self.replace_centre_probability:
                choice = run.rng.choice(run.n_candidates, random_sizes(run, 1)[0], replace=False)
                groups.replace_a_centre(operators.priced(choice.tolist()))
            best_before = run.best_cost
            if combine < self.combine_probability:
                idea = operators.combine(*groups.pick_two(self._centres_to_combine(kind)))
            else:
                idea = operators.perturb(groups.pick_one(centre=kind < self.perturb_centre_probability))
            groups.admit(idea)
            if run.best_cost < best_before:
                run.count(f"improved by {'combining' if combine < self.combine_probability else 'perturbing'}")

    def _centres_to_combine(self, draw: float) -> int:
        both, one = self.centre_centre_probability, self.centre_idea_probability
        draw *= max(1.0, both + one)
        return 2 if draw < both else 1 if draw < both + one else 0
