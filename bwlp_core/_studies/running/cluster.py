"""Runs on a Dask cluster. Instances and plugin files travel through the scheduler, so no disk is shared.

Each run is pinned to a worker that has no other, as it is locally. Left to Dask, a run that kills its worker
would take four of them with it, and the runs queued behind it would share the blame. A worker that Dask has paused
finishes the run that it has begun, and gives back one that it has not.
"""

import asyncio
import functools
import inspect
import logging
import math
import pickle
import tempfile
import threading
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import distributed

from bwlp_core._api.errors import BwlpError, InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import log
from bwlp_core._engine.outcome import bwlp_version
from bwlp_core._engine.registry import Registry, discover
from bwlp_core._studies.contenders import Contender
from bwlp_core._studies.models import Model
from bwlp_core._studies.running.backlog import Backlog, Outcome, Task, WorkerDied, WorkerPaused
from bwlp_core._studies.running.execute import execute

_Sources = tuple[tuple[str, bytes], ...]

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_ROLL_CALLS = 0.25
_SECONDS_BETWEEN_COMPLAINTS = 60
# Newer schedulers describe only a few workers unless they are asked for all.
_EVERY = {"n_workers": -1} if "n_workers" in inspect.signature(distributed.Scheduler.identity).parameters else {}
_STARTING_NOTHING = ("paused", "closing_gracefully")
_one_run_at_a_time = threading.Lock()  # runs in one process would take each other's time


async def work_on_cluster(backlog: Backlog, plugin_files: Sequence[Path], address: str) -> None:
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = await distributed.Client(address, asynchronous=True, set_as_default=False, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise InputError(f'cannot reach a Dask scheduler at "{address}": {error}') from error
    try:
        await _Cluster(client, tuple((file.name, file.read_bytes()) for file in plugin_files)).work(backlog)
    finally:
        await client.close()


class _Cluster:
    def __init__(self, client: distributed.Client, sources: _Sources) -> None:
        self._client = client
        self._sources = sources
        self._instances: dict[str, distributed.Future] = {}
        self._losses: dict[str, asyncio.Future[Exception]] = {}
        self._paused: set[str] = set()
        self._complained = -math.inf
        self._has_advised = False

    async def work(self, backlog: Backlog) -> None:
        """Workers may join, leave and pause at any time."""
        feeders: dict[str, asyncio.Task[bool]] = {}
        async with asyncio.TaskGroup() as group:
            while backlog.unfinished:
                running, stalled = await self._roll_call([a for a, own in feeders.items() if not own.done()])
                feeders = {address: feeder for address, feeder in feeders.items() if not feeder.done()}
                for address in feeders.keys() - running:
                    is_lost = address in stalled or address not in self._paused
                    if is_lost and not self._losses[address].done():
                        loss = WorkerPaused() if address in stalled else WorkerDied("it left the cluster")
                        self._losses[address].set_result(loss)
                for address in sorted(running - feeders.keys())[: len(backlog.waiting)]:
                    self._losses[address] = asyncio.get_running_loop().create_future()
                    feeders[address] = group.create_task(backlog.feed(functools.partial(self._carry_out, address)))
                await asyncio.sleep(_SECONDS_BETWEEN_ROLL_CALLS)

    async def _roll_call(self, fed: Iterable[str]) -> tuple[set[str], set[str]]:
        """The workers that start runs, and those of `fed` that are paused with none begun."""
        try:
            answer = await asyncio.wait_for(self._client.scheduler.identity(**_EVERY), _SECONDS_BETWEEN_COMPLAINTS)
            workers = answer["workers"]
            paused = {address for address, worker in workers.items() if worker["status"] in _STARTING_NOTHING}
            doubted = sorted(paused.intersection(fed))
            busy = await self._client.run(_is_busy, workers=doubted, on_error="ignore") if doubted else {}
        except Exception as error:
            raise _scheduler_lost() from error
        for address in paused - self._paused:
            log.warning("The Dask worker at %s is paused, as for lack of memory. It gets no runs meanwhile.", address)
        self._paused = paused
        running = {address: worker["nthreads"] for address, worker in workers.items() if worker["status"] == "running"}
        self._complain(running)
        return set(running), {address for address, is_busy in busy.items() if not is_busy}

    def _complain(self, threads: Mapping[str, int]) -> None:
        if time.monotonic() < self._complained + _SECONDS_BETWEEN_COMPLAINTS:
            return
        if not threads:
            self._complained = time.monotonic()
            log.warning("The scheduler has no workers%s. Waiting for one.", " but paused ones" * bool(self._paused))
        elif max(threads.values()) > 1 and not self._has_advised:
            self._has_advised = True
            log.warning(
                "A Dask worker does one run at a time: to use every core, start them with --nthreads 1 --nworkers N."
            )

    async def _carry_out(self, address: str, task: Task) -> Outcome:
        if self._client.status != "running":
            raise _scheduler_lost()
        job = functools.partial(_run, self._sources, task.model, task.contender, task.seed)
        future = self._client.submit(job, self._shipped(task.instance, address), workers=[address], pure=False)
        answer = asyncio.ensure_future(future)
        try:
            await asyncio.wait([answer, self._losses[address]], return_when=asyncio.FIRST_COMPLETED)
            if not answer.done():
                raise self._losses[address].result()
            return _outcome(answer, address)
        finally:
            answer.cancel()
            future.release()

    def _shipped(self, instance: Instance, address: str) -> distributed.Future:
        """As a task, not as scattered data: the scheduler keeps a task, so it outlives the worker that holds it.

        Until one worker has it, each is sent its own, so that none waits for another that has paused.
        """
        if instance.name not in self._instances or not self._instances[instance.name].done():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._instances[instance.name] = self._client.submit(
                    pickle.loads, pickle.dumps(instance), pure=False, workers=[address], allow_other_workers=True
                )
        return self._instances[instance.name]


def _is_busy(dask_worker: Any) -> bool:
    return bool(dask_worker.state.executing_count)


def _outcome(answer: "asyncio.Future[Outcome]", address: str) -> Outcome:
    """A run's own faults are in its outcome. An exception is the cluster's, and no run is blamed for it."""
    try:
        return answer.result()
    except distributed.KilledWorker as error:
        raise WorkerDied("it left the cluster") from error
    except (asyncio.CancelledError, distributed.client.FutureCancelledError) as error:
        raise _scheduler_lost() from error
    except Exception as error:
        raise BwlpError(
            f"the Dask worker at {address} cannot run this study: {error}\n"
            "The scheduler and the workers need the same bwlp and installed plugins as this machine."
        ) from error


def _scheduler_lost() -> BwlpError:
    return BwlpError("the Dask scheduler is gone. The finished runs are kept, and the same command goes on from them.")


def _run(sources: _Sources, model: Model, contender: Contender, seed: int, instance: Instance) -> Outcome:
    """This runs on a worker."""
    if bwlp_version() != contender.terms["bwlp_version"]:
        raise BwlpError(f"it has bwlp {bwlp_version()}, and this machine has {contender.terms['bwlp_version']}")
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def stop_if_abandoned(_: Any) -> None:
        if getattr(worker.state.tasks.get(key), "state", None) != "executing":
            raise KeyboardInterrupt

    with _one_run_at_a_time:
        registry = _registry(sources, worker.local_directory)
        task = Task(instance, model, contender, seed)
        for choice in task.choices:
            choice.build(registry)
        return execute(task, registry, stop_if_abandoned)


@functools.cache
def _registry(sources: _Sources, scratch: str) -> Registry:
    files = [Path(tempfile.mkdtemp(prefix="bwlp-", dir=scratch), name) for name, _ in sources]
    for file, (_, source) in zip(files, sources, strict=True):
        file.write_bytes(source)
    return discover(*files)
