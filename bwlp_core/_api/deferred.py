"""Fields that are made only when something reads them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr, SerializerFunctionWrapHandler, model_serializer

from bwlp_core._api.document import Record


class Deferring(Record):
    """Half a million rows take seconds to make, which a run must not spend past its time limit.

    A deferred field is absent from `__dict__` until it is read, or the record is compared, stored or iterated over.
    """

    _make_the_rest: Callable[[], dict[str, Any]] | None = PrivateAttr(default=None)

    def _deferring(self, names: tuple[str, ...], make: Callable[[], dict[str, Any]]) -> Self:
        """Leave the named fields to `make`, whose values are trusted."""
        for name in names:
            del self.__dict__[name]
        self._make_the_rest = make
        return self

    def _completed(self) -> Self:
        names = type(self).model_fields
        if make := self._make_the_rest:
            values = self.__dict__ if names.keys() <= self.__dict__.keys() else make() | self.__dict__
            object.__setattr__(self, "__dict__", {name: values[name] for name in names})
            self._make_the_rest = None
        return self

    @model_serializer(mode="wrap")
    def _serialise(self, as_usual: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # noqa: ANN202
        return as_usual(self._completed())  # a return annotation would replace the record's schema

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Deferring):
            return NotImplemented
        return Record.__eq__(self._completed(), other._completed())

    def __iter__(self) -> Any:
        return Record.__iter__(self._completed())

    def __getstate__(self) -> dict[Any, Any]:
        return Record.__getstate__(self._completed())

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in type(self).model_fields and name in self._completed().__dict__:
                return self.__dict__[name]
            return super().__getattr__(name)
