"""A grid of cells that can say where each one came from."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from dbn.errors import InputError, TooLargeError, warn
from dbn.messages import prefixed

MAX_BYTES = 100_000_000
MAX_ROWS = 100_000
MAX_CELLS = 5_000_000
"""Room for the largest flux matrix, with its names and notes."""

HEADER_DEPTH = 100
"""How many rows of titles and notes may stand above a table."""

TOTALS = frozenset({"total", "totals", "sum", "grand total", "subtotal", "sub-total", "sub total"})

LONGEST_CAPTION = 1000
"""Characters of a title or a note that are searched for what it says of the numbers."""

_PROTECTED = ("'=", "'+", "'-", "'@")
_ERROR_VALUE = r"#(N/A|[A-Z/0]+[!?])"
_REMARK = r"(?i)[#*†`¹²³]|//|\(\d\) |(notes?|sources?|remarks?|comments?|nb)\b|.*:(\s|$)"
_SENTENCE_WORDS = 4


class Unreadable(NamedTuple):
    """A cell whose value the workbook does not hold: what it is, and the fix."""

    problem: str


class ShownWithUnit(float):
    """A number whose format shows a unit beside it, as ``0.0 "ft"`` does."""

    unit: str

    @classmethod
    def of(cls, value: float, unit: str) -> "ShownWithUnit":
        """The value, with its unit."""
        shown = cls(value)
        shown.unit = unit
        return shown


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of one CSV file, worksheet or DataFrame. An empty cell is ``""``.

    Attributes:
        file: What messages call the file.
        rows: The cells; rows may differ in length.
        name: The worksheet's name, in a workbook.
        separator: What divides the cells, in a text file.
        top, left: The position of ``rows[0][0]`` in the source.
        in_memory: Places are given as Python indices, not as rows and column letters.
        hidden: The workbook does not show this sheet, and the user did not ask for it.
        banners: For each row whose only text is merged over several columns, those columns.
        withdrawn: The rows that are "hidden" or "struck through".
        comments: The text of the comment on each cell that has one, by row and column.
    """

    file: str
    rows: list[list[Any]]
    name: str | None = None
    separator: str | None = None
    top: int = 0
    left: int = 0
    in_memory: bool = False
    hidden: bool = False
    banners: Mapping[int, range] = field(default_factory=dict)
    withdrawn: Mapping[int, str] = field(default_factory=dict)
    comments: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def cell(self, row: int, column: int) -> Any:
        """One cell, without the spaces around it."""
        cells = self.rows[row]
        value = cells[column] if 0 <= column < len(cells) else ""
        return value.strip() if isinstance(value, str) else value

    def columns(self, row: int) -> list[int]:
        """The columns in which a row has something."""
        return [column for column, value in enumerate(self.rows[row]) if _is_filled(value)]

    @cached_property
    def filled(self) -> list[int]:
        """The rows that have something."""
        return [row for row, cells in enumerate(self.rows) if any(map(_is_filled, cells))]

    def label(self, row: int, column: int) -> str:
        """One cell as a line of text: a whole number has no ``.0``."""
        value = self.cell(row, column)
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        text = tidy(str(value))
        # A CSV file keeps a name such as =1+1 from running as a formula with an apostrophe.
        return text[1:] if self.separator and text.startswith(_PROTECTED) else text

    def line(self, row: int) -> str:
        """The labels of a row as one text."""
        return " ".join(self.label(row, column) for column in self.columns(row))

    def text(self, row: int, column: int) -> str:
        """The `label` of a cell that must hold a name or a word."""
        self.refuse_damaged(row, column)
        return self.label(row, column)

    def refuse_damaged(self, row: int, column: int) -> None:
        """Refuse a cell that holds an error value, a formula without its result, or a date."""
        value = self.cell(row, column)
        if isinstance(value, Unreadable):
            raise self.error(value.problem, row, column)
        if isinstance(value, str) and re.fullmatch(_ERROR_VALUE, value):
            raise self.error(f"the cell holds the error {value}. Mend its formula.", row, column)
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            raise self.error(
                f"the cell holds a date or a time, {value}. A spreadsheet makes one of an entry "
                "such as 1.5 or 1-2: format the cell as a number or as text, and type it again.",
                row,
                column,
            )

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """The file, the sheet, the row and the column, as far as they are given."""
        parts = [self.file]
        if self.name is not None:
            parts.append(f"sheet {self.name!r}")
        if self.in_memory:
            for axis, at, offset in (("row", row, self.top), ("column", column, self.left)):
                if at is not None and at + offset >= 0:
                    parts.append(f"{axis} [{at + offset}]")
            return ", ".join(parts)
        if row is not None:
            parts.append(f"row {row + self.top + 1}")
        if column is not None:
            parts.append(f"column {column_letters(column + self.left)}")
        return ", ".join(parts)

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        """The error for a fault at a place."""
        return InputError(f"{self.place(row, column)}: {message}")

    def warn(self, message: str, row: int | None = None, column: int | None = None) -> None:
        """Warn of something doubtful at a place."""
        warn(prefixed(f"{self.place(row, column)}: ", message))


def _is_filled(value: Any) -> bool:
    return not isinstance(value, str) or bool(value.strip())


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column, counted from 0.

    >>> [column_letters(c) for c in (0, 25, 26, 16383)]
    ['A', 'Z', 'AA', 'XFD']
    """
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def tidy(text: str) -> str:
    """Text on one line, without the differences that the eye cannot see."""
    if text.isascii() and text.isprintable():
        return text.strip()
    visible = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    return re.sub(r"\s+", lambda gap: " " if gap[0].strip(" ") else gap[0], visible).strip()


def folded(name: str) -> str:
    """What two spellings of one name share, whatever their case and spaces."""
    return "".join(name.casefold().split())


def is_remark(text: str, longest_name: int = 0) -> bool:
    """Whether text reads as a note rather than as a name of up to `longest_name` words."""
    words = len(text.split())
    return bool(re.match(_REMARK, text)) or (words >= _SENTENCE_WORDS and words > longest_name)


def most_words(names: Iterable[str]) -> int:
    """The number of words in the longest name."""
    return max((len(name.split()) for name in names), default=0)


def quoted(value: object, most: int = 60) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= most else f"{text[:most]}..."


def require_room(place: str, rows: int, cells: int, fix: str) -> None:
    """Refuse a table that is past the limits, before its cells are made."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        extent = f"{rows:,} rows" if rows > MAX_ROWS else f"{cells:,} cells"
        raise TooLargeError(
            f"{place} spans {extent}; the limits are {MAX_ROWS:,} rows "
            f"and {MAX_CELLS:,} cells, which is room for 2,000 units. {fix}"
        )
