"""The cache of compiled code: one file for each signature of a kernel, with a checksum.

numba's own files have none, so damage inside one is run as machine code. They are also numbered in an index,
through which two processes that write at once can hand each other the wrong code. Here, a process that needs
what another is compiling waits for it.
"""

import contextlib
import hashlib
import pickle
import secrets
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from bwlp_plugins._jit.folders import on_first_miss, place_for

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT = 60.0


class Cache(NullCache):
    """A damaged, full or missing cache costs a compilation, never an error."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        self._function, self._allocates = function, allocates
        self._place = place_for(function)

    def taking_turns(self, compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """Wrap a dispatcher's `compile`. A run's clock follows numba's lock, and so stands still for the wait."""

        def in_turn(signature: Any) -> Any:
            with global_compiler_lock, _claim(self._file(signature)):
                return compile_for(signature)

        return in_turn

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._allocates:  # only then is numba's runtime needed, which takes half a second to start
            context.refresh()
        if (file := self._file(signature)) is None:
            return None
        try:
            stored = file.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(file, content):
                return CompileResult._rebuild(context, *pickle.loads(content))
        except Exception:
            pass
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if (file := self._file(signature)) is None or compiled.library.has_dynamic_globals:
            return
        content = serialize.dumps(compiled._reduce())
        draft = file.with_name(f"{secrets.token_hex(6)}.tmp")
        with contextlib.suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_checksum(file, content) + content)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: Any) -> Path | None:
        if self._place is None:
            return None
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        key = hashlib.sha256(str(signature).encode() + serialize.dumps(captured)).hexdigest()[:16]
        return self._place.with_name(f"{self._place.name}-{key}.nbc")


@contextlib.contextmanager
def _claim(file: Path | None) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):  # a wait too long, or a disk that has no locks
            if file is not None and not file.exists():
                import filelock

                while on_first_miss:
                    on_first_miss.pop()()
                file.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(filelock.FileLock(file.with_suffix(".lock"), timeout=_LONGEST_WAIT))
        yield


def _checksum(file: Path, content: bytes) -> bytes:
    """It covers the file's place too, so that sound code under another's name is refused."""
    return hashlib.sha256(f"{file.parent.name}/{file.name}".encode() + content).digest()
