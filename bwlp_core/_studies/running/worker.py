"""A local worker: a process that answers tasks from its standard input, and that dies with its parent."""

import ctypes
import json
import logging
import os
import pickle
import signal
import sys
import threading
import time
from typing import BinaryIO

from bwlp_core._api.instance import Instance
from bwlp_core._api.messages import log
from bwlp_core._engine.registry import discover
from bwlp_core._studies.running.backlog import Task
from bwlp_core._studies.running.execute import execute

_SET_PARENT_DEATH_SIGNAL = 1


def serve(parent: int, plugin_files: list[str]) -> None:
    """An instance comes with the first request that names it, and is held until a request says to forget all."""
    _die_with(parent)
    signal.signal(signal.SIGTERM, lambda *_: None)  # a batch scheduler sends it to all; ending is the parent's job
    requests, replies = _take_over_standard_streams()
    log.setLevel(logging.ERROR)  # the parent has said all there is to say about the plugins
    registry = discover(*plugin_files)
    held: dict[str, Instance] = {}
    reply: object = "ready"
    while True:
        try:
            replies.write(json.dumps(reply).encode() + b"\n")
            replies.flush()
            forget, name, instance, model, contender, seed = pickle.load(requests)
        except (EOFError, OSError, pickle.UnpicklingError):
            os._exit(0)
        if forget:
            held.clear()
        reply = execute(Task(held.setdefault(name, instance), model, contender, seed), registry)
        sys.stdout.flush()


def _die_with(parent: int) -> None:
    """Linux ends the process even in the middle of compiled code. Elsewhere a thread keeps watch."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        return

    def watch() -> None:
        if sys.platform == "win32":
            synchronize, for_ever, system = 0x100000, -1, ctypes.windll.kernel32
            system.WaitForSingleObject(system.OpenProcess(synchronize, False, parent), for_ever)
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _take_over_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """From here on, what a plugin prints goes to standard error, and it reads nothing."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return streams


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2:])
