"""DIR/runs.jsonl: one line for each finished run, appended by one command at a time."""

import json
import math
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import FileIO
from pathlib import Path

import filelock
from pydantic import ValidationError

from bwlp_core._api.document import check_heading
from bwlp_core._api.errors import InputError
from bwlp_core._api.files import writing_to
from bwlp_core._api.messages import log
from bwlp_core._input.text import in_file
from bwlp_core._studies.record import FORMAT, VERSION, Agreement, Record

NAME = "runs.jsonl"
_SECONDS_BETWEEN_SYNCS = 1.0  # a killed process loses nothing; a power cut loses this much, and it is run again


class Journal:
    """The open journal of a folder that this process has locked."""

    def __init__(self, path: Path, stream: FileIO) -> None:
        self.path = path
        self._stream = stream
        self._synced = -math.inf
        stream.seek(0)
        content = stream.readall()
        whole = _without_torn_line(content)
        self.records = _parse(whole, path)
        if len(whole) < len(content):
            log.warning("%s: the last line was cut short, so its run counts as not done.", path)
            stream.truncate(len(whole))
        if whole and not whole.endswith(b"\n"):
            stream.write(b"\n")

    def append(self, record: Record) -> None:
        line = json.dumps(vars(record)).encode() + b"\n"
        with writing_to(self.path):
            while line:
                line = line[self._stream.write(line) :]
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                self.sync()
        self.records.append(record)

    def sync(self) -> None:
        os.fsync(self._stream.fileno())
        self._synced = time.monotonic()


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Wait until no other command writes to the folder. The system frees the lock however its holder ends."""
    with ExitStack() as stack:
        with writing_to(folder):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder}: a study needs a folder, and this is a file")
            folder.mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(folder / ".lock")
            try:
                stack.enter_context(lock.acquire(blocking=False))
            except filelock.Timeout:
                log.warning("Another command is writing to %s. Waiting for it to end.", folder)
                stack.enter_context(lock.acquire())
            journal = Journal(folder / NAME, stack.enter_context(FileIO(folder / NAME, "a+")))
        stack.callback(journal.sync)
        yield journal


def read_journal(folder: Path) -> list[Record]:
    """The runs finished so far. This takes no lock, so it works while a study is running."""
    path = folder / NAME
    if not path.is_file():
        raise InputError(f"{folder}: this is not a study's folder: it has no {NAME}. `bwlp bench -o` makes one.")
    try:
        return _parse(_without_torn_line(path.read_bytes()), path)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def latest(records: list[Record]) -> list[Record]:
    """A run that was tried again counts as its last line says."""
    return list({(record.instance, record.label, record.seed): record for record in records}.values())


def _without_torn_line(content: bytes) -> bytes:
    """A line that begins with a whole object was not cut short, whatever else is wrong with it."""
    start = max(map(content.rstrip().rfind, (b"\n", b"\r"))) + 1
    if content[start:].startswith((b"{", b"\0")):
        try:
            json.JSONDecoder().raw_decode(content[start:].decode(errors="replace"))
        except (ValueError, RecursionError):
            return content[:start]
    return content


def _parse(content: bytes, path: Path) -> list[Record]:
    try:
        content.decode()
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the file has been saved in another encoding. Save it as UTF-8.") from error
    lines = enumerate(content.splitlines(), 1)
    records = [_record(line, f"{path}, line {number}") for number, line in lines if line.strip()]
    Agreement(path).require(map(vars, records))
    return records


def _record(line: bytes, place: str) -> Record:
    remedy = "Delete the line, and its run will be done again."
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: this is not JSON. {remedy}") from error
    with in_file(place):
        check_heading(fields, "run", FORMAT, VERSION)
    try:
        return Record.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{', '.join([place, *map(str, fault['loc'])])}: {fault['msg']}. {remedy}") from error
