"""The largest instance that bwlp takes on. It is refused before the memory is spent."""

from bwlp_core._api.errors import InputError
from bwlp_core._api.memory import memory_bytes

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
    if (needed := 8 * n_sites * n_customers) > (memory := memory_bytes()):
        raise InputError(f"the costs of {size} need {needed / 1e9:.1f} GB, and there are {memory / 1e9:.1f} GB in all")
