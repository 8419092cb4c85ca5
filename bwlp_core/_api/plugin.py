"""What every kind of plugin has in common."""

from typing import ClassVar

import pluggy
from pydantic import BaseModel, ConfigDict

hookimpl = pluggy.HookimplMarker("bwlp")
"""Marks a function as the implementation of one of bwlp's hooks."""


class Plugin(BaseModel):
    """A named choice. Its annotated attributes are its parameters, which pydantic validates."""

    model_config = ConfigDict(
        extra="forbid",
        defer_build=True,
        allow_inf_nan=False,
        validate_assignment=True,
        protected_namespaces=(),
    )

    name: ClassVar[str] = ""
    """What users type to choose it. The class's name in lower case, unless the class sets it."""
    _kind: ClassVar[str] = "plugin"

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: object) -> None:
        if "name" not in cls.__dict__:
            cls.name = cls.__name__.lower()

    def prepare(self) -> None:
        """Import heavy libraries here: the run calls this before its clock starts."""


def title(plugin: Plugin | type[Plugin]) -> str:
    """How messages refer to a plugin: 'algorithm "bso"'."""
    return f'{plugin._kind} "{plugin.name}"'
