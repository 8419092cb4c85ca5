"""`bwlp bench`, `bwlp compare` and `bwlp tune`."""


def bench() -> None:
    """Run algorithms many times on a suite of instances, into a journal that can be resumed."""


def compare() -> None:
    """Summarise a study: costs, gaps, times, statistical tests and plots."""


def tune() -> None:
    """Find an algorithm's best settings with a factorial design."""
