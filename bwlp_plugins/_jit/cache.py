"""Where compiled code is kept: in a cache that cannot go stale and need not be writable."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache

_CONFIG: Any = numba.config

awaited: dict[str, Callable[[], object]] = {}
"""For each module that another process is compiling, a function that waits for it."""


class _Cache(FunctionCache):
    """A damaged or full cache costs a compilation, never an error."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        super().__init__(function)
        self._module, self._allocates = function.__module__, allocates

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._allocates:  # only then is numba's runtime needed, which takes half a second to start
            context.refresh()
        awaited.pop(self._module, lambda: None)()
        try:
            return self._load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any], *, allocates: bool) -> Any:
    """A cache in a folder named after the function's source and that of all that it can call.

    numba itself notices a change in the function's own file only.
    """
    if (folder := folder_for(function.__module__)) is None:
        return NullCache()
    with configured(CACHE_DIR=str(folder)):
        return _Cache(function, allocates=allocates)


def folder_for(module_name: str) -> Path | None:
    root = _cache_root()
    return None if root is None else root / _fingerprint(module_name)


@contextlib.contextmanager
def configured(**settings: Any) -> Iterator[None]:
    """Change numba's settings for our functions only."""
    before = {name: getattr(_CONFIG, name) for name in settings}
    vars(_CONFIG).update(settings)
    try:
        yield
    finally:
        vars(_CONFIG).update(before)


@functools.cache
def _fingerprint(module_name: str) -> str:
    module = sys.modules[module_name]
    sources = [Path(str(module.__file__)), *sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    homes = {str(getattr(value, "__module__", "")) for value in vars(module).values()} - {module_name}
    for home in sorted(home for home in homes if home.startswith("bwlp_plugins.") and "._jit" not in home):
        digest.update(_fingerprint(home).encode())
    return digest.hexdigest()[:16]


@functools.cache
def _cache_root() -> Path | None:
    """The first writable one of NUMBA_CACHE_DIR, the user's cache folder and a private temporary folder."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else None
    roots = [Path(base, "bwlp") for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache) if base]
    with contextlib.suppress(OSError):
        roots.append(Path(tempfile.gettempdir(), f"bwlp-cache-{user}"))
    for root in roots:
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if user in (None, root.lstat().st_uid):  # the cache holds code, so it must be this user's own
                tempfile.TemporaryFile(dir=root).close()
                return root
    return None
