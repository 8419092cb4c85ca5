"""A header taken apart into words, so that its spellings can be compared."""

import functools
import re
import unicodedata

from bwlp_core._api.labels.vocabulary import SMALL_WORDS

_COST = re.compile("c[ou]st[eo]s?")
_PLURALS = (("ies", "y"), ("oes", "ao"), ("ais", "al"), ("ens", "em"), ("s", ""))


def words(text: str) -> list[str]:
    """Lower-case words without accents; a capital after a small letter starts a new one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", text))
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", spaced).casefold())


def key(text: str) -> str:
    """What two spellings of one header have in common."""
    if text.isascii() and text.isalnum():
        return text.lower()
    return "".join(words(text)) or text


def phrase(every: list[str]) -> str:
    """The words that count, run together."""
    return _COST.sub("costo", "".join(word for word in every if word not in SMALL_WORDS))


@functools.lru_cache(maxsize=8192)
def stems(text: str) -> frozenset[str]:
    """The words that count, in a form that is the same for singular and plural.

    >>> stems("Costos de almacenes") == stems("almacén coste")
    True
    """
    return frozenset(_stem(_COST.sub("cost", word)) for word in words(text) if word not in SMALL_WORDS)


def _stem(word: str) -> str:
    if len(word) < 3:
        return word
    plural, singular = next((endings for endings in _PLURALS if word.endswith(endings[0])), ("", ""))
    word = word.removesuffix(plural) + singular
    return word.removesuffix("e") if len(word) > 4 else word
