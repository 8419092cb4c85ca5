"""A kind of instance file."""

from typing import ClassVar

from bwlp_core._api.plugin import Plugin


class Format(Plugin):
    """A reader for one kind of instance file."""

    _kind: ClassVar[str] = "format"
