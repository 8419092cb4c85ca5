"""Choosing where runs are carried out, and waiting for them in a way that Ctrl-C can end."""

import asyncio
import concurrent.futures
import contextlib
import sys
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import log
from bwlp_core._api.scenario import usable_cores
from bwlp_core._engine.registry import Registry
from bwlp_core._studies.running.backlog import Backlog
from bwlp_core._studies.running.execute import work_here
from bwlp_core._studies.running.local import work_locally

_SECONDS_BETWEEN_LOOKS = 0.1  # on Windows, Ctrl-C does not end a wait


@dataclass(frozen=True)
class Workers:
    """So many local processes, or those of the Dask scheduler at an address."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.count is not None:
            raise InputError("--workers counts local processes, so it does not go with --scheduler")

    def work(self, backlog: Backlog, registry: Registry, most_runs: int) -> None:
        if not all(choice.is_portable for task in backlog.waiting for choice in task.choices):
            if self.scheduler is not None or (self.count or 1) > 1:
                raise InputError(
                    "workers find plugins by name, and take only plain values as parameters. Put the plugin in a "
                    "file, pass registry=discover(FILE), and give its name; or leave out workers and scheduler."
                )
            work_here(backlog, registry)
        elif self.scheduler is None:
            _complete(work_locally(backlog, registry._files, min(self._affordable(), most_runs)))
        else:
            _complete(_work_on_cluster(backlog, registry._files, self.scheduler))

    def _affordable(self) -> int:
        cores = usable_cores()
        if self.count is not None and self.count > cores:
            log.warning(
                "Using %d workers, not %d: more than one for each core would distort the times.", cores, self.count
            )
        return min(self.count or cores, cores)


def _complete(work: Coroutine[Any, Any, None]) -> None:
    """The loop has a thread of its own, since a notebook's thread is running one already."""
    if sys.platform == "win32":
        loop = asyncio.ProactorEventLoop()  # the only kind that starts processes there
    else:
        loop = asyncio.new_event_loop()
    task = loop.create_task(work)

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop):
            loop.run_until_complete(task)

    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        ending = pool.submit(run)
        try:
            while not ending.done():
                concurrent.futures.wait([ending], _SECONDS_BETWEEN_LOOKS)
        finally:
            with contextlib.suppress(RuntimeError):  # the loop is closed if the work has ended
                loop.call_soon_threadsafe(task.cancel)
    try:
        ending.result()
    except BaseExceptionGroup as group:
        raise group.exceptions[0] from None


def _work_on_cluster(backlog: Backlog, plugin_files: Sequence[Path], address: str) -> Coroutine[Any, Any, None]:
    try:
        from bwlp_core._studies.running.cluster import work_on_cluster
    except ImportError as error:
        raise InputError(
            f'--scheduler needs Dask ({error}). In a clone of bwlp: pip install ".[cluster]"; '
            "or else: pip install distributed"
        ) from error
    return work_on_cluster(backlog, plugin_files, address)
