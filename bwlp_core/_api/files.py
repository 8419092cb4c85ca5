"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bwlp_core._api.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file at `path` in one step. Text is written as UTF-8."""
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
            draft.replace(target)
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


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".bwlp-{secrets.token_hex(6)}.tmp")
