"""How much memory the machine has for this process."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_bytes() -> float:
    """The most that this process may ever have, as far as the system tells."""
    limits = [math.inf]
    try:
        import resource

        limits += [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    except (ImportError, AttributeError, OSError, ValueError):  # Windows; elsewhere psutil's import is spared
        import psutil

        limits.append(psutil.virtual_memory().total)
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_bytes()))
    return min(limit for limit in limits if limit > 0)
