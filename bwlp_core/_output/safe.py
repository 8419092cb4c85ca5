"""Users' text, made safe for the places that would otherwise obey it."""

import re

# Control codes, line separators, direction overrides, lone surrogates and the two characters that XML forbids.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def printable(text: object) -> str:
    r"""One line in which control characters are spelt out, so that a terminal shows them.

    >>> print(printable("a\x1b[31m\nb"))
    a\x1b[31m\nb
    """
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def printable_lines(text: object) -> str:
    """Like `printable`, for a message whose line breaks are meant."""
    return "\n".join(map(printable, str(text).split("\n")))


def for_plot(text: object, most: int = 40) -> str:
    r"""A label that matplotlib does not read as mathematics, shortened to `most` characters.

    >>> print(for_plot("$x$"))
    \$x\$
    """
    label = printable(text)
    return (label if len(label) <= most else f"{label[: most - 1]}…").replace("$", r"\$")


def for_cell(text: str) -> str:
    """A CSV cell that a spreadsheet does not run as a formula. `from_cell` is its inverse.

    >>> print(for_cell("=1+1"), for_cell("-5"), for_cell("north"))
    '=1+1 -5 north
    """
    return f"'{text}" if _looks_like_formula(text) else text


def from_cell(text: str) -> str:
    """Take away the apostrophe that `for_cell` added."""
    return text[1:] if text.startswith("'") and _looks_like_formula(text[1:]) else text


def _looks_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _SIGNED_NUMBER.fullmatch(text)
