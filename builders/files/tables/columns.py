"""The columns that a kind of table may have, and matching a heading to one."""

import dataclasses
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from builders.files.tables import quantities
from dbn.errors import unknown

WIDEST = 200
"""The most characters in a heading, and the most columns that are searched for one."""

FOOTNOTE_MARK = r"[*†‡]+|(?<![mt])[¹²³⁴-⁹]|(?i:[(\[](?:(?:see )?note ?)?\d[)\]])"

_SHORT_FOR = {
    **dict.fromkeys(("dia", "diam", "ø", "od"), "diameter"),
    **dict.fromkeys(("ht", "hgt"), "height"),
    **dict.fromkeys(("nr", "num", "number"), "no"),
    **dict.fromkeys(("equip", "eqpt", "eq"), "equipment"),
    **dict.fromkeys(("coord", "coords", "coordinates"), "coordinate"),
    "vol": "volume",
    "cap": "capacity",
    "freq": "frequency",
    "prod": "product",
    "repl": "replacement",
}
_QUALIFIERS = (
    r"(?i)(?<![^\W_])(?:tank|vessel|shell|nom(?:inal)?|approx|est(?:imated)?|of|the|overall|outer"
    r"|outside|inner|inside|internal|external|local|grid|cent(?:re|er)|utm(?: zone)?(?: ?\d+\w?)?"
    r"|coordinates?|position|annual)(?![^\W_])"
)
_IN_BRACKETS = r"(?i)\b(?:east(?:ing)?|north(?:ing)?|working|gross|net|max|from|in(?= \w))\b"


class Column(NamedTuple):
    """One field of a dataclass. `types` are the members of its type, without None."""

    name: str
    types: tuple[Any, ...]
    required: bool
    unit: str | None
    aliases: tuple[str, ...]

    @property
    def is_numeric(self) -> bool:
        """Whether it may hold a number."""
        return float in self.types or int in self.types


class Heading(NamedTuple):
    """A column as one table has it, with the unit that the table states for it.

    Of two headings for one column, that of the lower `rank` is read.
    """

    column: Column
    stated: str = ""
    rank: float = 0


def members(hint: Any) -> tuple[Any, ...]:
    """The types that a hint allows, without None."""
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    return tuple(option for option in options if option is not NoneType)


@lru_cache(maxsize=1024)
def key(name: str) -> str:
    """What the spellings of a heading share: ``Pool diameter`` and ``pool_diameter`` are one."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def written_out(name: str) -> str:
    """A heading's words, without abbreviations.

    >>> written_out("Nom. Dia.")
    'nom diameter'
    """
    words = re.findall(r"[^\W_]+", name.casefold().replace("⌀", " ø "))
    return " ".join(_SHORT_FOR.get(word, word) for word in words)


class Schema:
    """The fields of a dataclass as columns or keys.

    A field's metadata may give its ``unit`` and the ``aliases`` of its name, as `declared` does.

    Args:
        aliases: Further headings of some fields, the preferred ones first.
        joined: Columns of text that may stand in a table several times; all their cells are read.
    """

    def __init__(
        self,
        record: type,
        aliases: Mapping[str, Sequence[str]] | None = None,
        joined: Sequence[str] = (),
    ) -> None:
        hints = get_type_hints(record)
        self.joined = joined
        self.columns: dict[str, Column] = {}
        for field in dataclasses.fields(record):
            if field.init and not field.name.startswith("_"):
                self.columns[field.name] = Column(
                    name=field.name,
                    types=members(hints[field.name]),
                    required=field.default is field.default_factory is dataclasses.MISSING,
                    unit=field.metadata.get("unit"),
                    aliases=(
                        *field.metadata.get("aliases", ()),
                        *(aliases or {}).get(field.name, ()),
                    ),
                )
        self._spellings: dict[str, list[Heading]] = defaultdict(list)
        for column in self.columns.values():
            self._spellings[key(column.name)].insert(0, Heading(column))
            for rank, alias in enumerate(column.aliases, 1):
                self._spellings[key(alias)].append(Heading(column, rank=rank))

    def matches(self, text: str) -> list[Heading]:
        """The columns that a heading such as ``Dia. (ft)`` or ``volume_m3`` may name."""
        if len(text) > WIDEST or not text or text.startswith("#"):
            return []
        text = re.sub(FOOTNOTE_MARK, "", text).strip()
        name, brackets = quantities.split_unit(text) if text else ("", None)
        unit = stated_in(brackets or "")
        if not name.endswith("%") and (found := self._named(name)):
            found = [heading._replace(stated=unit) for heading in found]
            if not quantities.is_unit(unit):
                return found
            fitting = [heading for heading in found if quantities.fits(unit, heading.column.unit)]
            return fitting or [heading for heading in found if heading.column.is_numeric]
        for gap in re.finditer(r" in |[\s_,]+|(?=[%/])", text):
            unit = text[gap.end() :]
            for heading in self._named(text[: gap.start()]):
                for spelling in (unit.lstrip("/ "), unit):
                    if quantities.fits(spelling, heading.column.unit):
                        return [heading._replace(stated=spelling)]
        return []

    def _named(self, name: str) -> list[Heading]:
        if found := self._spellings.get(key(name)):
            return found
        words = written_out(name)
        found = self._spellings.get(key(words))
        found = found or self._spellings.get(key(re.sub(_QUALIFIERS, "", words)), [])
        return [heading._replace(rank=heading.rank + 0.5) for heading in found]

    def column(self, name: str) -> Column:
        """The field of that name, in any case and with hyphens or underscores."""
        for column in self.columns.values():
            if key(column.name) == key(name):
                return column
        raise unknown("key", name, self.columns)


def stated_in(brackets: str) -> str:
    """The unit in a heading's brackets, without words that only describe the quantity.

    >>> [stated_in(text) for text in ("m, UTM 31N", "shell) (ft", "working", "Btu/(h ft2)")]
    ['m', 'ft', '', 'Btu/(h ft2)']
    """
    if not brackets or quantities.is_unit(brackets):
        return brackets
    return re.sub(_IN_BRACKETS, "", re.sub(_QUALIFIERS, "", brackets)).strip("()[],;. ")
