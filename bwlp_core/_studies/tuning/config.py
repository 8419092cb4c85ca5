"""DIR/best.toml: settings as a file for --config."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from bwlp_core._studies.models import Setting


def config_text(algorithm: str, values: Mapping[str, Any], model: Iterable[Setting]) -> str:
    """The algorithm's settings go under its name, so that others in a command are spared."""
    shared = _entries({setting.key: setting.value for setting in model})
    lines = ["# The best settings that bwlp tune found. Use them with --config.", *shared]
    return "\n".join([*lines, "", f"[{_key(algorithm)}]", *_entries(values), ""])


def _entries(table: Mapping[str, Any]) -> list[str]:
    """TOML has no way to write None or a function, so such a value becomes a comment."""
    return [
        f"# {_key(key)} = {value!r}" if value is None or callable(value) else f"{_key(key)} = {_value(value)}"
        for key, value in table.items()
    ]


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(_entries(value))}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
