"""The units that the text around a table of records states for its columns.

That text is a heading over a group of columns, a title, a footnote or the sheet's name. A unit that
plainly belongs to some columns is used for them. Any other that may do so is warned of.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

from builders.declared import MONEY
from builders.files.tables import quantities
from builders.files.tables.columns import FOOTNOTE_MARK, Heading, Schema, stated_in, written_out
from builders.files.tables.headings import RecordTable
from builders.files.tables.mentions import Mention, columns_of, mentions_in
from builders.files.tables.numbers import is_number
from builders.files.tables.sheet import HEADER_DEPTH, LONGEST_CAPTION, Sheet, quoted
from dbn.errors import listing, warn

_LINKS = r"(are|is|in|of|given|stated|shown|expressed|measured|and|the|a|nominal|per)"
_WHOLE_TABLE = (
    r"(all|unit|tank|vessel|equipment|schedule|list|register|table|data|figure|number|measurement"
    r"|quantitie|everything|note|nb|layout|plan|farm|site|terminal|wind|rose|sheet|other|amount)s?"
)
_OTHER_THINGS = (
    r"(thickness|elevation|level|nozzle|pipe|allowance|flow|rate|throughput|gust"
    r"|by|checked|approved|drawn|prepared|rev|revision|scale)(e?s)?"
)
_PLACES = ("bund", "dike", "dyke", "wall", "roof")
"""A unit may be meant for one of these, or for the tanks that it holds."""
_TOWARDS = (
    r"(?i)\b(blow\w*|direction\w*|going) \(?(to|towards?)\b|\bdirections? (are |is )?downwind"
    r"|\bdownwind directions?|\b(anti|counter).?clockwise|\bmeasured from (the )?(east|south|west)"
)
_DIGITS = str.maketrans("¹²³⁴⁵⁶⁷⁸⁹", "123456789")
_GROUP_WORDS = 4


class Caption(NamedTuple):
    """A text, where it is, and the columns that it stands over or is a footnote to, if it does.

    It is `partial` if it may speak of only some rows, or of another table.
    """

    text: str
    place: str
    over: Sequence[int] = ()
    partial: bool = False


def with_captions(
    table: RecordTable,
    headings: Mapping[int, Heading],
    rows: Sequence[int],
    others: Sequence[Sheet],
) -> dict[int, Heading]:
    """The headings, with the units that captions give those that have none.

    `rows` are the table's records, and `others` the workbook's sheets of notes.
    """
    bare = {c: h for c, h in headings.items() if h.column.unit and not h.stated}
    claims: dict[int, list[tuple[int, str, Caption]]] = defaultdict(list)
    doubts: list[tuple[Caption, str, list[int]]] = []
    for caption in _captions(table, headings, rows, others):
        mentions = list(mentions_in(caption.text, table.schema)) or _bracketed(caption)
        _warn_of_other_claims(caption, mentions, table.schema)
        for unit, subject in mentions:
            named, precision = _subject(subject, caption, table.schema, headings)
            columns = [c for c in named if c in bare and _may_be_in(unit, bare[c], precision)]
            usable = [c for c in columns if quantities.fits(unit, bare[c].column.unit)]
            if precision and usable and not caption.partial:
                for c in usable:
                    claims[c].append((precision, unit, caption))
            elif columns or (precision > 1 and not _fits_any(unit, named, headings)):
                doubts.append((caption, unit, columns or [c for c in named if c in bare]))
    stated = {c: _agreed(found, bare[c], table.sheet) for c, found in claims.items()}
    for caption, unit, columns in doubts:
        _doubt(caption, unit, {c: bare[c] for c in columns}, stated)
    return {c: h._replace(stated=stated.get(c, h.stated)) for c, h in headings.items()}


def _captions(
    table: RecordTable,
    headings: Mapping[int, Heading],
    rows: Sequence[int],
    others: Sequence[Sheet],
) -> Iterator[Caption]:
    sheet, header = table.sheet, table.header
    records = set(rows)
    names = {sheet.label(row, min(headings)).rstrip("*†‡") for row in rows}
    tags = {name for name in names if re.search(r"(?i)[a-z].*\d", name)}
    for row in [row for row in sheet.filled if row not in records][: 3 * HEADER_DEPTH]:
        if groups := list(_groups(sheet, row, header, headings)):
            yield from groups
        elif row != header and not (header < row < rows[0] and len(sheet.columns(row)) > 1):
            text = sheet.line(row)[:LONGEST_CAPTION]
            marked = _marked(text, sheet, header, headings)
            of_a_row = any(word in tags for word in re.split(r"[\s,:]", text))
            of_a_row |= not marked and _is_mark_in_rows(text, sheet, rows)
            yield Caption(text, sheet.place(row), marked, of_a_row or header < row < rows[-1])
    for row in rows:
        for c in sheet.columns(row):
            if c not in headings and re.search(r"(?i)\bin \w", text := sheet.label(row, c)):
                yield Caption(text[:LONGEST_CAPTION], sheet.place(row, c), partial=True)
    for (row, c), text in sheet.comments.items():
        # A comment may tell of the past, as "was in feet" does, so its unit is never applied.
        yield Caption(text, sheet.place(row, c), [c] if c in headings else (), partial=True)
    if sheet.name:
        yield Caption(sheet.name, sheet.place())
    stem = re.sub(r"[-._]", " ", PurePath(sheet.file).stem)
    if re.search(rf"(?i)\b(in|{_WHOLE_TABLE}) ", stem):
        yield Caption(stem, sheet.file, partial=True)
    for other in others:
        for row in other.filled[:HEADER_DEPTH]:
            if not any(map(is_number, other.rows[row][1:])):
                yield Caption(other.line(row)[:LONGEST_CAPTION], other.place(row), partial=True)


def _groups(
    sheet: Sheet, row: int, header: int, headings: Mapping[int, Heading]
) -> Iterator[Caption]:
    """The cells of a row of group headings. One that is not merged reaches up to the next."""
    starts = sheet.columns(row)
    texts = [sheet.label(row, c) for c in starts]
    is_title = re.match(r"(?i)units?\b", texts[0]) or (
        len(starts) == 1 and starts[0] <= min(headings)
    )
    is_short = all(len(t.split()) <= _GROUP_WORDS and not re.match(r"(?i)all\b", t) for t in texts)
    if header - 2 <= row < header and sheet.columns(header - 1) and is_short and not is_title:
        for start, end, text in zip(starts, [*starts[1:], max(headings) + 1], texts, strict=True):
            span = sheet.banners.get(row, range(start, max(end, start + 1)))
            yield Caption(text, sheet.place(row, start), span)


def _marked(text: str, sheet: Sheet, header: int, headings: Mapping[int, Heading]) -> list[int]:
    """The columns whose headings have the mark that a footnote begins with."""

    def marks(found: list[str]) -> set[str]:
        return {written_out(mark.translate(_DIGITS))[-1:] or mark for mark in found}

    own = marks(re.findall(rf"^(?:{FOOTNOTE_MARK}|(?i:note )?\d\b)", text))
    return [c for c in headings if own & marks(re.findall(FOOTNOTE_MARK, sheet.label(header, c)))]


def _is_mark_in_rows(text: str, sheet: Sheet, rows: Sequence[int]) -> bool:
    return text.startswith(tuple("*†‡")) and any(text[0] in sheet.line(row) for row in rows)


def _bracketed(caption: Caption) -> list[Mention]:
    """What a group's heading has in brackets, which is meant as a unit even if it is unknown."""
    name, brackets = quantities.split_unit(caption.text)
    unit = stated_in(brackets or "")
    is_word = isinstance(caption.over, range) and unit.isalpha() and unit.islower()
    return [Mention(unit, written_out(name).split())] if is_word else []


def _fits_any(unit: str, columns: list[int], headings: Mapping[int, Heading]) -> bool:
    return any(quantities.fits(unit, headings[c].column.unit) for c in columns)


def _subject(
    said: list[str], caption: Caption, schema: Schema, headings: Mapping[int, Heading]
) -> tuple[list[int], int]:
    """The columns that a unit may be meant for, and how precisely the words say so.

    The precision is 3 for a group's heading or a marked footnote, 2 where the columns are named, 1
    for the whole table, and 0 if the words are not understood.
    """
    words = [word for word in said if not re.fullmatch(_LINKS, word)]
    words = [word for word in words if not word.isdigit()]
    # "North" in a title is a place, and "capacity list" is a kind of list.
    is_title = bool(words) and words[-1] in ("list", "schedule", "register", "table", "sheet")
    things = [word for word in words if word not in ("north", "east") and not is_title]
    names = {name for word in things for name in columns_of(word, schema)}
    columns = [c for c in headings if not caption.over or c in caption.over]
    last = words[-2:] if names else words[-1:]
    if any(re.fullmatch(_OTHER_THINGS, word) for word in last):
        return [], 0
    # "All dimensions" and "all values" take in the positions too, and "values" need not be money.
    is_all = "all" in words and bool({"dimensions", "dims"} & set(words))
    if names and not is_all and "values" not in words:
        named = [c for c in columns if headings[c].column.name in names]
        if caption.over:
            return named if named[:1] == columns[:1] else columns, 3
        return named, 0 if set(words) & set(_PLACES) else 2
    if caption.over:
        return columns, 3
    return columns, int(bool(names) or not words or bool(re.fullmatch(_WHOLE_TABLE, words[-1])))


def _may_be_in(unit: str, heading: Heading, precision: int) -> bool:
    wanted = heading.column.unit
    if quantities.is_unit(unit) or quantities.fits(unit, MONEY):
        return quantities.fits(unit, wanted)
    return quantities.in_place_of(unit) in (wanted, None) and (
        precision > 0 or quantities.in_place_of(unit) is not None
    )


def _agreed(claims: list[tuple[int, str, Caption]], heading: Heading, sheet: Sheet) -> str:
    """The unit that the most precise captions give a column."""
    most = max(precision for precision, _, _ in claims)
    units = {_size(unit, heading): unit for precision, unit, _ in claims if precision == most}
    if len(units) > 1:
        raise sheet.error(
            f"the text around the table gives {heading.column.name} in both "
            f"{' and '.join(units.values())}. State its unit in its heading."
        )
    return next(iter(units.values()))


def _size(unit: str, heading: Heading) -> float | None:
    return quantities.convert(1.0, unit, heading.column.unit or "")


def _doubt(
    caption: Caption, unit: str, headings: Mapping[int, Heading], stated: Mapping[int, str]
) -> None:
    """Warn of a unit that is not used, if it would change any number."""
    affected = {
        h.column.name: h.column.unit
        for c, h in headings.items()
        if (c not in stated or caption.partial)
        and _size(unit, h) != (_size(stated[c], h) if c in stated else 1)
    }
    if affected:
        _warn(
            caption,
            f"speaks of {quoted(unit)}, which is not applied to {listing(affected)}. State the "
            f"unit in each heading. {quantities.advice(next(iter(affected.values())))}",
        )


def _warn_of_other_claims(caption: Caption, mentions: list[Mention], schema: Schema) -> None:
    """Warn of a factor without a unit, and of winds that are named by where they blow to."""
    is_of_a_unit = any(re.search(quantities.FACTOR, unit) for unit, _ in mentions)
    if re.search(quantities.FACTOR, caption.text) and not is_of_a_unit and not caption.partial:
        _warn(caption, "is not applied. State the factor in a heading, as in volume (1000 m3).")
    if "wind_from" in schema.columns and re.search(_TOWARDS, caption.text):
        _warn(
            caption,
            "is not applied: a direction is where the wind comes from, clockwise from north.",
        )


def _warn(caption: Caption, message: str) -> None:
    warn(f"{caption.place}: {quoted(caption.text)} {message}")
