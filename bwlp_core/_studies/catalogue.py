"""DIR/instances.json: what the suite says of its instances, beyond their data."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically
from bwlp_core._input.text import read_text

NAME = "instances.json"


class Listing(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    group: str = "ungrouped"
    best_known: float | None = Field(default=None, ge=0)


class _Catalogue(BaseModel):
    model_config = ConfigDict(defer_build=True)

    format: Literal["bwlp-study-instances"] = "bwlp-study-instances"
    version: Literal[1] = 1
    instances: dict[str, Listing]


def read_catalogue(folder: Path) -> dict[str, Listing]:
    """The listings by name, in the suite's order. A journal can be read without them."""
    path = folder / NAME
    if not path.exists():
        return {}
    try:
        return _Catalogue.model_validate_json(read_text(path)).instances
    except ValidationError as error:
        fault = error.errors()[0]
        place = ", ".join([str(path), *map(str, fault["loc"])])
        raise InputError(f"{place}: {fault['msg']}. Delete the file, and `bwlp bench` writes it again.") from error


def update_catalogue(folder: Path, listings: dict[str, Listing]) -> None:
    catalogue = _Catalogue(instances=read_catalogue(folder) | listings)
    write_atomically(folder / NAME, catalogue.model_dump_json(indent=1) + "\n")
