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
    from bwlp_core._studies.record import Record
    from bwlp_core._studies.study import Plan

_SUITE = "A CSV of instances, a folder of them, one instance file, or thesis for the built-in suite."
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

    def carry_out(self, ctx: typer.Context, plan: "Plan") -> "tuple[list[Record], str]":
        """The plan's runs, and a sentence about them."""
        from bwlp_core._studies.study import carry_out

        records, new = carry_out(plan, self.folder, registry(ctx), self.workers, self.scheduler, self.retry_failed)
        failed = sum(record.cost is None for record in records)
        counts = f"{new:,} new, {len(records) - new:,} from before" + (f"; {failed:,} without a network" * (failed > 0))
        return records, printable(f"Runs in {self.folder}: {len(records):,} ({counts}).")


@with_option_groups
def bench(
    ctx: typer.Context,
    suite: Annotated[str, Argument(metavar="SUITE", help=_SUITE)],
    algorithms: Annotated[
        list[str], Option("--algorithm", "-a", metavar="[LABEL=]NAME", help=f"An algorithm to run. {_REPEAT}")
    ],
    execution: _Execution,
    runs: Annotated[int, Option(min=1, max=1_000_000, metavar="N", help="Runs on each instance.")] = 10,
    seed: Annotated[int, Option(min=0, metavar="N", help="The first run's seed; the others count up from it.")] = 1,
    only: Annotated[
        list[str] | None, Option(metavar="PATTERN", help=f"Only the instances of this name or group. {_REPEAT}")
    ] = None,
    p: Annotated[int | None, Option("-p", metavar="N", help="Warehouses to open, on every instance.")] = None,
    lower_level: Annotated[str, Option(metavar="NAME", help="The warehouses' inventory model.")] = "lagrange",
    problem: Annotated[str, Option(metavar="NAME", help="The rule that allocates customers.")] = "nearest",
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="The time for each run.")] = None,
    max_evaluations: Annotated[int | None, Option(min=1, metavar="N", help="The evaluations for each run.")] = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="[LABEL.]KEY=VALUE", help=f"A setting, for all that declare it or for one. {_REPEAT}"),
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE.toml", help="Settings from a file.")] = None,
) -> None:
    """Run algorithms many times on a suite of instances, into a journal that can be resumed."""
    from bwlp_core._input.config import read_settings
    from bwlp_core._studies.contenders import Rules, contenders
    from bwlp_core._studies.study import Plan
    from bwlp_core._studies.suite import read_suite

    with stdout_to_stderr():
        rules = Rules(lower_level, problem, time_limit, max_evaluations)
        entered = contenders(registry(ctx), algorithms, read_settings(config, assignments or []), rules)
        cases = read_suite(suite, registry(ctx), only or [], p)
        _, sentence = execution.carry_out(ctx, Plan(cases, entered, range(seed, seed + runs)))
    print(f"{sentence} Next: bwlp compare {printable(shlex.quote(str(execution.folder)))}")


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
        sys.stdout.write(outputs.as_text("json" if as_json else form, comparison, document))
    else:
        show(document)


@with_option_groups
def tune(
    ctx: typer.Context,
    design_file: Annotated[Path, Argument(metavar="DESIGN.toml", help="The algorithm, its factors and their levels.")],
    execution: _Execution,
    suite: Annotated[str | None, Argument(metavar="SUITE", help=f"{_SUITE} By default the design's.")] = None,
    runs: Annotated[int | None, Option(min=1, metavar="N", help="Runs on each instance, not the design's.")] = None,
    instances: Annotated[int | None, Option(min=1, metavar="N", help="Instances to sample, not the design's.")] = None,
    as_json: _Json = False,
) -> None:
    """Find an algorithm's best settings with a factorial design. Writes DIR/best.toml and DIR/tuning.html."""
    from bwlp_core._input.text import in_file
    from bwlp_core._studies.design import combinations, read_design, stratified_sample
    from bwlp_core._studies.study import Plan
    from bwlp_core._studies.suite import read_suite

    design = read_design(design_file)
    with stdout_to_stderr():
        with in_file(design_file):
            settings = combinations(design, registry(ctx))
        cases = read_suite(suite or design.suite_from(design_file.parent), registry(ctx), design.only)
        sample = stratified_sample(cases, instances or design.instances, design.seed)
        seeds = range(design.seed, design.seed + (runs or design.runs))
        records, sentence = execution.carry_out(ctx, Plan(sample, [own.contender for own in settings], seeds))
    say(sentence)

    from bwlp_core._studies.analysis.document import show
    from bwlp_core._studies.outputs import write_tuning

    tuning, document = write_tuning(execution.folder, design, settings, records)
    if as_json:
        print(tuning.to_json())
    else:
        show(document)
