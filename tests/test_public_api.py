"""The public names, signatures, parameters and flags are promises. samples/public-api.txt lists them.

A line there may never go or change in a way that breaks a program. To add lines, run this file as a script.
"""

import importlib
import inspect
from pathlib import Path

import pydantic
import typer

import bwlp_core
from bwlp_core._cli.app import app
from bwlp_core._engine.hooks import KINDS

PINNED = Path(__file__).parent / "samples/public-api.txt"
MODULES = ("bwlp_core", "bwlp_core.plots", "bwlp_core.pymoo", "bwlp_core.testing")


def signature(function):
    parameters = [
        each.replace(annotation=each.empty, default="…" if callable(each.default) else each.default)
        if each.default is not each.empty
        else each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters))


def members(title, cls):
    built_by_users = cls.__name__ not in ("Run", "Registry", "Source")
    own = [base for base in cls.__mro__ if base.__module__.startswith("bwlp_core")]
    names = {name for base in own for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    for name in sorted(
        names - set(dir(pydantic.BaseModel)) | ({"__init__"} & set(vars(cls)) if built_by_users else set())
    ):
        if not name.startswith("_") or name == "__init__":
            value = inspect.getattr_static(cls, name, None)
            is_method = inspect.isfunction(value) or isinstance(value, classmethod)
            yield f"{title}.{name}{signature(getattr(cls, name)) if is_method else ''}"
    if hasattr(cls, "_fields"):
        yield f"{title} fields {', '.join(cls._fields)}"


def python_names():
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__):
            value, title = getattr(module, name), f"{module.__name__}.{name}"
            yield title + (signature(value) if inspect.isfunction(value) else "")
            if inspect.isclass(value):
                yield from members(title, value)


def plugins():
    registry = bwlp_core.discover()
    for hook, kind in KINDS.items():
        yield f"hook {hook}"
        for plugin in registry.all(kind):
            if plugin.__module__.startswith("bwlp_plugins"):
                yield f"{hook} {plugin.name}"
                yield from (f"{hook} {plugin.name} {parameter}" for parameter in plugin.model_fields)


def flags():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        for parameter in command.params:
            yield from (
                " ".join(filter(None, ("bwlp", name, flag))) for flag in parameter.opts + parameter.secondary_opts
            )


def surface():
    return [*python_names(), *plugins(), *flags()]


def test_the_public_surface_is_the_pinned_one():
    assert sorted(surface()) == sorted(PINNED.read_text().splitlines())


def test_every_other_module_is_private():
    package = Path(bwlp_core.__file__).parent
    assert {f"bwlp_core.{path.stem}" for path in package.glob("[a-z]*") if path.name != "py.typed"} == set(MODULES[1:])


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n")
