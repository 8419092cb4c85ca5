"""The steps that `run`, `evaluate` and `sweep` have in common."""

import time
from collections.abc import Callable
from typing import Any

import typer

from bwlp_core._api.errors import InfeasibleError, PluginError
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.instance import Instance
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._cli import context, delivery
from bwlp_core._cli.inputs import InputOptions
from bwlp_core._cli.messages import say
from bwlp_core._cli.options import ModelOptions, OutputOptions
from bwlp_core._cli.progress import Display
from bwlp_core._output import writers

Solver = Callable[[Instance, dict[str, Any], Display], Result | Sweep]
"""Given the instance, the arguments that every way of solving takes, and where to show progress."""


def carry_out(
    ctx: typer.Context, inputs: InputOptions, model: ModelOptions, output: OutputOptions, label: str, solver: Solver
) -> None:
    """Check, read, solve and deliver. What a failing plugin leaves is delivered too."""
    shared = ctx.ensure_object(context.Globals)
    delivery.check_destinations(output, [*inputs.files(), *shared.plugin_files, *filter(None, [model.config])])
    failure = None
    with context.stdout_to_stderr(), Display(label).showing() as display:
        arguments = model.arguments() | {"registry": context.registry(ctx)}
        instance = inputs.load(arguments["registry"])
        for path in output.output or ():
            writers.check_axes(path, shared_axes(instance.sites, instance.customers))
        for note in instance.notes if output.as_json else ():  # otherwise the summary has them
            say(note)
        for warning in instance.warnings if output.as_json else ():
            say(warning, "Warning")
        reading_seconds = time.perf_counter() - shared.started
        try:
            answer = solver(instance, arguments, display)
        except PluginError as error:
            if error.result is None:
                raise
            answer, failure = error.result, error
    interrupted = delivery.deliver(_with_reading(answer, reading_seconds), output)
    if failure:
        raise failure
    if interrupted or answer.stop_reason == "interrupted":
        raise typer.Exit(context.INTERRUPTED)
    if isinstance(answer, Sweep) and answer.best is None:
        raise InfeasibleError("no feasible network was found for any p")


def _with_reading(answer: Result | Sweep, seconds: float) -> Result | Sweep:
    """Add what only the command knows: how long reading the data and the imports took."""
    if isinstance(answer, Result):
        return answer.model_copy(update={"setup_seconds": answer.setup_seconds + seconds})
    rows = [row.model_copy(update={"result": row.result and _with_reading(row.result, seconds)}) for row in answer.rows]
    return answer.model_copy(update={"rows": rows})
