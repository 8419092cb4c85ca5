"""Where compiled code is kept: in folders that cannot go stale, or nowhere if none is writable."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bwlp_plugins._jit.settings import target

_IMPORT = re.compile(r"^from (bwlp_plugins[\w.]*) import (\([^)]*|.*)", re.MULTILINE)

on_first_miss: list[Callable[[], None]] = []
"""What to do once a kernel is found missing, where processes can take turns at compiling."""


def place_for(function: Callable[..., Any]) -> Path | None:
    """A path named after the target, the function, and the source of all that it can use.

    numba itself notices a change in the function's own file only.
    """
    if (root := cache_root()) is None:
        return None
    name = re.sub(r"\W", "", function.__qualname__)
    return root / fingerprint(function.__module__) / f"{name}-{function.__code__.co_firstlineno}"


@functools.cache
def fingerprint(module_name: str) -> str:
    source = Path(str(sys.modules[module_name].__file__)).read_text(encoding="utf-8")
    imported = set()
    for home, names in _IMPORT.findall(source):
        imported |= {home, *(f"{home}.{name}" for name in re.findall(r"\w+", names))}
    parts = [_compiler_fingerprint(), module_name, source]
    parts += [fingerprint(name) for name in sorted(imported - {module_name}) if _is_other_source(name)]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def _is_other_source(module_name: str) -> bool:
    return module_name in sys.modules and not module_name.startswith(__package__)


@functools.cache
def _compiler_fingerprint() -> str:
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))]
    return hashlib.sha256(b"".join([target().encode(), *sources])).hexdigest()


@functools.cache
def cache_root() -> Path | None:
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
