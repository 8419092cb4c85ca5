"""Reading back a result or a sweep."""

from pathlib import Path

from bwlp_core._api.document import parse_json
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._input.text import in_file, read_text


def read_stored(path: Path) -> Result | Sweep:
    text = read_text(path)
    with in_file(path):
        document = parse_json(text)
        is_sweep = isinstance(document, dict) and document.get("format") == "bwlp-sweep"
        return (Sweep if is_sweep else Result)._from_document(document)
