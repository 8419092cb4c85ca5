"""Reading back a result or a sweep."""

from pathlib import Path

from bwlp_core._api.errors import InputError
from bwlp_core._api.result import Result, parse_json
from bwlp_core._engine.sweep import Sweep
from bwlp_core._input.text import read_text


def read_stored(path: Path) -> Result | Sweep:
    text = read_text(path)
    try:
        document = parse_json(text)
        is_sweep = isinstance(document, dict) and document.get("format") == "bwlp-sweep"
        return (Sweep if is_sweep else Result)._from_document(document)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from error
