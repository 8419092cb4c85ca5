"""The `bwlp` command: its global options, its subcommands, and the exit status of each kind of failure."""

import atexit
import contextlib
import errno
import io
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from bwlp_core._api.errors import BwlpError, InfeasibleError
from bwlp_core._cli import data, studies
from bwlp_core._cli.context import BAD_INPUT, INFEASIBLE, INTERRUPTED, Globals
from bwlp_core._cli.messages import logging_to_stderr, say


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Turn every expected failure into one message and an exit status."""
        try:
            with logging_to_stderr():
                super().invoke(ctx)
            sys.stdout.flush()
        except BwlpError as error:
            say(error, "Error")
            raise typer.Exit(INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT) from error
        except MemoryError as error:
            say(f"there is not enough memory for this instance. {error}".strip(), "Error")
            raise typer.Exit(BAD_INPUT) from error
        except KeyboardInterrupt as error:
            say("Interrupted.")
            raise typer.Exit(INTERRUPTED) from error
        except OSError as error:
            if isinstance(error, BrokenPipeError) or error.errno == errno.EPIPE:  # the reader has seen enough
                raise typer.Exit() from error
            say(f"{error.filename}: {error.strerror}" if error.filename else error, "Error")
            raise typer.Exit(BAD_INPUT) from error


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
    ctx.obj = Globals(plugin or [])


for _panel, _commands in {
    "Data": (data.check, data.convert, data.generate),
    "Research": (studies.bench, studies.compare, studies.tune),
}.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def main() -> None:
    """The console script."""
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed by the shell
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        atexit.register(_seal_streams)


def _seal_streams() -> None:
    """Keep a closed pipe, and what plugins print as Python exits, from spoiling the output or the status."""
    for number, stream in ((2, sys.stderr), (1, sys.stdout)):
        try:
            stream.flush()
        except (OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
