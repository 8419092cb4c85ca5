"""What a header means, whatever its case, spacing, punctuation or language."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise
from typing import TypeVar

from bwlp_core._api.columns import COORDINATES, CUSTOMER_COLUMNS, SITE_COLUMNS
from bwlp_core._api.labels import vocabulary
from bwlp_core._api.labels.vocabulary import ID_WORDS, PER_PERIOD, PER_UNIT, UNITS
from bwlp_core._api.labels.words import key as key
from bwlp_core._api.labels.words import phrase, stems, words

MODEL_COLUMNS = (*SITE_COLUMNS, *CUSTOMER_COLUMNS, *COORDINATES)
NAMING = ("id", "site", "customer", "name", "place", "other id")
Key = TypeVar("Key")


def plain_name(header: str) -> str:
    """The name under which a column is kept: "Floor Area (m2)" becomes "floor_area_m2"."""
    return ":".join("_".join(words(part)) for part in header.split(":", 1)).strip(":")


def _entries(*tables: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(text, name) for table in tables for name, texts in table.items() for text in (name, *texts.split(", "))]


def _by_stems(entries: Iterable[tuple[str, str]]) -> dict[frozenset[str], str]:
    """Each is there as words, and run together."""
    return {stems(form): name for text, name in entries for form in (text, "".join(words(text)))}


_OWN_NAMES = [(name, name) for name in MODEL_COLUMNS]
_USUAL = {phrase(words(text)): name for text, name in _entries(vocabulary.SYNONYMS) + _OWN_NAMES}
_LOOSE = _by_stems(
    (text, name)
    for text, name in _entries(vocabulary.SYNONYMS, vocabulary.MORE_SYNONYMS) + _OWN_NAMES
    if text not in vocabulary.SHORTHANDS.split(", ")
)
_TABLES = {phrase(words(text)): name for text, name in _entries(vocabulary.TABLES)}
_LOOSE_TABLES = _by_stems(_entries(vocabulary.TABLES, vocabulary.MORE_TABLES))
_TOPICS = {topic: stems(texts) for topic, texts in vocabulary.TOPICS.items()}
_PERIODS = {period: stems(texts) for period, texts in vocabulary.PERIODS.items()}
_MEASURES = stems(vocabulary.MEASURES)
_OWNERS = {word for found, name in _LOOSE.items() if name in ("site", "customer") and len(found) == 1 for word in found}
_QUALIFIERS = stems(" ".join([vocabulary.QUALIFIERS, *UNITS])).union(_MEASURES, _OWNERS, *_PERIODS.values())


def meaning(header: str) -> str | None:
    """The column that a header stands for; "column:product" for one product's. Units do not count.

    >>> meaning("fixedCosts"), meaning("Demanda mensual 2024 (t)"), meaning("Region")
    ('fixed_cost', 'demand', None)
    """
    has_letters = header.upper() != header.lower() or not header.isascii()
    return (usual_meaning(header) or _meaning(header, _by_words)) if has_letters else None


def usual_meaning(header: str) -> str | None:
    """The same, for a header that is one of the column's usual names."""
    return _meaning(header, _by_phrase)


@functools.lru_cache(maxsize=8192)
def _meaning(header: str, look_up: Callable[[str], str | None]) -> str | None:
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", "", unicodedata.normalize("NFKC", header[:200]))
    column, _, product = bare.partition(":")
    found = look_up(column)
    if plain_name(product):
        return f"{found}:{plain_name(product)}" if found in (*SITE_COLUMNS, *CUSTOMER_COLUMNS) else None
    return found


def _by_phrase(text: str) -> str | None:
    every = words(text)

    def without(skipped: Collection[str]) -> str | None:
        return _USUAL.get(phrase([word for word in every if word not in skipped]))

    if found := without(()) or without(UNITS):
        return found
    found = without(UNITS | PER_UNIT | PER_PERIOD)
    if found in SITE_COLUMNS and found.endswith("_cost"):
        return "backorder_time_cost" if found == "backorder_cost" and PER_PERIOD.intersection(every) else found
    if ID_WORDS.intersection(every):
        return named if (named := without(ID_WORDS)) in ("site", "customer") else "other id"
    return None


def _by_words(text: str) -> str | None:
    """A column of numbers may have its period, unit, year or owner beside it."""
    if found := _LOOSE.get(stems(text)):
        return found
    timeless = stems(re.sub(r"(?<![0-9])(19|20)[0-9]{2}(?![0-9])", " ", text))
    found = _LOOSE.get(timeless - _QUALIFIERS)
    if found == "backorder_cost" and period(text):
        return "backorder_time_cost"
    return None if found in (*NAMING, "product") else found


def claims(texts: Mapping[Key, str], may_guess: Callable[[Key, str], bool]) -> dict[str, list[Key]]:
    """For each column, the headers with the best claim to it: its own name, a usual one, or one with its words.

    Last comes the only header with "demand" in it. `may_guess` says whether the last two kinds count for a header.
    """
    ranked: dict[str, dict[int, list[Key]]] = {}
    for at, text in texts.items():
        if name := usual_meaning(text):
            ranked.setdefault(name, {}).setdefault(int(key(text) != key(name)), []).append(at)
        elif (name := meaning(text)) and may_guess(at, name):
            ranked.setdefault(name, {}).setdefault(2, []).append(at)
    best = {name: ranks[min(ranks)] for name, ranks in ranked.items()}
    if not any(name.partition(":")[0] == "demand" for name in best):
        about = [at for at, text in texts.items() if not meaning(text) and mentions(text, "demand")]
        plain = [at for at in about if not mentions(texts[at], "derived", "detail", "counter", "money", "capacity")]
        if len(plain) == 1 and may_guess(plain[0], "demand"):
            best["demand"] = plain
    return best


def mentions(header: str, *topics: str) -> bool:
    """Whether a header has a word of one of the vocabulary's topics. POP2000 has the word "pop"."""
    found = stems(re.sub("[0-9]+", " ", header[:200]))
    return any(found & _TOPICS[topic] for topic in topics)


def is_only_about(label: str, *topics: str) -> bool:
    """Whether all words of a label, its units and periods aside, are of these topics."""
    found = stems(re.sub(r"[(\[].*|(19|20)[0-9]{2}", " ", label[:200])) - _QUALIFIERS
    return bool(found) and found <= frozenset().union(*(_TOPICS[topic] for topic in topics))


def period(header: str) -> str | None:
    return next((name for name, found in _PERIODS.items() if found & stems(header[:200])), None)


def has_measure(header: str) -> bool:
    """Whether a header names a unit of product, such as tons."""
    return bool(stems(header[:200]) & _MEASURES)


def names_rows(header: str) -> bool:
    """Whether the header is that of a column of ids or names, even if they are numbers."""
    return usual_meaning(header) in NAMING or key(header) in ("objectid", "fid")


def names_product(header: str) -> bool:
    return _LOOSE.get(stems(header[:200]) - stems(" ".join(ID_WORDS))) == "product"


def counts_rows(header: str) -> bool:
    """Whether the header is one such as "Index" or "Store no."."""
    found = stems(header[:200])
    return bool(found & _TOPICS["counter"]) and len(found - _OWNERS) == 1 and not re.search(r"\b(of|de)\b|s$", header)


def table_meaning(title: str) -> str | None:
    """The table that a sheet or file of this name holds."""
    return _TABLES.get(phrase(words(title)))


def likely_table(title: str) -> str | None:
    """The same, for a title such as "Plants" or "Customer list 2024"."""
    found = stems(re.sub("[0-9]+", " ", title))
    return _LOOSE_TABLES.get(found) or _LOOSE_TABLES.get(found - stems(vocabulary.TITLE_WORDS))


def table_mentioned(title: str) -> str | None:
    """The table that any word of a title names."""
    return next((name for found, name in _LOOSE_TABLES.items() if found <= stems(title)), None)


def misspelling_of(header: str) -> str | None:
    """The model's column that an unknown header is very close to."""
    close = difflib.get_close_matches(phrase(words(header[:200])), _USUAL, n=1, cutoff=0.85)
    return _USUAL[close[0]] if close and _USUAL[close[0]] in MODEL_COLUMNS else None


def names_a_scale(header: str) -> bool:
    """Whether a header says that its numbers are in thousands or millions."""
    scale = r"(?<![0-9])000|thousand|million|mill[oó]n|milh|miles de|[$€£]k\b|\bk ?([$€£]|usd|eur)|[ _(]k\)?$"
    return bool(re.search(scale, header, re.IGNORECASE))


def is_per_unit(text: str) -> bool:
    """Whether a header or title says that its costs are for one unit of product, or are distances."""
    every = words(text[:200].replace("/", " per "))
    after_per = [word for before, word in pairwise(every) if before in ("per", "por")]
    names_unit = {"unit", "unitario", "unitarios", "unitcost", "unitcosts"}.intersection(every)
    return meaning(text) == "distance" or bool(names_unit) or has_measure(" ".join(after_per))


def is_total(label: str) -> bool:
    return key(label) in ("total", "totals", "totales", "totais", "grandtotal", "totalgeneral", "totalgeral", "sum")
