"""The largest instance that bwlp takes on. It is refused before the memory is spent."""

import math
import os
from contextlib import suppress
from pathlib import Path

from bwlp_core._api.errors import InputError

MOST_PAIRS = 500_000_000
MOST_ROWS = 5_000_000


def check_size(n_sites: int, n_customers: int) -> None:
    if n_sites < 1 or n_customers < 1:
        raise InputError(f"there are {n_sites} sites and {n_customers} customers; at least one of each is needed")
    size = f"{n_sites:,} sites × {n_customers:,} customers"
    if max(n_sites, n_customers) > MOST_ROWS:
        raise InputError(f"{size} is over the limit of {MOST_ROWS:,} of each")
    if n_sites * n_customers > MOST_PAIRS:
        raise InputError(f"{size} is over the limit of {MOST_PAIRS:,} pairs")
    if (needed := 8 * n_sites * n_customers) > (memory := _memory_bytes()):
        raise InputError(f"the costs of {size} need {needed / 1e9:.1f} GB, and there are {memory / 1e9:.1f} GB in all")


def _memory_bytes() -> float:
    """The most that this process may ever have, as far as the system tells."""
    limits = [math.inf]
    with suppress(ImportError, OSError, ValueError):
        import resource

        limits += [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    return min(limit for limit in limits if limit > 0)
