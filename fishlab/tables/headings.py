"""What a column's heading says: which quantity it holds, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

Vocabulary = Mapping[str, str]
"""For each quantity, a regular expression that its headings match once they are `plain`."""

GROUPS: Vocabulary = {"year": "years?|yr", "sex": "sex|gender"} | {
    name: f"{name}s?"
    for name in (
        *("month", "quarter", "season", "period", "region", "area", "coast", "zone", "site"),
        *("location", "station", "species", "stock", "fleet", "gear", "series", "survey", "sample"),
    )
}
"""Columns that tell one sample from another."""

REMARKS = r"(notes?|comments?|remarks?|(fish |specimen )?id|(weight|mass|wt)( .*)?)?"
"""Columns that describe a row without sorting it into a sample."""

_UNITS = {
    "mm": "mm|millimet(?:re|er)s?",
    "cm": "cm|centimet(?:re|er)s?",
    "m": "m|met(?:re|er)s?",
    "inches": "in|inch|inches",
    "g": "g|grams?",
    "kg": "kg",
    "t": "t|tonnes?",
    "kt": "kt",
    "years": "y|yrs?|years?",
    "months": "months?",
    "days": "days?",
    "thousands": "thousands?|000s?|x? ?1000s?",
    "millions": "millions?",
    "%": "%",
}


class Heading(NamedTuple):
    """A heading as it was typed, its name without the unit, and the unit if it has one."""

    text: str
    name: str
    unit: str | None


@lru_cache(maxsize=4096, typed=True)
def plain(text: object) -> str:
    """Lower-case words with one space between them.

    >>> plain(" Fork_Length. "), plain("TotalLength")
    ('fork length', 'total length')
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", str(text)))
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


@lru_cache(maxsize=4096, typed=True)
def parse_heading(text: object) -> Heading:
    """Separate the name from the unit, and from anything else in brackets.

    >>> parse_heading("Length (mm)")[1:], parse_heading("TL_cm")[1:]
    (('length', 'mm'), ('tl', 'cm'))
    """
    text = str(text)
    name, *asides = (plain(part) for part in re.split(r"[(\[]", text))
    for unit, spelling in _UNITS.items():
        if suffix := re.fullmatch(rf"(.+?)(?: in)? (?:{spelling})", name):
            return Heading(text, suffix[1], unit)
    for unit, spelling in _UNITS.items():
        if any(re.search(rf"(^| )({spelling})$|^({spelling}) [tfs]l$", aside) for aside in asides):
            return Heading(text, name, unit)
    return Heading(text, name, None)


def unit_of(cell: object) -> str | None:
    """The unit in a cell that holds nothing else.

    >>> unit_of("(cm)"), unit_of("East")
    ('cm', None)
    """
    return next((unit for unit, names in _UNITS.items() if re.fullmatch(names, plain(cell))), None)


def quantity(heading: Heading, vocabulary: Vocabulary) -> str | None:
    """The first quantity in the vocabulary that goes by this heading."""
    for name in (plain(heading.text), heading.name):
        for key, pattern in vocabulary.items():
            if re.fullmatch(pattern, name):
                return key
    return None
