"""A kind of instance file."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import ClassVar

from bwlp_core._api.instance import Instance
from bwlp_core._api.plugin import Plugin
from bwlp_core._api.size import check_rows, check_size


class Source:
    """A file as `load` hands it to a format.

    Attributes:
        path: Where it came from. It may be a pipe, so do not open it again.
        content: Its bytes.
        format_given: Whether the user named the format, which settles any doubt about it.
    """

    format_given = False

    def __init__(self, path: Path, content: bytes, decode: Callable[[bytes], str] = bytes.decode) -> None:
        self.path = path
        self.content = content
        self._decode = decode

    @cached_property
    def text(self) -> str:
        """The content, decoded, with no byte-order mark and with newlines for line ends."""
        return self._decode(self.content)


class Format(Plugin):
    """A reader for one kind of instance file."""

    _kind: ClassVar[str] = "format"

    @abstractmethod
    def recognises(self, source: Source) -> bool:
        """Whether the content starts like a file of this kind. Say yes to a damaged one: `read` explains it."""

    @abstractmethod
    def read(self, source: Source) -> Instance:
        """Return the instance, or raise InputError. `load` puts the file's name before each message."""

    @staticmethod
    def check_size(n_sites: int, n_customers: int, *, matrix: bool = True) -> None:
        """Raise InputError unless an instance of this shape, with or without a cost matrix, is within the limits."""
        (check_size if matrix else check_rows)(n_sites, n_customers)
