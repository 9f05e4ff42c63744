"""A table with one record in each row, such as a unit table, a wind rose or a list of barriers."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, get_origin

from builders.faults import Faults
from builders.files.tables import quantities
from builders.files.tables.captions import with_captions
from builders.files.tables.columns import Heading, Schema, key
from builders.files.tables.headings import (
    RecordTable,
    checked,
    find_table,
    read_headings,
    unit_column,
)
from builders.files.tables.numbers import Numbers, is_none, is_number, is_rule
from builders.files.tables.rows import record_rows
from builders.files.tables.sheet import Sheet, ShownWithUnit, quoted
from builders.files.tables.source import read_sheets
from dbn.errors import InputError, listing
from dbn.messages import Hinted

_Record = TypeVar("_Record")

_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "✓"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_NOT_GIVEN = ("n/a", "n.a.", "none")
_DITTO = ('"', "''", "〃", "\u201d", "ditto")


class Rows(NamedTuple):
    """The filled fields of each row; the rows with a fault; and each column's stated unit."""

    fields: dict[int, dict[str, Any]]
    faulty: set[int]
    units: dict[str, str]

    @property
    def currency(self) -> str | None:
        """The one currency that the table states, if it states any."""
        return next(filter(None, map(quantities.currency, self.units.values())), None)


def read_records(
    source: Any, record: type[_Record], sheet: str | None = None
) -> tuple[_Record, ...]:
    """One instance of a dataclass for each row of a table whose columns are its fields.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        record: The dataclass. See `Schema` for the metadata that its fields may have.
        sheet: The sheet to read, if more than one has such a table.
    """
    return tuple(placed_records(locate_records(source, record, sheet), record).values())


def locate_records(source: Any, record: type, sheet: str | None = None) -> RecordTable:
    """The one table of such records in a file or a DataFrame."""
    schema = Schema(record)
    sheets = read_sheets(source, [sheet] if sheet else [])
    found = [table for each in sheets if (table := find_table(each, schema))]
    found = [table for table in found if is_complete(table)] or found
    if not found:
        raise InputError(
            f"{sheets[0].file if sheets else source} has no table whose heading names the columns "
            f"{listing(schema.columns)}. Add that row above the values."
        )
    found = [table for table in found if is_named_for(table.sheet, record)] or found
    return found[the_one([table.sheet for table in found], "such a table")]


def is_complete(table: RecordTable) -> bool:
    """Whether a table has every column that its records need."""
    return all(name in table.names for name, c in table.schema.columns.items() if c.required)


def is_named_for(sheet: Sheet, record: type) -> bool:
    """Whether a sheet is called after a kind of record, as "Safety barriers" is."""
    return bool(re.search(rf"{key(record.__name__)}s?$", key(sheet.name or "")))


def placed_records(
    table: RecordTable, record: type[_Record], currency: str | None = None
) -> dict[str, _Record]:
    """The records of a table, each under the place of its row. `currency` is the unit table's."""
    records = {}
    with Faults() as faults:
        rows = read_rows(table, faults)
        if currency and rows.currency not in (None, currency):
            raise table.sheet.error(
                f"the costs are in {rows.currency}, and the unit table is in {currency}. "
                "Give all values and costs in one currency."
            )
        for row, fields in rows.fields.items():
            if row not in rows.faulty:
                with faults.noted():
                    records[table.sheet.place(row)] = built(record, fields, table.sheet, row)
    return records


def the_one(sheets: Sequence[Sheet], what: str, beside: Sequence[Sheet] = ()) -> int:
    """Which of some sheets that hold the same kind of table is meant: the only one in view."""
    shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
    if len(shown) > 1:
        example = ",".join(str(sheet.name) for sheet in (shown[0], *beside[:1]))
        raise InputError(
            f"{shown[0].file}: the sheets {listing(repr(sheet.name) for sheet in shown)} each "
            f'hold {what}. Name what to read, as in "{shown[0].file}#{example}".'
        )
    for sheet in sheets:
        if sheet is not shown[0]:
            warn_of_hidden(sheet, what)
        elif sheet.hidden:
            sheet.warn(f"this sheet is hidden, but is read, as no other holds {what}.")
    return sheets.index(shown[0])


def warn_of_hidden(sheet: Sheet, what: str) -> None:
    """Say that a table is passed over."""
    sheet.warn(
        Hinted(
            f"this sheet holds {what}, but is hidden and so not read.", "Unhide it if it counts."
        )
    )


def built(
    record: Callable[..., _Record], fields: dict[str, Any], sheet: Sheet, row: int
) -> _Record:
    """A record; if it refuses its fields, the error names the row."""
    try:
        return record(**fields)
    except InputError as error:
        raise sheet.error(str(error), row) from None


def read_rows(table: RecordTable, faults: Faults, notes: Sequence[Sheet] = ()) -> Rows:
    """The rows under a header. `notes` are other sheets, whose text may speak of this one."""
    sheet, header = table.sheet, table.header
    earlier = len(faults.found)
    headings = read_headings(table, faults)
    rows = [row for row in sheet.filled if row > header and not is_rule(sheet.rows[row])]
    headings = _with_required(headings, table, rows)
    if rows and _is_units_row(sheet, rows[0], headings):
        headings = _with_units_row(headings, sheet, rows.pop(0), faults)
    rows = record_rows(sheet, header, rows, headings)
    if not rows:
        raise sheet.error("there is nothing under this heading. Add a row of values.", header)
    headings = with_captions(table, headings, rows, notes)
    _warn_of_percent_format(sheet, header, rows, headings)
    numeric = _numeric(headings)
    numbers = Numbers(sheet, ([sheet.cell(row, c) for c in numeric] for row in rows))
    with_own_units = [c for c in numeric if unit_column(sheet, header, c + 1)]
    after_last = max(*sheet.columns(header), *headings) + 1
    read = Rows({}, set(rows) if len(faults.found) > earlier else set(), {})
    previous: dict[int, Any] = {}
    for row in rows:
        earlier = len(faults.found)
        if is_number(sheet.cell(row, after_last)):
            # The row's cells have slipped, so their own faults would mislead.
            faults.add(sheet.error(overrun(sheet), row, after_last))
            continue
        fields = read.fields[row] = {}
        for c, heading in headings.items():
            if c in with_own_units:
                heading = heading._replace(stated=sheet.label(row, c + 1) or heading.stated)
            try:
                if c not in previous or sheet.cell(row, c) not in _DITTO:
                    previous[c] = _value(numbers, sheet, row, c, heading)
            except InputError as error:
                faults.add(error)
                continue
            if (value := previous[c]) is not None:
                name = heading.column.name
                fields[name] = f"{fields[name]}, {value}" if name in fields else value
        if len(faults.found) > earlier:
            read.faulty.add(row)
    read.units.update({h.column.name: numbers.units.get(c, "") for c, h in headings.items()})
    return read


def overrun(sheet: Sheet) -> str:
    """What to say of a number that stands under no heading."""
    commas = " With decimal commas, separate the cells by semicolons." * (sheet.separator == ",")
    return f"this number stands under no heading. Add the heading or remove the number.{commas}"


def _with_required(
    headings: dict[int, Heading], table: RecordTable, rows: list[int]
) -> dict[int, Heading]:
    """Refuse a table that lacks a required column; the first may be one without a heading."""
    sheet = table.sheet
    present = {heading.column.name for heading in headings.values()}
    for position, column in enumerate(table.schema.columns.values()):
        if column.required and column.name not in present:
            side = sheet.columns(table.header)[0] - 1
            if position or not any(sheet.label(row, side) for row in rows):
                fix = ", or say with `columns` which it is" if column.name == "id" else ""
                raise sheet.error(
                    f"there is no column {column.name!r}. Add one{fix}.", table.header
                )
            headings = {side: Heading(column), **headings}
    return headings


def _numeric(headings: dict[int, Heading]) -> list[int]:
    return [c for c, heading in headings.items() if heading.column.is_numeric]


def _is_units_row(sheet: Sheet, row: int, headings: dict[int, Heading]) -> bool:
    cells = [sheet.cell(row, c) for c in _numeric(headings)]
    units = [cell for cell in cells if _names_unit(cell)]
    if not units or any(is_number(cell) for cell in cells if cell not in units):
        return False
    # "1/year" also reads as a number, which it is if it stands alone beside a name.
    words = (sheet.label(row, c).strip("()[]") for c in headings.keys() - _numeric(headings))
    return not all(map(is_number, units)) or all(map(is_none, words))


def _names_unit(cell: Any) -> bool:
    if not isinstance(cell, str):
        return False
    return bool(
        quantities.is_unit(cell) or quantities.currency(cell) or quantities.in_place_of(cell)
    )


def _with_units_row(
    headings: dict[int, Heading], sheet: Sheet, row: int, faults: Faults
) -> dict[int, Heading]:
    stated = {}
    for c, heading in headings.items():
        # A heading that is merged over both rows stands in this one too.
        unit = "" if sheet.cell(row, c) == sheet.cell(row - 1, c) else sheet.label(row, c)
        with faults.noted():
            heading = heading._replace(stated=unit.strip("[]") or heading.stated)
            stated[c] = checked(heading, sheet, row, c)
    return stated


def _warn_of_percent_format(
    sheet: Sheet, header: int, rows: list[int], headings: dict[int, Heading]
) -> None:
    """A cell that shows 50% holds 0.5, and not every workbook tells how its cells are shown."""
    for c, (column, stated, _) in headings.items():
        if sheet.name is not None and stated == "%":
            cells = [sheet.cell(row, c) for row in rows]
            values = [
                v for v in cells if isinstance(v, int | float) and not isinstance(v, ShownWithUnit)
            ]
            if values and 0 < max(values) <= 1:
                sheet.warn(
                    Hinted(
                        f"{column.name} is read as at most {max(values):g} %.",
                        "If the cells are formatted as percentages, take the % out of the heading.",
                    ),
                    header,
                    c,
                )


def _value(numbers: Numbers, sheet: Sheet, row: int, c: int, heading: Heading) -> Any:
    column, cell, text = heading.column, sheet.cell(row, c), sheet.text(row, c)
    if not text or (not column.required and (is_none(cell) or text.casefold() in _NOT_GIVEN)):
        if column.required:
            raise sheet.error(f"{column.name} is blank. Fill it in, or delete the row.", row, c)
        return None
    truth = _TRUTH.get(key(text.removesuffix(".0")) or text) if bool in column.types else None
    if truth is not None:
        return truth
    if any(get_origin(hint) is tuple for hint in column.types) and not column.is_numeric:
        names = re.split(r"[,;\n]", cell if isinstance(cell, str) else text)
        return tuple(name.strip() for name in names if name.strip())
    if bool in column.types:
        raise sheet.error(f"{column.name} is {quoted(cell)}. Write yes or no.", row, c)
    if not column.is_numeric or (str in column.types and not is_number(cell)):
        return text
    value = numbers.read(row, c, column.name, column.unit, heading.stated)
    return int(value) if float not in column.types and value.is_integer() else value
