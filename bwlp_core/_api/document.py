"""Records that are stored as JSON, each with a format name and a version."""

import json
import os
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from bwlp_core._api.errors import InputError


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Document(Record):
    """A record that is stored as a JSON file. The defaults of `format` and `version` say which it reads."""

    format: str
    version: int

    def to_json(self) -> str:
        return json.dumps(self.model_dump(), allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        if not isinstance(text, str | bytes | bytearray):
            raise InputError(f"from_json takes the text of a file, such as Path(name).read_bytes(), not {text!r}")
        return cls._from_document(parse_json(text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .xlsx, .csv or .geojson as `-o` does, the report as .html, or else the JSON. Atomically."""
        from bwlp_core._output.exports import save

        save(self, path)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from bwlp_core._output.exports import notebook_html

        return notebook_html(self)

    def _frame(self, table: str) -> Any:
        from bwlp_core._output.exports import frame

        return frame(self, table)

    @classmethod
    def _from_document(cls, document: object) -> Self:
        check_heading(document, cls.__name__.lower(), *(cls.model_fields[key].default for key in ("format", "version")))
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InputError(*map(_explain, error.errors()[:10])) from error


def check_heading(document: object, kind: str, form: str, version: int) -> None:
    """Raise InputError unless parsed JSON has this format name and version."""
    if not isinstance(document, dict) or document.get("format") != form:
        raise InputError(f'this is not a {kind}: it lacks "format": "{form}"')
    if document.get("version") != version:
        raise InputError(
            f"the {kind} has format version {document.get('version')!r}, and this bwlp reads version {version}"
        )


def _explain(fault: Any) -> str:
    place, reason = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
    return f"{place}: {reason}" if place else reason


def parse_json(text: str | bytes) -> object:
    try:
        return json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from error
