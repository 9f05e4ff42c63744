"""Telling what each sheet of a file holds."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from builders.faults import Faults
from builders.files.matrix.captions import other_quantity
from builders.files.matrix.find import find_named, find_other
from builders.files.matrix.pairs import find_pairs, read_pairs
from builders.files.matrix.read import FluxMatrix, read_matrix
from builders.files.plant_records import record_kinds
from builders.files.records import is_complete, is_named_for, the_one, warn_of_hidden
from builders.files.sizes import holds_distances
from builders.files.tables.chosen import Pairs, chosen_headings
from builders.files.tables.columns import Schema
from builders.files.tables.headings import RecordTable, find_table
from builders.files.tables.numbers import is_number
from builders.files.tables.sheet import HEADER_DEPTH, Sheet, quoted
from builders.files.unit_table import UnitTable, read_units, unit_schema
from dbn.errors import InputError, warn
from dbn.messages import Hinted

_MATRIX = (
    "A flux matrix has the units' names across the top and the same names down the side, or the "
    "three columns from, to and flux."
)
_TABLE = "A unit table has a row of headings such as id, x, y, diameter, height, substance."


class _Square(NamedTuple):
    """A table with a number for each pair of units. `other` says why it is not of flux."""

    sheet: Sheet
    read: Callable[[], FluxMatrix]
    other: str | None = None


class FileContents:
    """The flux matrices, the unit tables and the tables of other records in one file."""

    def __init__(self, sheets: Sequence[Sheet], columns: Pairs = ()) -> None:
        self._sheets = sheets
        self._chosen = chosen_headings(columns, unit_schema(), sheets)
        self._squares: list[_Square] = []
        self._tables: list[RecordTable] = []
        self._records: dict[str, list[RecordTable]] = {}
        doubtful = [table for sheet in sheets if (table := self._sort(sheet))]
        # A sheet of fuels or winds may share two headings with a unit table, but not its id.
        if not self._tables and not self._squares:
            self._tables = doubtful

    def _sort(self, sheet: Sheet) -> RecordTable | None:
        """File a sheet by what it holds, or return what may be a unit table without an id."""
        layout = find_named(sheet)
        above = layout and layout.header
        table = find_table(sheet, unit_schema(), above, self._chosen)
        if pairs := find_pairs(sheet, above):
            if "flux" in pairs.names:
                self._squares.append(_Square(sheet, partial(read_pairs, pairs)))
        elif len(self._sheets) > 1 and self._sort_records(sheet, table):
            pass
        elif table and "id" in table.names:
            self._tables.append(table)
        elif layout := layout or (None if table else find_other(sheet)):
            other = other_quantity(sheet, layout)
            reason = other and f"{quoted(other[1])} says that it holds no heat flux"
            self._squares.append(_Square(sheet, partial(read_matrix, sheet, layout), reason))
        else:
            return table
        return None

    def _sort_records(self, sheet: Sheet, as_units: RecordTable | None) -> bool:
        for name, record in record_kinds().items():
            table = find_table(sheet, Schema(record))
            fits_better = table and len(table.names) > len(as_units.names if as_units else ())
            if table and (is_named_for(sheet, record) or (fits_better and is_complete(table))):
                self._records.setdefault(name, []).append(table)
                return True
        return False

    @property
    def has_matrix(self) -> bool:
        """Whether some sheet is taken for a flux matrix."""
        return bool(self._squares)

    def matrix(self) -> FluxMatrix:
        """The one flux matrix."""
        if not self._squares:
            raise self._nothing("flux matrix", _MATRIX)
        squares = [square for square in self._squares if not square.other] or self._squares
        beside = [table.sheet for table in self._tables]
        return squares[the_one([one.sheet for one in squares], "a flux matrix", beside)].read()

    def units(self, defaults: Mapping[str, Any], faults: Faults) -> UnitTable:
        """The units of the one unit table."""
        if not self._tables:
            raise self._nothing("unit table", f"{_TABLE} Map other headings with `columns`.")
        placed = [one for one in self._tables if "x" in one.names and not one.sheet.hidden]
        tables = placed if len(placed) == 1 else self._tables
        beside = [square.sheet for square in self._squares if not square.other]
        table = tables[the_one([one.sheet for one in tables], "a unit table", beside)]
        for other in self._tables:
            if other not in tables:
                other.sheet.warn(f"this is not read, as the units are on {table.sheet.name!r}.")
        return read_units(table, defaults, faults, self._unsorted())

    def records(self) -> dict[str, RecordTable]:
        """The table of each other kind of record, such as barriers, that is not hidden."""
        found = {}
        for name, tables in self._records.items():
            if all(table.sheet.hidden for table in tables):
                warn_of_hidden(tables[0].sheet, name)
            else:
                found[name] = tables[the_one([table.sheet for table in tables], name)]
        return found

    def both(self, faults: Faults) -> tuple[FluxMatrix | None, UnitTable | None]:
        """The matrix and the units, of which there must be at least one."""
        if not self._squares and not self._tables:
            hint = f"{_MATRIX} {_TABLE} Map other headings with `columns`."
            raise self._nothing("flux matrix or unit table", hint)
        self._set_aside()
        matrix = units = None
        if self._tables:
            with faults.noted():
                units = self.units({}, faults)
        elif self._chosen:
            raise self._nothing("unit table, to which alone `columns` applies", _TABLE)
        if self._squares:
            with faults.noted():
                matrix = self.matrix()
        if matrix and units and holds_distances(matrix.ids, matrix.flux, units.units):
            warn(f"{matrix.place}: this is not read, as its numbers are the units' distances.")
            matrix = None
        for sheet in self._unsorted():
            if not sheet.hidden and _has_numbers(sheet):
                hint = "" if matrix and units else f" {_TABLE if matrix else _MATRIX}"
                sheet.warn(f"this is not read, as it is no flux matrix or unit table.{hint}")
        return matrix, units

    def _set_aside(self) -> None:
        """Pass over what is hidden or is no flux, as long as something else describes the plant."""
        has_units = any(not table.sheet.hidden for table in self._tables)
        has_flux = any(not one.sheet.hidden and not one.other for one in self._squares)
        if not has_units and not has_flux:
            return
        for square in self._squares:
            if square.other:
                square.sheet.warn(
                    Hinted(
                        f"this is not read, as {square.other}.",
                        "If it does, write kW/m2 in its corner.",
                    )
                )
            elif square.sheet.hidden:
                warn_of_hidden(square.sheet, "a flux matrix")
        for table in self._tables:
            if table.sheet.hidden:
                warn_of_hidden(table.sheet, "a unit table")
        gone = [one.sheet for one in self._squares if one.other]
        self._sheets = [sheet for sheet in self._sheets if not sheet.hidden and sheet not in gone]
        self._squares = [one for one in self._squares if one.sheet in self._sheets]
        self._tables = [table for table in self._tables if table.sheet in self._sheets]

    def _unsorted(self) -> list[Sheet]:
        records = [table for tables in self._records.values() for table in tables]
        known = [one.sheet for one in self._squares] + [t.sheet for t in self._tables + records]
        return [sheet for sheet in self._sheets if sheet not in known]

    def _nothing(self, what: str, shape: str) -> InputError:
        sheet = next((sheet for sheet in self._sheets if sheet.filled), None)
        file = self._sheets[0].file
        if sheet is None:
            return InputError(f"{file} is empty. {shape}")
        row = sheet.filled[0]
        start = quoted([sheet.label(row, c) for c in sheet.columns(row)[:6]], 80)
        return InputError(
            f"{file} holds no {what}. {shape} The first row found ({sheet.place(row)}) is {start}."
        )


def _has_numbers(sheet: Sheet) -> bool:
    rows = (sheet.rows[row][:HEADER_DEPTH] for row in sheet.filled[:HEADER_DEPTH])
    return (
        sum(sum(map(is_number, row)) > 1 for row in rows) > 1 or find_pairs(sheet, None) is not None
    )
