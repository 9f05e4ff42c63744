"""Finding a table's row of headings, and the column that each one names."""

import difflib
import re
from collections.abc import Mapping
from typing import NamedTuple

from builders.faults import Faults
from builders.files.tables import quantities
from builders.files.tables.columns import WIDEST, Heading, Schema, key
from builders.files.tables.numbers import is_none, is_number
from builders.files.tables.sheet import HEADER_DEPTH, Sheet, quoted
from dbn.errors import listing
from dbn.messages import Hinted

_COMMENTS = r"(?i)#|(notes?|comments?|remarks?|description)\b"
_OTHER_STRUCTURES = r"(?i)(bund|dike|dyke|berm|nozzle|pipe|foundation|roof|inlet|outlet)s?\b"
_MISSPELT = 0.8
_NOT_MISSPELT = ("weight", "valve", "valves")

Chosen = Mapping[str, Heading | None]
"""The user's own choice of column for some headings, by their `key`. None leaves one out."""


class RecordTable(NamedTuple):
    """Where a table of records is, and the names of the columns that its header has."""

    sheet: Sheet
    header: int
    names: set[str]
    schema: Schema
    chosen: Chosen


def find_table(
    sheet: Sheet, schema: Schema, above: int | None = None, chosen: Chosen | None = None
) -> RecordTable | None:
    """The table under the row that names the most columns; None if no row names two."""
    chosen = chosen or {}

    def names(row: int) -> set[str]:
        cells = enumerate(sheet.rows[row][:WIDEST])
        words = (
            c for c, cell in cells if isinstance(cell, str) and re.match(r"\s*[^\d\s.-]", cell)
        )
        texts = (sheet.label(row, c) for c in words)
        found = {text: match[0] for text in texts if (match := _matches(text, schema, chosen))}
        # D and H are headings, but only beside others: they may as well be the names of units.
        is_letters = all(len(text) == 1 and heading.rank > 0 for text, heading in found.items())
        return set() if is_letters else {heading.column.name for heading in found.values()}

    best, least = None, min(2, len(schema.columns))
    for row in sheet.filled[:HEADER_DEPTH]:
        if row == above:
            break
        found = names(row)
        if (
            best
            and row == best.header + 1
            and len(found - best.names) > 1
            and _is_words(sheet, row)
        ):
            found |= best.names  # The lower of two rows of headings.
        if len(found) >= least:
            best, least = RecordTable(sheet, row, found, schema, chosen), len(found) + 1
    return best


def _is_words(sheet: Sheet, row: int) -> bool:
    return not any(map(is_number, sheet.rows[row]))


def _matches(text: str, schema: Schema, chosen: Chosen) -> list[Heading]:
    if chosen and text:
        name, unit = quantities.split_unit(text)
        for spelling in (key(text) or text, key(name) or name):
            if spelling in chosen:
                heading = chosen[spelling]
                return [heading._replace(stated=heading.stated or unit or "")] if heading else []
    return schema.matches(text)


def read_headings(table: RecordTable, faults: Faults) -> dict[int, Heading]:
    """The known columns of a table by position. Others are refused, or left with a warning."""
    sheet, row, schema = table.sheet, table.header, table.schema
    texts = _texts(table)
    found = {
        c: _by_content(options, sheet, row, c)
        for c, text in texts.items()
        if (options := _matches(text, schema, table.chosen))
    }
    headings: dict[int, Heading] = {}
    first: dict[str, Heading] = {}
    for c in sorted(found, key=lambda c: found[c].rank):
        heading, name = found[c], found[c].column.name
        if unit_column(sheet, row, c) and c - 1 in found:
            continue
        if first.setdefault(name, heading) is heading or name in schema.joined:
            with faults.noted():
                headings[c] = checked(heading, sheet, row, c)
                continue
        elif not _is_repeat(first[name], heading):
            continue
        else:
            faults.add(sheet.error(f"a second column gives {name}. Keep one.", row, c))
        del texts[c]
    others = {
        c: text
        for c, text in texts.items()
        if c not in headings
        and not re.match(_COMMENTS, text)
        and not (c - 1 in headings and unit_column(sheet, row, c))
        and table.chosen.get(key(text), True) is not None
    }
    _tell_of_others(table, others, schema.columns.keys() - first.keys(), faults)
    return dict(sorted(headings.items()))


def _texts(table: RecordTable) -> dict[int, str]:
    """The heading of each column, with the cell above it if the two belong together."""
    sheet, row = table.sheet, table.header
    texts = {c: sheet.label(row, c) for c in sheet.columns(row)}
    if not row or not _is_words(sheet, row - 1):
        return texts
    span = sheet.banners.get(row - 1)
    upper = {c: sheet.label(row - 1, c) for c in sheet.columns(row - 1)}
    if len(upper) == 1 and min(upper) <= min(texts) and min(upper) in texts:
        return texts  # A title.
    for c, above in (dict.fromkeys(span, upper[span[0]]) if span else upper).items():
        own = texts.get(c, "")
        if not own and span:
            continue
        both = f"{above} {own}".strip()
        matches = _matches(both, table.schema, table.chosen)
        # A unit in the upper cell is that of a group, and hides the words after it.
        if own and (own == above or above.endswith((")", "]"))):
            matches = []
        if matches or (own and own != above and re.match(_OTHER_STRUCTURES, above)):
            texts[c] = both if matches else f"{quantities.split_unit(above)[0]} {own}"
    return dict(sorted(texts.items()))


def _by_content(options: list[Heading], sheet: Sheet, row: int, c: int) -> Heading:
    """Of the columns that share a heading, as ``Contents``, the one that the cells suit."""
    if len(options) == 1:
        return options[0]
    cells = [sheet.cell(r, c) for r in sheet.filled if r > row and not is_none(sheet.cell(r, c))]
    has_numbers = any(map(is_number, cells))
    if any(bool in one.column.types for one in options) and not options[0].stated:
        has_numbers &= not all(cell in (0, 1, "0", "1") for cell in cells)  # These are no and yes.
    return next((one for one in options if one.column.is_numeric == has_numbers), options[0])


def _is_repeat(first: Heading, second: Heading) -> bool:
    """Whether nothing tells two headings apart, as the units do in ``D (m)`` and ``D (ft)``."""
    same_unit = not (first.stated and second.stated) or key(first.stated) == key(second.stated)
    return first.rank == second.rank and first.rank % 1 == 0 and same_unit


def unit_column(sheet: Sheet, header: int, c: int) -> bool:
    """Whether a column gives, row by row, the unit of the one before it."""
    if not re.search(r"(?i)^$|\bunits?\b|^uom$", sheet.label(header, c)):
        return False
    cells = [text for row in sheet.filled if row > header and (text := sheet.label(row, c))]
    units = [text for text in cells if quantities.is_unit(text) or quantities.currency(text)]
    return 2 * len(units) > len(cells) and any(
        is_number(sheet.cell(row, c - 1)) for row in sheet.filled if row > header
    )


def _tell_of_others(
    table: RecordTable, others: dict[int, str], free: set[str], faults: Faults
) -> None:
    sheet, row = table.sheet, table.header
    unused = {}
    for c, text in others.items():
        if near := _misspelt(text, free):
            hint = f"Did you mean {near!r}? If not, begin the heading with #."
            faults.add(sheet.error(f"unknown column {quoted(text)}. {hint}", row, c))
        else:
            unused[c] = quoted(text)
    if unused:
        rename = "map it with `columns` to" if "id" in table.schema.columns else "name it"
        otherwise = f", or {rename} one of {listing(sorted(free), 40)}" if free else ""
        sheet.warn(
            Hinted(
                f"not used: {listing(unused.values())}.",
                f"Begin a heading with # to mark its column as your own{otherwise}.",
            ),
            row,
            min(unused),
        )


def _misspelt(text: str, free: set[str]) -> str | None:
    """The missing column that a heading nearly names, or names with an unusable unit."""
    name = quantities.split_unit(text)[0][:WIDEST]
    first, *rest = re.split(r"[\s_,]+", name, maxsplit=1)
    has_unit = rest and (quantities.is_unit(rest[0]) or quantities.in_place_of(rest[0]))
    spelling = key(first if has_unit else name)
    near = difflib.get_close_matches(spelling, sorted(free), n=1, cutoff=_MISSPELT)
    is_other_word = spelling in _NOT_MISSPELT or (near and len(spelling) > len(key(near[0])) + 2)
    is_abbreviation = len(spelling) < 3 and not has_unit
    return near[0] if near and not is_other_word and not is_abbreviation else None


def checked(heading: Heading, sheet: Sheet, row: int, c: int) -> Heading:
    """A heading whose stated unit can be converted. Only a column of numbers has a unit."""
    column, stated, _ = heading
    if is_none(stated.strip("()[]")) or not column.is_numeric:
        return heading._replace(stated="")
    if not quantities.fits(stated, column.unit):
        fix = quantities.advice(column.unit)
        raise sheet.error(f"{column.name} cannot be in {quoted(stated)}. {fix}", row, c)
    return heading
