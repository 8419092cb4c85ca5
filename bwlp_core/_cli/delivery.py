"""Getting an answer to the user: refusing bad destinations early, then saving, printing and reporting."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path

from bwlp_core._api.clock import Clock
from bwlp_core._api.errors import InputError
from bwlp_core._api.files import check_writable, write_atomically
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._cli.messages import say
from bwlp_core._cli.options import OutputOptions
from bwlp_core._output import summary, writers
from bwlp_core._output.comparison import Comparison


def check_destinations(output: OutputOptions, inputs: Iterable[Path]) -> None:
    taken = [(path, "an input of this command") for path in inputs]
    for path in filter(None, (*(output.output or ()), output.report)):
        check_writable(path)
        for other, role in taken:
            if path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other)):
                raise InputError(f"{path}: cannot write there: it is {role}")
        taken.append((path, "named for two outputs"))
    for path in output.output or ():
        writers.check_extension(path)
    if output.report and output.report.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"{output.report}: the report is a web page, so name it .html; -o writes the other formats")


def deliver(answer: Result | Sweep, output: OutputOptions, *, show: bool = True) -> bool:
    """Do every step even if one fails, and hold back a first Ctrl-C. Return whether there was one."""
    steps: list[Callable[[], None]] = [functools.partial(_save, path, answer) for path in output.output or ()]
    if show:
        steps.append(functools.partial(_print_json if output.as_json else _print_summary, answer))
    if output.report:
        steps.append(functools.partial(_report, output.report, answer))
    return _do_all(steps)


def deliver_comparison(files: list[Path], answers: list[Result | Sweep], output: OutputOptions) -> bool:
    """Like `deliver`. A sweep stands for its best network."""
    results = {}
    for path, label, answer in zip(files, _labels(files), answers, strict=True):
        if (result := answer.best if isinstance(answer, Sweep) else answer) is None:
            raise InputError(f"{path}: this sweep has no feasible network to compare")
        results[label] = result
    for path in output.output or ():
        if path.suffix.lower() not in (".xlsx", ".csv"):
            raise InputError(f"{path}: a comparison is written as .html, .xlsx or .csv")
    comparison = Comparison(results)
    steps: list[Callable[[], None]] = [functools.partial(_save, path, comparison) for path in output.output or ()]
    steps.append(functools.partial(summary.print_comparison, comparison))
    if output.report:
        steps.append(functools.partial(_report, output.report, comparison))
    return _do_all(steps)


def _labels(files: list[Path]) -> list[str]:
    """The shortest names that tell the files apart."""
    for labels in ([path.stem for path in files], [str(path.with_suffix("")) for path in files]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{path.stem} ({number})" for number, path in enumerate(files, 1)]


def _do_all(steps: list[Callable[[], None]]) -> bool:
    problems: list[str] = []
    clock = Clock()
    with clock.watching():
        for step in steps:
            try:
                step()
            except BrokenPipeError:
                pass  # the reader has seen enough
            except OSError as error:
                problems.append(f"cannot write the result: {error}")
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    return clock.interrupted


def _save(path: Path, answer: Result | Sweep | Comparison) -> None:
    if isinstance(answer, Comparison):
        writers.write_comparison(path, answer)
    else:
        writers.write(path, answer)
    say(f"Wrote {path}")


def _print_json(answer: Result | Sweep) -> None:
    print(answer.to_json(), flush=True)


def _print_summary(answer: Result | Sweep) -> None:
    if isinstance(answer, Sweep):
        summary.print_sweep(answer)
    else:
        summary.print_result(answer)


def _report(path: Path, answer: Result | Sweep | Comparison) -> None:
    from bwlp_core._output.report import comparison_page, report_page

    write_atomically(path, comparison_page(answer) if isinstance(answer, Comparison) else report_page(answer))
    say(f"Wrote {path}")
