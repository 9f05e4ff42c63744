"""Numbers as people write them: decimal commas, thousands separators and units."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from builders.declared import MONEY
from builders.files.tables import quantities
from builders.files.tables.sheet import Sheet, ShownWithUnit, quoted
from dbn.messages import Hinted

DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
NONE = frozenset({"", "--", "---", *DASHES})
"""The ways of writing "none"."""

_NUMBER = (
    r"(?P<currency>[€$£¥₹₽]|[A-Z]{3}(?= ))? ?(?P<sign>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '](?=[0-9]{3}))*)"
    r"(?:(?:[eE]| ?[x*\u00d7] ?10\^)(?P<exponent>[-+]?[0-9]+))? ?(?P<unit>.*)"
)
_FEET_AND_INCHES = r"""(\d+) ?(?:'|ft)[ -]*(\d\d?(?:\.\d+)?) ?(?:"|''|in)"""
_GROUPED = r"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[ '{thousands}][0-9]{{3}})+)(?:[{decimal}][0-9]*)?"
_TYPOGRAPHY = str.maketrans(
    {"\u2019": "'", "\u2032": "'", "\u201d": '"', **dict.fromkeys(DASHES, "-")}
)
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 100
_EVIDENCE_CELLS = 20_000


class Written(NamedTuple):
    """A number in text: its value under each decimal mark that makes sense of it, and its unit."""

    values: dict[str, float]
    unit: str


@lru_cache(maxsize=4096)
def parse(text: str) -> Written | None:
    """The ways in which text can be read as a number, or None if there is none.

    >>> parse("1.234,5 m3")
    Written(values={',': 1234.5}, unit='m3')
    >>> parse("1,234").values
    {'.': 1234.0, ',': 1.234}
    """
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        # Normalising alone would turn 10² into 102.
        text = re.sub(r"(?<=\d)(?=[⁻⁰¹²³⁴-⁹])", "^", text).replace("º", "°")
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    if length := re.fullmatch(_FEET_AND_INCHES, text.strip()):
        return Written(dict.fromkeys(_OTHER_MARK, int(length[1]) + float(length[2]) / 12), "ft")
    match = re.fullmatch(_NUMBER, text.strip())
    if match is None:
        return None
    unit = " ".join(filter(None, (match["currency"], match["unit"])))
    if match["currency"] and match["unit"] and not quantities.currency(unit):
        return None
    digits, exponent = match["digits"], match["exponent"]
    values = {}
    for decimal, thousands in _OTHER_MARK.items():
        grouping = "" if exponent else thousands
        if re.fullmatch(_GROUPED.format(decimal=decimal, thousands=grouping), digits):
            plain = re.sub(f"[ '{thousands}]", "", digits).replace(",", ".")
            values[decimal] = float(f"{match['sign']}{plain}e{exponent or 0}")
    return Written(values, unit) if values else None


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, with or without a known unit."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    written = parse(cell)
    if written is None:
        return False
    unit = written.unit
    return not unit or quantities.is_unit(unit) or quantities.currency(unit) is not None


def is_none(cell: Any) -> bool:
    """Whether a cell is blank or a dash."""
    return isinstance(cell, str) and cell.strip() in NONE


def is_rule(cells: Iterable[Any]) -> bool:
    """Whether a row is only a line of dashes."""
    return all(isinstance(cell, str) and not cell.strip(f" ={DASHES}") for cell in cells)


class Numbers:
    """Reads the numbers of one table.

    ``1,234`` means two things. The table's other numbers, given in `cells`, decide which; where
    they do not, it is refused. `units` has the unit in which each column was last stated.
    """

    def __init__(self, sheet: Sheet, cells: Iterable[Sequence[Any]]) -> None:
        self._sheet = sheet
        self._marks = _decimal_marks(cells)
        self._currency: str | None = None
        self._warned = False
        self._doubted: set[str] = set()
        self.units: dict[int, str] = {}
        marks = self._marks or ({"."} if sheet.separator in (",", " ") else set())
        self._mark = next(iter(marks)) if len(marks) == 1 else ""

    def plain(self, cells: Sequence[Any]) -> list[float] | None:
        """A whole row at once, with 0 for "none"; None if any cell needs `read`."""
        if not set(map(type, cells)) <= {str, float, int}:
            return None
        text = "".join([cell for cell in cells if type(cell) is str])
        if not re.fullmatch(f"[0-9eE+ {self._mark}{DASHES[1:]}-]*", text):
            return None
        if "," in text:
            cells = [cell.replace(",", ".") if type(cell) is str else cell for cell in cells]
        with suppress(ValueError, OverflowError):
            return [0.0 if cell in NONE else float(cell) for cell in cells]
        return None

    def read(self, row: int, column: int, what: str, unit: str | None, stated: str = "") -> float:
        """The number in a cell, in `unit`. `stated` is the unit that its heading gives."""
        sheet, cell = self._sheet, self._sheet.cell(row, column)
        value: float | None = None
        written = parse(cell) if isinstance(cell, str) else None
        if written:
            value = self._choose(written, row, column)
            stated = self._written_unit(written.unit, stated, unit, row, column)
        elif is_number(cell):
            with suppress(OverflowError):
                value = float(cell)
            if isinstance(cell, ShownWithUnit):
                stated = self._shown_unit(cell.unit, stated, unit, row, column)
        if value is not None and stated:
            self.units[column] = stated
            value = quantities.convert(value, stated, unit) if unit else None
        if value is None or not math.isfinite(value):
            sheet.refuse_damaged(row, column)
            if written and re.search(r"[^\W\d]|[%°€$£¥₹₽]", written.unit):
                fault = f"and {quoted(written.unit)} is no unit of it. {quantities.advice(unit)}"
            else:
                fault = "which is not a number. Write one, or leave the cell blank for none."
            raise sheet.error(f"{what} is {quoted(cell)}, {fault}", row, column)
        if unit == MONEY and (currency := quantities.currency(stated)):
            self._check_currency(currency, row, column)
        return value

    def _written_unit(self, own: str, stated: str, unit: str | None, row: int, column: int) -> str:
        """A cell's own unit comes first; but "$3.2" under "Value ($M)" is in millions."""
        currency = quantities.currency(own) if unit == MONEY and stated else None
        if currency is None or quantities.convert(1.0, own, MONEY) != 1:
            return own or stated
        if not (of_heading := quantities.currency(stated)):
            return f"{stated} {own}"
        for each in (of_heading, currency):
            self._check_currency(each, row, column)
        return stated

    def _shown_unit(self, shown: str, stated: str, unit: str | None, row: int, column: int) -> str:
        """The unit of a cell whose number format has one. A heading's unit comes first."""
        if shown == "%":
            # The cell holds 0.5 where it shows 50 %.
            return "fraction" if quantities.fits("fraction", unit) else stated
        if quantities.fits(shown, unit):
            if not stated or unit == MONEY or quantities.convert(1.0, shown, stated) == 1:
                return stated or shown
        elif unit is None or quantities.currency(shown):
            return stated
        if shown not in self._doubted:
            self._doubted.add(shown)
            self._sheet.warn(
                Hinted(
                    f"the cell's number format shows {quoted(shown)}, but it is read in "
                    f"{stated or unit}.",
                    "Correct the format, or state the unit in the heading.",
                ),
                row,
                column,
            )
        return stated

    def _choose(self, written: Written, row: int, column: int) -> float:
        values = written.values
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        cell = self._sheet.cell(row, column)
        low, high = sorted(values.values(), key=abs)
        fix = "Write thousands without a separator, and decimals with more or fewer than 3 digits."
        if not self._mark:
            raise self._sheet.error(f"{cell!r} may be {low:g} or {high:g}. {fix}", row, column)
        if "," in cell and not self._marks and not self._warned:
            self._warned = True
            self._sheet.warn(f"{cell!r} is read as {high:g}, not {low:g}. {fix}", row, column)
        return values[self._mark]

    def _check_currency(self, currency: str, row: int, column: int) -> None:
        self._currency = self._currency or currency
        if currency != self._currency:
            raise self._sheet.error(
                f"this is in {currency}, and an earlier amount is in {self._currency}. "
                "Give all values and costs in one currency.",
                row,
                column,
            )


def _decimal_marks(rows: Iterable[Sequence[Any]]) -> set[str]:
    """The decimal marks that some cell proves, as ``24,8`` and ``1.250.000`` prove the comma."""
    texts = [[cell for cell in row if type(cell) is str] for row in rows]
    marks: set[str] = set()
    for sign in _OTHER_MARK:
        signed = (cell for row in texts if sign in "".join(row) for cell in row if sign in cell)
        for written in map(parse, islice(signed, _EVIDENCE_CELLS)):
            if written and len(written.values) == 1:
                marks.update(written.values)
                break
    return marks
