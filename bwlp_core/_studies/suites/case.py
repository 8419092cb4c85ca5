"""An instance as a suite lists it."""

from typing import NamedTuple

from bwlp_core._api.instance import Instance
from bwlp_core._studies.models import Question

_SIZE_CLASSES = {"small": 2_000, "medium": 50_000}  # below this many pairs of site and customer


class Case(NamedTuple):
    """`best_known` holds for the model of its `question`."""

    instance: Instance
    given_group: str | None = None
    best_known: float | None = None
    question: Question = Question()

    @property
    def group(self) -> str:
        pairs = self.instance.n_sites * self.instance.n_customers
        return self.given_group or next((name for name, limit in _SIZE_CLASSES.items() if pairs < limit), "large")
