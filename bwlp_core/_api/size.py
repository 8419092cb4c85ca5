"""The largest instance that bwlp takes on. It is refused before the memory is spent."""

from bwlp_core._api.errors import InputError
from bwlp_core._api.memory import memory_bytes

SMALL_MATRIX = 20_000_000  # up to this many pairs, costs from coordinates or from a list are kept as a matrix,
TINY_MATRIX = 4_000_000  # and up to this many, coordinates are of no further use to a solver
MOST_PAIRS = 500_000_000  # in a matrix
MOST_ROWS = 5_000_000
MOST_ROWS_WITHOUT_A_MATRIX = 1_000_000
_BYTES_PER_ROW = 2_000

WITHOUT_A_MATRIX = (
    ". At this size, the algorithms exact and ils solve the problem nearest from coordinates or from a list of "
    "pairs. Whatever reads Instance.costs needs fewer sites or customers, or else Instance.cost_source"
)


def check_rows(n_sites: int, n_customers: int) -> None:
    """For costs from coordinates or from a list of pairs."""
    if n_sites * n_customers <= SMALL_MATRIX or min(n_sites, n_customers) < 1:
        check_size(n_sites, n_customers)
        return
    size = _in_words(n_sites, n_customers)
    most = MOST_ROWS if n_sites * n_customers <= MOST_PAIRS else MOST_ROWS_WITHOUT_A_MATRIX
    if max(n_sites, n_customers) > most:
        raise InputError(f"{size} is over the limit of {most:,} of each")
    if (needed := _BYTES_PER_ROW * max(n_sites, n_customers)) > (memory := memory_bytes()):
        raise InputError(f"{size} need {needed / 1e9:.1f} GB, and there are {memory / 1e9:.1f} GB in all")


def check_size(n_sites: int, n_customers: int, *, advice: str = "") -> None:
    if n_sites < 1 or n_customers < 1:
        raise InputError(f"there are {n_sites} sites and {n_customers} customers; at least one of each is needed")
    size = _in_words(n_sites, n_customers)
    if max(n_sites, n_customers) > MOST_ROWS:
        raise InputError(f"{size} is over the limit of {MOST_ROWS:,} of each")
    if n_sites * n_customers > MOST_PAIRS:
        raise InputError(f"{size} is over the limit of {MOST_PAIRS:,} pairs in a matrix of costs{advice}")
    if (needed := 8 * n_sites * n_customers) > (memory := memory_bytes()):
        raise InputError(
            f"the costs of {size} need {needed / 1e9:.1f} GB, and there are {memory / 1e9:.1f} GB in all{advice}"
        )


def _in_words(n_sites: int, n_customers: int) -> str:
    return f"{n_sites:,} sites × {n_customers:,} customers"
