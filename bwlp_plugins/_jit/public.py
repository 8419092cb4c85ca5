"""Compiling through numba's public API alone. It takes longer, and the code computes the same."""

import atexit
import contextlib
import dataclasses
import functools
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, overload, overload_attribute

from bwlp_plugins._jit.bundles import BundleType, read_field
from bwlp_plugins._jit.folders import place_for
from bwlp_plugins._jit.settings import configured, njit

_SEAL = "checksum"


def kernel(function: Callable[..., Any], *, allocates: bool) -> Any:
    folder = place_for(function)
    with _caching_in(folder) as cache:
        compiled = njit(function, nogil=True, cache=cache)
    atexit.register(lambda: _seal(folder) if compiled.stats.cache_misses else None)
    return compiled


def helper(function: Callable[..., Any], **options: Any) -> Any:
    return njit(function, **options)


def callback(function: Callable[..., None], signature: Any, *, allocates: bool) -> Callable[[], Any]:
    folder = place_for(function)

    def compile_now() -> Any:
        with _caching_in(folder) as cache:
            compiled = numba.cfunc(signature, error_model="numpy", cache=cache)(function)
        if not compiled.cache_hits:
            _seal(folder)
        return compiled

    return compile_now


def expose_fields(cls: type) -> None:
    for field in dataclasses.fields(cls):
        _expose(field.name)


@functools.cache
def _expose(field: str) -> None:
    @intrinsic
    def read(_: Any, group: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return read_field(context, builder, group, arguments[0], field)

        return group.members[field](group), generate

    def getter(group):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 (numba compares it with the lambda)
        return read(group)

    getter.__qualname__ = f"read_{field}"  # cached kernels find each other's functions by name
    overload_attribute(BundleType, field)(lambda group: getter if field in group.members else None)


def _allow_truth_values(choose: Any) -> None:
    """An older numba refuses the `min` or `max` of a number and a truth value."""

    def as_numbers(*pair: Any) -> Any:
        match pair:
            case (types.Number(), types.Boolean()):
                return lambda *pair: choose(pair[0], np.uint8(pair[1]))
            case (types.Boolean(), types.Number()):
                return lambda *pair: choose(np.uint8(pair[0]), pair[1])
        return None

    overload(choose, strict=False)(as_numbers)


_allow_truth_values(min)
_allow_truth_values(max)


@contextlib.contextmanager
def _caching_in(folder: Path | None) -> Iterator[bool]:
    """Point numba's cache at a function's own folder, emptied if it has changed since it was sealed."""
    if folder is None:
        yield False
        return
    with contextlib.suppress(OSError):
        if (folder / _SEAL).read_bytes() != _checksum(folder):
            for file in (*_cached_files(folder), folder / _SEAL):
                file.unlink(missing_ok=True)
    with configured(CACHE_DIR=str(folder)):
        yield True


def _seal(folder: Path | None) -> None:
    """numba's files have no checksum of their own, so damage inside one would be run as machine code."""
    if folder is not None:
        with contextlib.suppress(OSError):
            (folder / _SEAL).write_bytes(_checksum(folder))


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(file.read_bytes() for file in _cached_files(folder))).digest()


def _cached_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*/*.nb[ic]"))
