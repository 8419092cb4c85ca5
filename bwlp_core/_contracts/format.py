"""What a file format promises."""

import contextlib
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bwlp_core._api.errors import InputError
from bwlp_core._api.format import Format, Source
from bwlp_core._api.instance import Instance
from bwlp_core._contracts.common import Breach, on_trial, require
from bwlp_core._input.text import decode, read_bytes

_PLACES = 30  # at which a sample is damaged in each way
_FOREIGN = {
    "a table": b"id,demand\nnorth,120\nsouth,80\n",
    "prose": b"These files were collected for a course.\n\nSee the notes.\n",
    "a blank file": b" \n",
    "a picture": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
}


def check_format(format: str | Format | type[Format], sample: str | os.PathLike[str]) -> None:
    """Try a format on a small `sample` file of its kind, on damaged copies of it, and on files of other kinds.

    It must recognise the sample, and read it from the content alone, twice alike. A damaged copy must give an
    instance or an InputError. It must leave tables and other files alone.
    """
    content, name = read_bytes(sample), Path(sample).name
    with on_trial(Format, format) as reader:
        require(reader.recognises(_source(name, content)), f"does not recognise {sample}")
        try:
            first, second = (_read(reader, _source(name, content)) for _ in range(2))
        except InputError as error:
            raise Breach(f"refuses {sample}: {error}") from error
        except FileNotFoundError as error:
            raise Breach("opens source.path, which may be a pipe; read source.text or source.content") from error
        require((first.sha256, first.p) == (second.sha256, second.p), f"reads {sample} in two ways")
        for kind, foreign in _FOREIGN.items():
            with _may_refuse(kind):
                is_claimed = reader.recognises(_source("other", foreign))
                require(not is_claimed, f"takes {kind} for a file of its kind")
        for damage, copy in _damaged(content):
            with _may_refuse(f"the sample {damage}"):
                reader.recognises(_source(name, copy))
                _read(reader, _source(name, copy))


def _source(name: str, content: bytes) -> Source:
    return Source(Path("no such folder", name), content, partial(decode, encoding=None, note=lambda _: None))


def _read(reader: Format, source: Source) -> Instance:
    instance = reader.read(source)
    require(isinstance(instance, Instance), f"returns {type(instance).__name__} from read(), not an Instance")
    return instance


@contextlib.contextmanager
def _may_refuse(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        return
    except Breach:
        raise
    except Exception as error:
        raise Breach(f"fails on {what} with {type(error).__name__}: {error}; raise InputError instead") from error


def _damaged(content: bytes) -> Iterator[tuple[str, bytes]]:
    """All of the first words, which say what follows, and some of the rest."""
    words = list(re.finditer(rb"[\w.]+", content))
    for word in words[: _PLACES // 2] + words[_PLACES // 2 :: 1 + 2 * len(words) // _PLACES]:
        before, after = content[: word.start()], content[word.end() :]
        place = f'"{word[0].decode()}" of line {len((before + b".").splitlines())}'
        if before:
            yield f"cut off before {place}", before
        for other in ("", "x", "-1", "0"):
            yield f'with "{other}" for {place}', before + other.encode() + after
