"""What a reader must know before trusting a study's figures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean

from bwlp_core._api.messages import counted, listed
from bwlp_core._studies.analysis.runs import SAME_COST, Runs
from bwlp_core._studies.analysis.wording import amount, budget, share
from bwlp_core._studies.record import Record

_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.1, 0.5
_SPENT = 0.9  # of a budget
_ENDINGS = {
    "completed": "it ended by its own rule",
    "evaluation_limit": "its next step did not fit",
    "time_limit": "time ran out first",
}


def caveats(runs: Runs) -> list[str]:
    return [*failures(runs.records), *_budgets(runs), *_unspent(runs), *_coverage(runs), *_references(runs)]


def failures(records: Iterable[Record]) -> Iterator[str]:
    failed = [record for record in records if record.cost is None]
    for algorithm, count in Counter(record.algorithm for record in failed).items():
        first = next(record for record in failed if record.algorithm == algorithm)
        yield (
            f"{counted(count, 'run')} of {algorithm} gave no network; such a run is a miss, and is left out of the "
            f'means. The first, on "{first.instance}" with seed {first.seed}: {first.error}'
        )


def _budgets(runs: Runs) -> Iterator[str]:
    labels = defaultdict(list)
    for label, record in {record.label: record for record in runs.records}.items():
        labels[budget(vars(record))].append(label)
    if len(labels) > 1:
        yield f"The budgets differ: {'; '.join(f'{text} for {listed(own)}' for text, own in labels.items())}."
    late = [r for r in runs.records if r.time_limit and r.seconds > r.time_limit * _OVERRUN_FACTOR + _OVERRUN_SECONDS]
    if late := [record for record in late if record.cost is not None]:
        yield f"{counted(len(late), 'run')} of {listed(dict.fromkeys(r.label for r in late))} overran the time limit."


def _unspent(runs: Runs) -> Iterator[str]:
    """A run that proved its optimum has no use for the rest of its budget."""
    short = defaultdict(list)
    for run in (run for run in runs.records if run.status == "feasible"):
        if run.max_evaluations and run.evaluations < _SPENT * run.max_evaluations:
            short["evaluation budget", run.stop_reason].append((run.label, run.evaluations / run.max_evaluations))
        elif run.time_limit and run.stop_reason == "completed" and run.seconds < _SPENT * run.time_limit:
            short["time limit", run.stop_reason].append((run.label, run.seconds / run.time_limit))
    for (kind, reason), own in short.items():
        labels, shares = zip(*own, strict=True)
        ending = _ENDINGS.get(reason or "", "it stopped")
        yield (
            f"The {kind} went unspent in {counted(len(own), 'run')} of {listed(dict.fromkeys(labels))}: "
            f"on average such a run used {share(fmean(shares))}% of it, since {ending}."
        )


def _coverage(runs: Runs) -> Iterator[str]:
    counts = {label: {len(runs.of([name], label)) for name in runs.listings} for label in runs.labels}
    if uneven := [label for label, own in counts.items() if len(own) > 1]:
        yield f"The study is uneven or unfinished: some instances have fewer runs of {listed(uneven)} than others."
    versions = {(r.label, r.lower_level, r.problem, r.code): None for r in runs.records if r.cost is not None}
    if changed := {label: None for (label, *_), count in Counter(key[:-1] for key in versions).items() if count > 1}:
        yield f"The runs of {listed(changed)} come from more than one version of the code."


def _references(runs: Runs) -> Iterator[str]:
    for name, listing in runs.listings.items():
        known, reference = listing.best_known, runs.references.get(name)
        if known is not None and reference is not None and reference * (1 + SAME_COST) < known:
            yield f'On "{name}" a run found {amount(reference)}, below the suite\'s best known {amount(known)}.'
    if free := [name for name in runs.listings if runs.references.get(name) == 0]:
        yield f"The reference of {listed(free)} is 0, so a higher cost there has no gap in percent."
