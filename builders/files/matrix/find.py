"""Finding a flux matrix among titles and notes: a row of names that recur down a column."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from builders.files.tables import quantities
from builders.files.tables.numbers import is_none, is_number, parse
from builders.files.tables.sheet import HEADER_DEPTH, Sheet, folded
from builders.plant_checks import MAX_UNITS

_LABEL_COLUMNS = 3
"""How many filled columns may come before a matrix's names and numbers start."""


class Layout(NamedTuple):
    """Where a matrix is.

    Attributes:
        header: The row of names, if there is one.
        side: The column of names, if there is one.
        rows, columns: The block of numbers, where names do not mark it out.
        shift: 1 if the header lacks its corner cell, so that each name stands a column too early.
    """

    header: int | None
    side: int | None
    rows: tuple[int, ...] = ()
    columns: tuple[int, ...] = ()
    shift: int = 0


def bare_name(label: str) -> str:
    """A name without the unit in ``T1 (kW/m2)``."""
    name, unit = quantities.split_unit(label) if label.endswith((")", "]")) else (label, None)
    return name if unit and quantities.fits(unit, "kW/m2") else label


def name_key(label: str) -> str:
    """What a name across the top shares with the same name down the side."""
    return folded(bare_name(label))


def find_named(sheet: Sheet) -> Layout | None:
    """The matrix whose names, not all of them numbers, stand across the top and down the side."""
    return _best_overlap(sheet, numbered=False)


def find_other(sheet: Sheet) -> Layout | None:
    """A matrix whose names are numbers, are missing, or differ between the top and the side."""
    block = _square_block(sheet)
    if block and block.header is block.side is None:
        is_named = _starts_with_numbering(sheet, block)
        return Layout(block.rows[0], block.columns[0]) if is_named else block
    return _best_overlap(sheet, numbered=True) or block


def _best_overlap(sheet: Sheet, numbered: bool) -> Layout | None:
    filled = sheet.filled[: HEADER_DEPTH + MAX_UNITS]

    @cache
    def lowest_row_of(side: int) -> dict[str, int]:
        return {name_key(sheet.label(row, side)): row for row in filled}

    best, most = None, 0
    for at, header in enumerate(filled[:HEADER_DEPTH]):
        if most > 1:
            break
        names = {c: name_key(sheet.label(header, c)) for c in sheet.columns(header)[:MAX_UNITS]}
        for side in _sides(sheet, filled[at + 1 : at + 4], 1 if numbered else _LABEL_COLUMNS):
            top = {name for c, name in names.items() if c > side}
            lowest, corner = lowest_row_of(side), names.get(side, "")
            shared = {name for name in top if lowest.get(name, -1) > header}
            shift = int(bool(corner) and corner not in top and lowest.get(corner, -1) > header)
            shift &= len(sheet.rows[header]) < len(sheet.rows[filled[at + 1]])
            if numbered:
                # Names such as 1.1 could be fluxes, unless a corner of words sets them apart.
                is_headed = not is_value(corner) and shared == top and all(map(is_number, top))
                fits = all(name.isdigit() for name in shared) and (shift or not is_number(corner))
                fits = fits or is_headed
            else:
                fits = any(not is_number(name) and not is_none(name) for name in shared)
            if fits and len(shared) > most and 2 * len(shared) >= len(top):
                best, most = Layout(header, side, shift=shift), len(shared)
    return best


def _sides(sheet: Sheet, rows: list[int], depth: int) -> list[int]:
    return sorted({c for row in rows for c in sheet.columns(row)[:depth]})


def is_value(cell: object) -> bool:
    """Whether a cell is one that a matrix's body has: a number, a dash or a blank."""
    return is_none(cell) or is_number(cell)


def is_zero(cell: object) -> bool:
    """Whether a cell says that there is no flux."""
    if isinstance(cell, str):
        written = parse(cell)
        return is_none(cell) or (written is not None and not any(written.values.values()))
    return is_number(cell) and cell == 0


def _square_block(sheet: Sheet) -> Layout | None:
    """A square of numbers with nothing on its diagonal, and the names beside it, if any."""
    for rows in _runs_of_numbers(sheet):
        spans = [sheet.columns(row) for row in (rows[0], rows[-1])]
        left = min(span[0] for span in spans)
        side = None if is_value(sheet.cell(rows[-1], left)) else left
        first = left + (side is not None)
        columns = range(first, first + len(rows))
        if max(span[-1] for span in spans) != columns[-1] or len(rows) < 2:
            continue
        if len(sheet.rows[rows[0]]) <= columns[-1]:
            continue
        above = sheet.filled.index(rows[0]) - 1
        header = sheet.filled[above] if above >= 0 else None
        if header is not None and not all(sheet.label(header, c) for c in columns):
            header = None
        if all(is_zero(sheet.cell(row, c)) for row, c in zip(rows, columns, strict=True)):
            return Layout(header, side, tuple(rows), tuple(columns))
    return None


def _runs_of_numbers(sheet: Sheet) -> Iterator[list[int]]:
    """Each run of rows that end in a value; blank rows do not break a run."""
    run: list[int] = []
    for row in sheet.filled:
        last = next(c for c in reversed(range(len(sheet.rows[row]))) if sheet.cell(row, c) != "")
        if is_value(sheet.cell(row, last)):
            run.append(row)
        elif run:
            yield run
            run = []
    if run:
        yield run


def _starts_with_numbering(sheet: Sheet, block: Layout) -> bool:
    """Whether a block's first row and column are the units' numbers rather than fluxes."""
    row, column = block.rows[0], block.columns[0]
    top = [sheet.label(row, c) for c in block.columns[1:]]
    side = [sheet.label(r, column) for r in block.rows[1:]]
    if len(set(top)) < len(top) or set(top) != set(side) or not all(map(is_number, top)):
        return False
    # So far it may also be a symmetric matrix without names.
    if sheet.label(row, column):
        if len(top) < 2 or top != [str(i + 1) for i in range(len(top))]:
            return False
        fix = "clear this corner cell"
    else:
        diagonal = zip(block.rows, block.columns, strict=True)
        rising = len(top) > 1 and top == side == sorted(top, key=lambda name: (len(name), name))
        if any(sheet.label(*place) for place in diagonal) or rising:
            return True
        fix = "write id in this corner cell"
    raise sheet.error(
        "this row and column may be the units' numbers or their fluxes. If they are numbers, "
        f"{fix}; if not, add a row and a column of names.",
        row,
        column,
    )
