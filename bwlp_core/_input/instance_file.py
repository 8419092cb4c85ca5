"""Choosing the format of an instance file, and reading it with that."""

from pathlib import Path

from bwlp_core._api.errors import InputError, PluginError, blame
from bwlp_core._api.format import Format, Source
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import listed, log
from bwlp_core._api.plugin import title
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import build
from bwlp_core._input.reading import option
from bwlp_core._input.text import in_file


def recognise(source: Source, registry: Registry) -> type[Format] | None:
    """The format that claims the file. One that fails here is reported, and does not stop the others."""
    claims = []
    for kind in registry.all(Format):
        try:
            with blame(title(kind)):
                if build(kind, {}).recognises(source):
                    claims.append(kind)
        except InputError:
            continue  # the file is not text, which a later format may not mind
        except PluginError as error:
            log.warning("%s", error)
    if len(claims) > 1:
        names = [kind.name for kind in claims]
        raise InputError(f"{source.path}: the formats {listed(names)} all claim it; choose, as in --format {names[-1]}")
    return claims[0] if claims else None


def unrecognised(source: Source, registry: Registry) -> InputError:
    with in_file(source.path):
        start = source.text.lstrip()[:60].partition("\n")[0]
    if not start:
        return InputError(f"{source.path}: the file is blank")
    formats = ", ".join(kind.name for kind in registry.all(Format))
    return InputError(
        f'{source.path}: no format recognises a file that starts with "{start}". If it is a table, give it with '
        f"--sites, --customers, --costs or --distances; or force a format with --format ({formats}). For one list "
        f"of places, in its place give {option('--customers', str(source.path))}"
    )


def read_instance(source: Source, kind: type[Format], rounding: str | None, capacitated: bool) -> Instance:
    if rounding is not None and "rounding" not in kind.model_fields:
        raise InputError(f"--rounding does not apply to {source.path}, which is in {title(kind)}")
    options: dict[str, object] = {} if rounding is None else {"rounding": rounding}
    if capacitated and "capacitated" in kind.model_fields:
        options["capacitated"] = True
    reader = build(kind, options)
    with in_file(source.path), blame(f"{title(kind)}, reading {source.path},"):
        reader.prepare()
        instance = reader.read(source)
    if not isinstance(instance, Instance):
        raise PluginError(f"{title(kind)} returned {type(instance).__name__} from read(), not an Instance")
    return instance


def name_from(path: Path) -> str:
    """A file's name without its extension; "B1.1" has none."""
    return (path.stem if path.suffix[1:].isalpha() else path.name) or path.resolve().name
