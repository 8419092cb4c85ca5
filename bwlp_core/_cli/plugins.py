"""`bwlp plugins`."""

import inspect
import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bwlp_core._cli import context

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from bwlp_core._engine.registry import Entry, Registry

_TITLES = {
    "algorithms": "Algorithms (--algorithm)",
    "lower_levels": "Lower-level solvers (--lower-level)",
    "problems": "Problems (--problem)",
    "formats": "Formats (--format)",
    "bounds": "Bounding steps",
}


def plugins(
    ctx: typer.Context,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")] = False,
) -> None:
    """List what is installed, from where, and with which parameters."""
    with context.stdout_to_stderr():
        listing = _listing(context.registry(ctx))
    if as_json:
        print(json.dumps({"format": "bwlp-plugins", "version": 1, **listing}, indent=2))
    else:
        _print(listing)


def _listing(registry: "Registry") -> dict[str, list[dict[str, Any]]]:
    from bwlp_core._engine.hooks import KINDS

    listing = {
        hook.removeprefix("bwlp_"): [_describe(entry) for entry in registry._entries if issubclass(entry.plugin, kind)]
        for hook, kind in KINDS.items()
    }
    return listing | {"broken": [failure._asdict() for failure in registry._failures]}


def _describe(entry: "Entry") -> dict[str, Any]:
    summary = inspect.cleandoc(entry.plugin.__doc__ or "").partition("\n\n")[0]
    return {
        "name": entry.plugin.name,
        "origin": entry.origin,
        "description": " ".join(summary.split()),
        "parameters": [_parameter(name, field) for name, field in entry.plugin.model_fields.items()],
    }


def _parameter(name: str, field: "FieldInfo") -> dict[str, Any]:
    from pydantic_core import to_json

    kind = field.annotation
    default = None if field.is_required() or field.default_factory else field.default
    return {
        "name": name,
        "type": kind.__name__ if type(kind) is type else str(kind).replace("typing.", ""),
        "required": field.is_required(),
        "default": json.loads(to_json(default, inf_nan_mode="strings", serialize_unknown=True)),
        "description": field.description or "",
    }


def _print(listing: dict[str, list[dict[str, Any]]]) -> None:
    from rich.text import Text

    from bwlp_core._output.terminal import console, print_facts, shown

    screen = console()
    for kind, title in _TITLES.items():
        screen.print(title, style="bold underline")
        for plugin in listing[kind]:
            name, origin = (shown(screen, plugin[key]) for key in ("name", "origin"))
            screen.print(Text.assemble("\n  ", (name, "bold cyan"), (f"  from {origin}", "dim")), soft_wrap=True)
            print_facts(screen, [("", plugin["description"])] if plugin["description"] else [], indent=2)
            print_facts(screen, [(_setting(each), each["description"]) for each in plugin["parameters"]], indent=4)
        screen.print()
    if listing["broken"]:
        screen.print("Broken", style="bold red")
        for failure in listing["broken"]:
            screen.print(shown(screen, f"  {failure['origin']} {failure['reason']}"), soft_wrap=True)


def _setting(parameter: dict[str, Any]) -> str:
    value = "(required)" if parameter["required"] else json.dumps(parameter["default"]).replace("null", "none")
    return f"{parameter['name']}={value}"
