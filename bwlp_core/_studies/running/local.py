"""Runs in worker processes of this machine. Each has one run at a time, so a death has one suspect."""

import asyncio
import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Sequence
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import BwlpError
from bwlp_core._studies.running.backlog import Backlog, Outcome, Task, WorkerDied

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_MOST_PAIRS_HELD = 20_000_000  # of the instances that a worker keeps between runs
_LONGEST_REPLY = 2**30


async def work_locally(backlog: Backlog, plugin_files: Sequence[Path], workers: int) -> None:
    async def keep_one_alive() -> None:
        while await backlog.has_work():
            async with _started(plugin_files) as worker:
                while await backlog.has_work() and await backlog.feed(worker.carry_out):
                    pass

    async with asyncio.TaskGroup() as group:
        for _ in range(workers):
            group.create_task(keep_one_alive())


class _Worker:
    def __init__(self, process: Process) -> None:
        self._process = process
        self._held: dict[str, int] = {}

    async def carry_out(self, task: Task) -> Outcome:
        instance = task.instance
        is_new = instance.name not in self._held
        pairs = instance.n_sites * instance.n_customers
        if forget := is_new and pairs + sum(self._held.values()) > _MOST_PAIRS_HELD:
            self._held.clear()
        self._held[instance.name] = pairs
        assert self._process.stdin is not None
        request = forget, instance.name, instance if is_new else None, task.model, task.contender, task.seed
        self._process.stdin.write(pickle.dumps(request))
        outcome: Outcome = await self.reply()
        return outcome

    async def reply(self) -> Any:
        assert self._process.stdout is not None
        line = await self._process.stdout.readline()
        if not line.endswith(b"\n"):
            status = await self._process.wait()
            raise WorkerDied(f"exit status {status}" if status >= 0 else f"signal: {signal.strsignal(-status)}")
        return json.loads(line)


@contextlib.asynccontextmanager
async def _started(plugin_files: Sequence[Path]) -> AsyncIterator[_Worker]:
    """The worker has a session of its own: Ctrl-C reaches the parent alone, which ends all that the worker began."""
    one_thread = {f"{library}_NUM_THREADS": "1" for library in _THREAD_VARIABLES} | {"VECLIB_MAXIMUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(os.getpid()), *map(str, plugin_files)]
    process = await asyncio.create_subprocess_exec(
        *command,
        stdin=PIPE,
        stdout=PIPE,
        limit=_LONGEST_REPLY,
        env=os.environ | one_thread | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        worker = _Worker(process)
        try:
            await worker.reply()
        except WorkerDied as death:
            raise BwlpError(f"a worker process could not start ({death})") from death
        yield worker
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
        await process.wait()
