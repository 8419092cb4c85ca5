"""Settings from a TOML file and from KEY=VALUE options."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import log
from bwlp_core._input.text import decode, in_file, read_bytes

MOST_BYTES = 1_000_000
MOST_LEVELS = 32
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    content = read_bytes(path, MOST_BYTES)
    with in_file(path):
        return _parse(decode(content, None, lambda note: log.warning("%s: %s", path, note)))


def read_settings(config: str | os.PathLike[str] | None, assignments: Iterable[str]) -> dict[str, Any]:
    """The file's settings, then the assignments, which win. A value is read as TOML, or else as text."""
    settings = {} if config is None else read_toml(config)
    for key, text in split_assignments("--set", assignments).items():
        _forget(settings, key)
        settings[key] = _value(text)
    return settings


def split_assignments(option: str, assignments: Iterable[str]) -> dict[str, str]:
    """Turn KEY=VALUE texts into a mapping, in which the last of a key's values counts."""
    pairs = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals and value):
            raise InputError(f'{option} takes NAME=VALUE, not "{assignment}"')
        pairs[key] = value
    return pairs


def _forget(settings: dict[str, Any], key: str) -> None:
    """Drop the file's own value for a key, so that the new one comes last."""
    table, _, inner = key.partition(".")
    settings.pop(key, None)
    if isinstance(settings.get(table), Mapping):
        settings[table].pop(inner, None)


def _value(text: str) -> Any:
    try:
        return _parse(f"value = {text}")["value"]
    except InputError:
        return {"true": True, "false": False, "none": None, "null": None}.get(text.lower(), text)


def _parse(text: str) -> dict[str, Any]:
    _refuse_deep_nesting(_STRING_OR_COMMENT.sub("", text))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ". It has a no-break space; type a plain one" if "\xa0" in text else ""
        raise InputError(f"this is not valid TOML: {error}{hint}") from error


def _refuse_deep_nesting(bare: str) -> None:
    depth = dots = 0
    for sign in re.findall(r"[][{}.,=\n]", bare):
        depth += (sign in "[{") - (sign in "]}")
        dots = dots + 1 if sign == "." else 0
        if depth + dots > MOST_LEVELS:
            raise InputError(f"the nesting is over the limit of {MOST_LEVELS} levels")
