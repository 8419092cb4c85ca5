"""The errors that bwlp raises on purpose. Each has a message fit to show a user."""

from typing import Any


class BwlpError(Exception):
    """Base of every error that bwlp raises on purpose."""


class InputError(BwlpError, ValueError):
    """Bad data, settings or usage. `problems` has one message for each fault found."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(BwlpError):
    """No feasible network exists, or the search found none. The message says which."""


class PluginError(BwlpError):
    """A plugin failed or broke its contract. `result` is the best `Result` before that, or None."""

    result: Any = None


class blame:
    """Turn an unexpected exception in a plugin's code into a PluginError that names the plugin.

    It is a class because every price passes through it, and `contextmanager` is slower.
    """

    def __init__(self, culprit: str) -> None:
        self._culprit = culprit

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Exception | SystemExit) and not isinstance(error, BwlpError | MemoryError):
            raise PluginError(f"{self._culprit} failed with {type(error).__name__}: {error}") from error
