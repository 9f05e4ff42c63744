"""Telling the records of a table from its notes, section titles and totals."""

import math
import re
from collections.abc import Mapping

from builders.files.tables.columns import Heading
from builders.files.tables.numbers import is_number, parse
from builders.files.tables.sheet import TOTALS, Sheet, is_remark, most_words, quoted
from dbn.errors import listing
from dbn.messages import Hinted

_CAPTION = r"(?i)(notes?|sources?|remarks?|comments?) ?:"
_TOTAL = r"(?i)(?<![\w-])((sub[ -]?)?totals?|sum|average)(?![\w-])"
_FULL_ROW = 3
"""In a table with this many numbers in every record, a row with only a title is no record."""


def record_rows(
    sheet: Sheet, header: int, rows: list[int], headings: Mapping[int, Heading]
) -> list[int]:
    """The rows that are records. One that might be either is left out with a warning."""
    numeric = [c for c, heading in headings.items() if heading.column.is_numeric]
    labels = {row: [sheet.label(row, c) for c in headings] for row in rows}
    repeated = [sheet.label(header, c) for c in headings]
    first = {row: next(filter(None, labels[row]), "") for row in rows if labels[row] != repeated}
    first = {
        row: text
        for row, text in first.items()
        if text and row not in sheet.banners and not re.match(_CAPTION, text)
    }
    counts = {row: sum(is_number(sheet.cell(row, c)) for c in numeric) for row in first}
    sure = {row for row in first if counts[row]}
    records = [row for row in sure if not re.search(_TOTAL, first[row])]
    longest = most_words(first[row] for row in sure)
    names_are_plain = not any(is_remark(first[row], longest) for row in sure)
    rows_are_full = bool(records) and min(counts[row] for row in records) >= _FULL_ROW
    last = max(sure, default=0)
    kept: list[int] = []
    for row, text in first.items():
        if kept and _is_total(sheet, row, kept, headings):
            continue
        lone = sum(map(bool, labels[row])) == 1
        is_phrase = is_remark(text, longest) or (lone and " in " in text)
        is_note = is_phrase and (lone or bool(sure and names_are_plain))
        # "Source tank" may be a unit with blank cells, so is not dropped without a word.
        if row not in sure and is_note and not re.fullmatch(r"\w+ \w+", text):
            continue
        is_section = lone and rows_are_full and not re.fullmatch(r"\S*\d\S*", text)
        apart = bool(sure and kept) and row > kept[-1] + 1 and (lone or row > last)
        if (row not in sure and (is_note or apart or is_section)) or (
            text.casefold().rstrip(":") in TOTALS and kept
        ):
            sheet.warn(f"{quoted(text)} is taken for a note or a total and left out.", row)
        else:
            kept.append(row)
    _warn_of_withdrawn(sheet, kept, first)
    return kept


def _is_total(sheet: Sheet, row: int, above: list[int], headings: Mapping[int, Heading]) -> bool:
    """Whether a row sums up those above, and lacks a cell without which it could be one of them."""
    needed = (c for c, h in headings.items() if h.column.required or h.column.name == "x")
    if all(sheet.label(row, c) or not any(sheet.label(r, c) for r in above) for c in needed):
        return False
    if re.search(_TOTAL, sheet.label(row, sheet.columns(row)[0])):
        return True
    filled = [c for c in headings if sheet.label(row, c)]
    return len(above) > 1 and all(
        math.isclose(_number(sheet, row, c), sum(_number(sheet, r, c) for r in above), rel_tol=1e-3)
        for c in filled
    )


def _number(sheet: Sheet, row: int, c: int) -> float:
    written = parse(sheet.label(row, c) or "0")
    return next(iter(written.values.values())) if written else math.nan


def _warn_of_withdrawn(sheet: Sheet, rows: list[int], names: Mapping[int, str]) -> None:
    for how in dict.fromkeys(sheet.withdrawn[row] for row in rows if row in sheet.withdrawn):
        marked = [row for row in rows if sheet.withdrawn.get(row) == how]
        sheet.warn(
            Hinted(
                f"rows that are {how} are read like the others: "
                f"{listing(names[r] for r in marked)}.",
                "Delete those that do not count.",
            ),
            marked[0],
        )
