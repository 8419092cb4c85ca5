"""The work of `bench`, for the command and the function alike."""

from collections.abc import Iterable, Mapping, Sequence

from bwlp_core._api.counts import Count
from bwlp_core._studies.contenders import Budget, Given, by_label, contender
from bwlp_core._studies.models import Question
from bwlp_core._studies.plan import make_plan
from bwlp_core._studies.study import Execution, Tally, run_all
from bwlp_core._studies.suites.reading import Suite, read_suite


def run_bench(
    suite: Suite,
    algorithms: Given | Iterable[Given] | Mapping[str, Given],
    execution: Execution,
    *,
    seeds: range,
    only: Sequence[str],
    p: Count | None,
    question: Question,
    budget: Budget,
) -> Tally:
    registry = execution.registry
    choices = by_label(registry, algorithms)
    plan = make_plan(read_suite(suite, registry, only, p), choices, question, registry, execution.folder)
    contenders = [contender(registry, label, choice, budget) for label, choice in plan.algorithms.items()]
    return run_all(plan.entries, contenders, seeds, execution)
