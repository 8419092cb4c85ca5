"""`bwlp bench`, `bwlp compare` and `bwlp tune`."""

import math
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from bwlp_core._api.errors import InputError
from bwlp_core._cli.context import registry, stdout_to_stderr
from bwlp_core._cli.groups import with_option_groups
from bwlp_core._cli.messages import say
from bwlp_core._output.safe import printable

if TYPE_CHECKING:
    from bwlp_core._studies.study import Execution, Tally

_SUITE = "A CSV of instances, a folder of them, one instance file, or a built-in suite: thesis or hard."
_REPEAT = "May be repeated."
_Json = Annotated[bool, Option("--json", help="Print one JSON document.")]


@dataclass
class _Execution:
    folder: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The study's folder. Runs that it has are not repeated.")
    ]
    workers: Annotated[
        int | None, Option(min=1, metavar="N", help="How many local processes; by default one for each core.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is there.")
    ] = None
    retry_failed: Annotated[bool, Option("--retry-failed", help="Do the runs that failed again.")] = False

    def settled(self, ctx: typer.Context) -> "Execution":
        from bwlp_core._studies.running.dispatch import Workers
        from bwlp_core._studies.study import Execution

        return Execution(self.folder, registry(ctx), Workers(self.workers, self.scheduler), self.retry_failed)

    def in_words(self, tally: "Tally") -> str:
        records, new = tally
        failed = sum(record.cost is None for record in records)
        counts = f"{new:,} new, {len(records) - new:,} from before" + (f"; {failed:,} without a network" * (failed > 0))
        return printable(f"Runs in {self.folder}: {len(records):,} ({counts}).")


@with_option_groups
def bench(
    ctx: typer.Context,
    suite: Annotated[str, Argument(metavar="SUITE", help=_SUITE)],
    algorithms: Annotated[
        list[str], Option("--algorithm", "-a", metavar="[LABEL=]NAME", help=f"An algorithm to run. {_REPEAT}")
    ],
    execution: _Execution,
    runs: Annotated[int, Option(min=1, metavar="N", help="Runs on each instance.")] = 10,
    seed: Annotated[int, Option(min=0, metavar="N", help="The first run's seed; the others count up from it.")] = 1,
    only: Annotated[
        list[str] | None, Option(metavar="PATTERN", help=f"Only the instances of this name or group. {_REPEAT}")
    ] = None,
    p: Annotated[
        str | None, Option("-p", metavar="N", help="Warehouses to open, on every instance: 5, 3..8 or auto.")
    ] = None,
    lower_level: Annotated[
        str | None, Option(metavar="NAME", help="The warehouses' inventory model; the suite's, or lagrange.")
    ] = None,
    problem: Annotated[
        str | None, Option(metavar="NAME", help="The rule that allocates customers; the suite's, or as for run.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="The time for each run.")] = None,
    max_evaluations: Annotated[int | None, Option(min=1, metavar="N", help="The evaluations for each run.")] = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="[LABEL.]KEY=VALUE", help=f"A setting, for all that declare it or for one. {_REPEAT}"),
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE.toml", help="Settings from a file.")] = None,
) -> None:
    """Run algorithms many times on a suite of instances, into a journal that can be resumed."""
    from bwlp_core._api.counts import parse_p
    from bwlp_core._input.config import read_settings
    from bwlp_core._studies.bench import run_bench
    from bwlp_core._studies.contenders import Budget
    from bwlp_core._studies.models import Question

    with stdout_to_stderr():
        tally = run_bench(
            suite,
            algorithms,
            execution.settled(ctx),
            seeds=range(seed, seed + runs),
            only=only or [],
            p=None if p is None else parse_p(p),
            question=Question(lower_level, problem, read_settings(config, assignments or [])),
            budget=Budget(time_limit, max_evaluations),
        )
    print(f"{execution.in_words(tally)} Next: bwlp compare {printable(shlex.quote(str(execution.folder)))}")


def compare(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that bench or tune wrote.")],
    labels: Annotated[
        list[str] | None, Option("--algorithm", "-a", metavar="LABEL", help=f"Only these, in this order. {_REPEAT}")
    ] = None,
    brief: Annotated[bool, Option("--brief", help="One row for each instance, with algorithms side by side.")] = False,
    target: Annotated[float, Option(min=0, metavar="PERCENT", help="The gap that time-to-target plots wait for.")] = 0,
    form: Annotated[
        Literal["terminal", "json", "csv", "markdown", "latex", "html"], Option("--format", help="What to print.")
    ] = "terminal",
    as_json: _Json = False,
    files: Annotated[
        list[Path] | None,
        Option("--output", "-o", metavar="FILE", help=f"Write .json .csv .xlsx .md .tex .html or .pdf. {_REPEAT}"),
    ] = None,
    report: Annotated[Path | None, Option(metavar="PAGE.html", help="Write a page with tables and plots.")] = None,
) -> None:
    """Summarise a study: costs, gaps, times, statistical tests and plots."""
    from bwlp_core._studies import outputs
    from bwlp_core._studies.analysis.comparison import Comparison
    from bwlp_core._studies.analysis.comparison_report import comparison_document
    from bwlp_core._studies.analysis.document import show

    if not math.isfinite(target):
        raise InputError(f"the target must be a gap in percent, not {target}")
    comparison = Comparison(folder, labels or [])
    forms = {file: outputs.checked_form(file, folder) for file in files or []}
    forms |= {report: outputs.checked_form(report, folder, "html")} if report else {}
    document = comparison_document(comparison, target=target, brief=brief)
    for file, own in forms.items():
        outputs.write(file, own, comparison, document)
        say(f"Wrote {file}")
    if as_json or form != "terminal":
        _print_file(outputs.as_text("json" if as_json else form, comparison, document))
    else:
        show(document)


@with_option_groups
def tune(
    ctx: typer.Context,
    design_file: Annotated[
        Path, Argument(metavar="DESIGN.toml", help="The algorithm, and its factors' levels or ranges.")
    ],
    execution: _Execution,
    suite: Annotated[str | None, Argument(metavar="SUITE", help=f"{_SUITE} By default the design's.")] = None,
    runs: Annotated[int | None, Option(min=1, metavar="N", help="Runs on each instance, not the design's.")] = None,
    instances: Annotated[int | None, Option(min=1, metavar="N", help="Instances to sample, not the design's.")] = None,
    budget: Annotated[
        int | None, Option(min=1, metavar="N", help="Search within this many runs, instead of trying every setting.")
    ] = None,
    as_json: _Json = False,
) -> None:
    """Find an algorithm's best settings, by a factorial design or a search. Writes DIR/best.toml and tuning.html."""
    from bwlp_core._studies.analysis.document import json_text, show
    from bwlp_core._studies.tuning.design import read_design
    from bwlp_core._studies.tuning.tune import run_tune

    design = read_design(design_file, runs=runs, instances=instances)
    with stdout_to_stderr():
        tuned = run_tune(design, design_file, suite, budget, execution.settled(ctx))
    say(execution.in_words(tuned.tally))
    if as_json:
        _print_file(json_text("bwlp-tuning", tuned.findings.as_dict()))
    else:
        show(tuned.document)


def _print_file(text: str) -> None:
    """Into a file or a pipe, the text goes as UTF-8 with its own line ends, whatever the system's code page is."""
    if sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(text)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
