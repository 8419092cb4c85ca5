"""The search method."""

from abc import abstractmethod
from typing import ClassVar

from bwlp_core._api.plugin import Plugin
from bwlp_core._api.run import Run


class Algorithm(Plugin):
    """A way to search for good sites. Only `search` is required."""

    _kind: ClassVar[str] = "algorithm"
    deterministic: ClassVar[bool] = False
    """True if the seed makes no difference, so that a study runs it once."""
    default_time_limit: ClassVar[float | None] = None
    """Seconds allowed when the user sets no limit of either kind."""
    understands: ClassVar[tuple[str, ...]] = ()
    """Which of "any_p", "throughput" and "shares" it handles itself. The run shields it from the others.

    By setting it, even to (), an algorithm also says that its proofs allow for `reimburse` and `Problem.fault`.
    """

    @abstractmethod
    def search(self, run: Run) -> None:
        """Price choices through `run`, which keeps the best one and ends the search at a limit."""
