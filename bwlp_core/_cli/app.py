"""The `bwlp` command: its global options, its subcommands, and the exit status of each kind of failure."""

import glob
import itertools
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from bwlp_core._api.errors import BwlpError, InfeasibleError
from bwlp_core._cli import data, plugins, solving, studies
from bwlp_core._cli.context import BAD_INPUT, INFEASIBLE, INTERRUPTED, Globals
from bwlp_core._cli.messages import logging_to_stderr, say

_SHELL_EXPANDS = os.name != "nt"
_TAKING_NAMES = ("--only", "--open", "--keep-open", "--keep-closed")


class _Commands(TyperGroup):
    def main(self, args: Any = None, *others: Any, **settings: Any) -> Any:
        if args is None:
            args = sys.argv[1:] if _SHELL_EXPANDS else list(_expanded(sys.argv[1:]))
        return super().main(args, *others, **settings)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """`--plugin FILE` belongs before the command, but works after it too."""
        plugins, rest = [], []
        words = iter(args)
        for word in words:
            if word == "--plugin" or word.startswith("--plugin="):
                plugins += [word, *itertools.islice(words, int(word == "--plugin"))]
            else:
                rest.append(word)
        return super().parse_args(ctx, plugins + rest)

    def invoke(self, ctx: Any) -> Any:
        """Turn every expected failure into one message and an exit status."""
        try:
            with logging_to_stderr():
                super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError as error:  # the reader has seen enough
            raise typer.Exit from error
        except (Exception, KeyboardInterrupt) as error:
            if _comes_of_ctrl_c(error):
                say("Interrupted.")
                raise typer.Exit(INTERRUPTED) from error
            if not isinstance(error, BwlpError | MemoryError | OSError):
                raise
            say(_message(error), "Error")
            raise typer.Exit(INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT) from error


def _expanded(words: list[str]) -> Iterator[str]:
    """Do for Windows what other shells do. Quotes are gone by now, so names of instances and sites are spared."""
    for previous, word in itertools.pairwise(["", *words]):
        if previous in _TAKING_NAMES:
            yield word
        else:
            path = os.path.expandvars(os.path.expanduser(word))
            yield from sorted(glob.glob(path, recursive=True)) or [path]


def _comes_of_ctrl_c(error: BaseException | None) -> bool:
    """Inside an import, Ctrl-C can come out as another exception."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _comes_of_ctrl_c(error.__context__))


def _message(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return f"there is not enough memory for this instance. {error}".strip()
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


app = typer.Typer(
    name="bwlp",
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        import importlib.metadata

        print(f"bwlp {importlib.metadata.version('bwlp')}")
        raise typer.Exit


@app.callback()
def _global_options(
    ctx: typer.Context,
    plugin: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Load plugins from a Python file. May be repeated.")
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Choose which warehouses to open, knowing that each will run its own inventory policy.

    Try it on the built-in example: bwlp run --report report.html
    """
    ctx.ensure_object(Globals).plugin_files = plugin or []


for _panel, _commands in {
    "Planning": (solving.run, solving.evaluate, solving.sweep, solving.report),
    "Data": (data.check, data.convert, data.generate),
    "Research": (plugins.plugins, studies.bench, studies.compare, studies.tune),
}.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)
