"""Writing files so that a crash or a full disk never leaves half of one."""

import errno
import itertools
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bwlp_core._api.errors import InputError

_WAITS = (0.05, 0.2)  # a virus scanner holds a file for a moment


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file at `path` in one step. Text is written as UTF-8.

    If another program holds the file, as Excel does on Windows, the content is saved beside it. The error says where.
    """
    data = content.encode() if isinstance(content, str) else content
    with writing_to(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = _draft_beside(target)
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            if refusal := _try_to_replace(target, draft):
                spare = draft.rename(_free_name_beside(target))
                raise InputError(
                    f"{path}: cannot replace it ({refusal}); is it open in another program? Wrote {spare} instead"
                )
        finally:
            draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the InputError that `write_atomically` would raise after a long search."""
    with writing_to(path):
        if Path(path).is_dir():
            raise InputError(f"{path}: cannot write there: it is a folder")
        if Path(path).exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot write there: the file is read-only")
        if not _is_stream(Path(path)):
            draft = _draft_beside(Path(path).resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def writing_to(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's refusal into an InputError that names the path."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from error


def _try_to_replace(target: Path, draft: Path) -> str | None:
    """Return the system's reason if the target stays in use."""
    for wait in (0, *_WAITS):
        time.sleep(wait)
        try:
            draft.replace(target)
        except OSError as error:
            if not (isinstance(error, PermissionError) or error.errno == errno.EBUSY):
                raise
            refusal = error.strerror or "in use"
        else:
            return None
    return refusal


def _free_name_beside(target: Path) -> Path:
    names = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
    return next(name for name in names if not os.path.lexists(name))


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".bwlp-{secrets.token_hex(6)}.tmp")
