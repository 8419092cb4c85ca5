"""Running long tasks side by side. None sees what another does, so the number of threads changes no answer."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from bwlp_core import Run

Task = Iterator[None]
"""It pauses every few hundredths of a second, and spends nearly all its time in kernels."""

WORK_BETWEEN_PAUSES = 40_000_000  # in units of about a nanosecond
_SECONDS_BETWEEN_LOOKS = 0.02


def run_all(
    tasks: Sequence[Task], threads: int, checkpoint: Callable[[], None], meanwhile: Callable[[], None] = lambda: None
) -> None:
    """Only the calling thread runs `checkpoint` and `meanwhile`. If they raise, each task ends at its next pause.

    No thread outlives the call.
    """
    if threads == 1 or len(tasks) == 1:
        meanwhile()
        for task in tasks:
            for _ in task:
                checkpoint()
        return
    is_over = threading.Event()

    def drive(task: Task) -> None:
        while not is_over.is_set() and next(task, is_over) is not is_over:
            pass

    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        try:
            futures = [pool.submit(drive, task) for task in tasks]
            meanwhile()
            while wait(futures, _SECONDS_BETWEEN_LOOKS).not_done:
                checkpoint()
        finally:
            is_over.set()
    for future in futures:
        future.result()
    checkpoint()


def checking(run: Run) -> Callable[[], bool]:
    """A `should_stop` that leaves stopping to the run, whose checkpoint raises."""

    def should_stop() -> bool:
        run.checkpoint()
        return False

    return should_stop
