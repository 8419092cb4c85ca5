"""The numbers and phrases that the terminal and the report share."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from bwlp_core._api.messages import counted
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep

COST_PARTS = {
    "fixed": "Opening warehouses",
    "assignment": "Serving customers",
    "handling": "Handling orders",
    "supply": "Buying supplies",
    "inventory": "Carrying inventory",
}
USUAL_COST_PARTS = ("fixed", "assignment", "handling")
_LIMITS = {
    "storage_capacity": "storage",
    "max_backorders": "backlog",
    "throughput_capacity": "capacity",
    "min_throughput": "minimum",
}
_PLAIN_DIGITS = 1e-6, 1e15  # outside this range, numbers are written with an exponent


def numbers(values: Sequence[float]) -> list[str]:
    """Numbers for one column, with as many decimals as the largest needs.

    >>> numbers([1200.0, 30.0]), numbers([1200.5, 30.0]), numbers([0.01234])
    (['1,200', '30'], ['1,200.50', '30.00'], ['0.01234'])
    """
    largest = max(map(abs, values), default=0.0)
    if largest and not _PLAIN_DIGITS[0] <= largest < _PLAIN_DIGITS[1]:
        return [f"{value:.6g}" for value in values]
    whole = all(value == round(value) for value in values)
    decimals = 0 if whole else max(2, 3 - math.floor(math.log10(largest)))
    return [f"{value:z,.{decimals}f}" for value in values]


def number(value: float) -> str:
    return numbers([value])[0]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def cells(values: Sequence[Any]) -> list[str]:
    """One column of any JSON values as text. None is blank."""
    formatted = iter(numbers([value for value in values if is_number(value)]))
    return [next(formatted) if is_number(value) else as_text(value) for value in values]


def as_text(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def duration(seconds: float) -> str:
    """
    >>> duration(0.234), duration(42), duration(4000)
    ('0.23 s', '42 s', '67 min')
    """
    for unit, length, below in (("s", 1, 120), ("min", 60, 120), ("h", 3600, 48), ("days", 86_400, 730)):
        if (amount := seconds / length) < below:
            return f"{amount:.{2 if amount < 10 and length == 1 else 1 if amount < 10 else 0}f} {unit}"
    return f"{seconds / 31_557_600:.3g} years"


def percent(part: float, whole: float, form: str = ".1%") -> str:
    return format(part / whole, form) if whole else ""


def heading(field: str) -> str:
    return field[:1].upper() + field[1:].replace("_", " ")


def parts_in_use(results: Sequence[Result]) -> list[str]:
    """The usual parts of the cost, and the others where any result has them."""
    used = {part for result in results for part, amount in result.cost_breakdown if amount}
    return [part for part in COST_PARTS if part in USUAL_COST_PARTS or part in used]


def cost_parts(result: Result) -> dict[str, float]:
    return {COST_PARTS[part]: getattr(result.cost_breakdown, part) for part in parts_in_use([result])}


def names(ids: Sequence[str], most: int = 12) -> str:
    """
    >>> names(["a", "b", "c"], most=2)
    'a; b; and 1 more'
    """
    return "; ".join([*ids[:most], *([f"and {len(ids) - most:,} more"] if ids[most:] else [])])


def only_in(these: Iterable[str], those: Iterable[str]) -> list[str]:
    others = set(those)
    return [site for site in these if site not in others]


def other_choice(sites: Sequence[str], instead_of: Sequence[str]) -> str:
    """
    >>> other_choice(["a", "c"], ["a", "b"]), other_choice(["a"], ["a", "b"])
    ('open c in place of b', 'do without b')
    >>> other_choice(["c", "d"], ["b"])
    'do without b and open c; d'
    """
    opens, closes = names(only_in(sites, instead_of)), names(only_in(instead_of, sites))
    if closes and len(only_in(sites, instead_of)) > 1:
        return f"do without {closes} and open {opens}"
    if opens:
        return f"open {opens} in place of {closes}" if closes else f"also open {opens}"
    return f"do without {closes}" if closes else ""


def limits(binding: Iterable[str]) -> str:
    """Binding limits in a planner's words: "storage, backlog (bolts)"."""
    split = (limit.partition(":") for limit in binding)
    return ", ".join(_LIMITS.get(name, name) + (f" ({product})" if product else "") for name, _, product in split)


def headline(result: Result) -> str:
    """The answer and its gap in a sentence."""
    network, cost = counted(len(result.warehouses), "warehouse"), number(result.cost)
    answer = f"This network of {network} costs" if _was_given(result) else f"Open {network} at a cost of"
    return f"{answer} {cost}, {'with ' if result.gap is None else ''}{result.verdict}."


def sweep_headline(sweep: Sweep) -> str:
    solved = [row.result for row in sweep.rows if row.result]
    if (best := sweep.best) is None:
        return "No feasible network was found for any p."
    answer = f"The cheapest network found has p = {sweep.best_p} and costs {number(best.cost)}"
    if all(result is best or (result.lower_bound or 0.0) >= best.cost for result in solved):
        answer += "; no other p solved here can cost less" if len(solved) > 1 else ""
    return f"{answer}."


def sweep_remarks(sweep: Sweep) -> list[str]:
    if sweep.stop_reason != "completed":
        cause = "was interrupted" if sweep.stop_reason == "interrupted" else "stopped at a plugin's failure"
        return [f"The sweep {cause}: it got as far as p = {sweep.rows[-1].p}."]
    if len(sweep.rows) > 1 and sweep.best_p == sweep.rows[-1].p:
        return ["The best p is the largest one tried, so a larger p may cost less."]
    if len(sweep.rows) > 1 and sweep.best_p == sweep.rows[0].p > 1:
        return ["The best p is the smallest one tried, so a smaller p may cost less."]
    return []


def why_stopped(result: Result) -> str:
    limit = f" of {duration(result.time_limit)}" if result.time_limit else ""
    return {
        "completed": "the search finished",
        "time_limit": f"the time limit{limit} was reached",
        "evaluation_limit": "the evaluation limit was reached",
        "interrupted": "interrupted; this is the best network so far",
        "plugin_error": "a plugin failed; this is the best network before that",
    }.get(result.stop_reason, result.stop_reason)


def run_facts(result: Result) -> dict[str, str]:
    """How the result was found, leaving out what does not apply."""
    searched = not _was_given(result)
    plugins = f"problem {result.problem}, lower level {result.lower_level}"
    timing = f"{duration(result.seconds)} for {counted(result.evaluations, 'evaluation')}"
    source = "" if result.bound_by in (None, result.algorithm) else f", by {result.bound_by}"
    facts = {
        "Method": f"{result.algorithm}, {plugins}",
        "Seed": as_text(result.seed),
        "Stopped": why_stopped(result) if searched else "",
        "Time": f"{timing}, after {duration(result.setup_seconds)} of set-up" if searched else "",
        "Choice of p": "any from {:,} to {:,}".format(*result.p_range) if result.p_range else "",
        "Lower bound": "" if result.lower_bound is None else f"{number(result.lower_bound)}{source}",
        "Kept open": "; ".join(result.keep_open),
        "Kept closed": "; ".join(result.keep_closed),
    }
    return {label: text for label, text in facts.items() if text}


def _was_given(result: Result) -> bool:
    return result.algorithm == "evaluate"
