"""bwlp's own instance file."""

import re

from bwlp_core import Format, Instance, Source


class Json(Format):
    """bwlp's instance file: sites, customers, and costs or coordinates."""

    name = "json"

    def recognises(self, source: Source) -> bool:
        return bool(re.match(r"\s*[{\[]", source.text))

    def read(self, source: Source) -> Instance:
        return Instance.from_json(source.text)
