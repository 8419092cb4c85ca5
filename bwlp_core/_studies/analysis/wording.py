"""Numbers as tables and sentences show them. A figure that does not exist is a dash."""

from collections.abc import Mapping
from typing import Any

from bwlp_core._api.messages import counted

MISSING = "-"


def fixed(value: float | None, decimals: int) -> str:
    return MISSING if value is None else f"{value:,.{decimals}f}"


def amount(value: float | None) -> str:
    """A cost: whole units when it is large, and six digits when it is not."""
    return f"{value:,.6g}" if value is not None and abs(value) < 1e5 else fixed(value, 0)


def digits(value: float | None) -> str:
    """Three significant digits, without an exponent, so that nothing above 0 is shown as 0.

    >>> [digits(value) for value in (0, 0.000012345, 0.5, 1234.5)]
    ['0', '0.0000123', '0.500', '1,234']
    """
    if not value:
        return fixed(value, 0)
    return fixed(value, max(0, 2 - int(f"{value:.2e}".partition("e")[2])))


def probability(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else fixed(value, 3)


def share(rate: float) -> str:
    """In percent. Neither 0 nor 100 comes from rounding."""
    return f"{100 * rate:.0f}" if rate in (0, 1) else f"{min(max(100 * rate, 0.1), 99.9):.1f}"


def settings_text(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())


def budget(terms: Mapping[str, Any]) -> str:
    seconds, evaluations = terms["time_limit"], terms["max_evaluations"]
    limits = [f"{seconds:g} s"] if seconds else []
    return " and ".join(limits + ([counted(evaluations, "evaluation")] if evaluations else [])) or "no limit"
