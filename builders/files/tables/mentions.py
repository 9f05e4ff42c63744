"""Finding the units that a title or a note mentions, and the columns that its words name."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from builders.declared import MONEY
from builders.files.tables import quantities
from builders.files.tables.columns import Schema, written_out

_POSITIONS, _SIZES = ("x", "y"), ("diameter", "height", "pool_diameter")
_GROUPS = {
    **dict.fromkeys(("coordinate", "position", "location", "centre", "center", "grid"), _POSITIONS),
    **dict.fromkeys(("dimension", "size", "dim", "geometry"), _SIZES),
    **dict.fromkeys(("distance", "length"), (*_POSITIONS, *_SIZES, "blast_distance", "distance")),
    **dict.fromkeys(("cost", "price"), ("empty_cost", "fireproof_cost", "cool_cost", "cost")),
}
_AFTER_UNIT = (
    r"(?i)\s*($|[,;:)\]|/-]|\.(\s*$|\s+\w+ )|(and|for|unless|except|at|from|throughout|units?)\b)"
)
_ALSO_WORDS = (
    "in",
    "yard",
    "foot",
    "day",
    "bar",
    "second",
    "barrel",
    "ton",
    "sun",
    "metre",
    "meter",
)
_ONLY_UNITS = ("feet", "inches", "knots", "gallons", "bbl", "mph")
_NOT_UNITS = r"(?i)red|blue|green|bold|italics?|brackets|service|use|utm|wgs\w*|order|total|\d+"
_LONGEST_UNIT = 5


class Mention(NamedTuple):
    """A unit as a text spells it, and the words that lead up to it."""

    unit: str
    subject: list[str]


def mentions_in(text: str, schema: Schema) -> Iterator[Mention]:
    """Each unit in a text, with the words before it. The unit of "wind 5 m/s" is none."""
    text = re.sub(r"""[_"\u201c\u201d]|(?<!\S)'(?!0)""", " ", text)
    words = list(re.finditer(r"[^\s,;:()\[\]=]+", text))
    at = since = 0
    while at < len(words):
        start = words[at].start()
        before = text[since:start]
        for last in reversed(range(at, min(at + _LONGEST_UNIT, len(words)))):
            unit = text[start : words[last].end()].rstrip(".")
            if _is_mention(unit, before, text[start + len(unit) :], schema):
                subject = re.split(r";|\. (?=[A-Z]\w+ )", before)[-1]
                yield Mention(unit, written_out(subject).split())
                at, since = last, start + len(unit)
                break
        at += 1


def _is_mention(unit: str, before: str, after: str, schema: Schema) -> bool:
    if re.search(r"[,;:()\[\]]", unit) or re.search(r"\d ?$", before) or unit.startswith("in "):
        return False
    is_led = bool(re.search(r"(?i)(\bin|[(\[]|\bunits?\W*|=) ?$", before))
    is_ended = bool(re.match(_AFTER_UNIT, after))
    if quantities.is_unit(unit) or quantities.in_place_of(unit) or quantities.fits(unit, MONEY):
        if re.fullmatch(r"[\d,]+", unit):
            return False
        is_initials = len(unit) < 3 and unit[0].isupper()
        if is_initials or unit.casefold() in _ALSO_WORDS:
            return is_led and is_ended
        return is_led or is_ended or unit.casefold() in _ONLY_UNITS
    # "Capacity in hogsheads" can only be a unit.
    named = re.search(r"(?i)(\w+) (?:are |is )?in $", before)
    if not named or not is_ended or " " in unit or re.fullmatch(_NOT_UNITS, unit):
        return False
    return bool(columns_of(written_out(named[1]), schema))


def columns_of(word: str, schema: Schema) -> Sequence[str]:
    """The columns of numbers that a word stands for."""
    for singular in (word, word.removesuffix("s"), re.sub("ies$", "y", word)):
        named = [h.column.name for h in schema.matches(singular) if h.column.is_numeric]
        if singular == "frequency" and named:
            return [*named, "fire_frequency"]
        if singular in _GROUPS or (named and (len(singular) > 1 or singular in _POSITIONS)):
            return _GROUPS.get(singular, named)
    return ()
