"""The names along a flux matrix, and pairing each row with its column."""

from collections import defaultdict
from typing import NamedTuple

from builders.files.matrix.find import Layout, bare_name, is_value, name_key
from builders.files.records import built, overrun
from builders.files.tables.numbers import is_number, is_rule
from builders.files.tables.sheet import TOTALS, Sheet, is_remark, most_words, quoted
from builders.files.unit_table import require_few_units
from builders.unit import Unit
from dbn.errors import listing
from dbn.messages import Hinted


class Axes(NamedTuple):
    """Each unit's name, row and column, in the order of the rows. `ids` is None if unnamed."""

    ids: list[str] | None
    rows: list[int]
    columns: list[int]


def read_axes(sheet: Sheet, layout: Layout) -> Axes:
    """The units of a matrix. Rows and columns are paired by name where both have names."""
    header, side = layout.header, layout.side
    if header is not None and side is not None:
        return _paired(sheet, header, side, layout.shift)
    require_few_units(len(layout.rows), sheet.place())
    ids = None
    if header is not None:
        ids = _names(sheet, [(header, c) for c in layout.columns])
    elif side is not None:
        ids = _names(sheet, [(row, side) for row in layout.rows])
    return Axes(ids, list(layout.rows), list(layout.columns))


def _paired(sheet: Sheet, header: int, side: int, shift: int) -> Axes:
    below = [row for row in sheet.filled if row > header and not is_rule(sheet.rows[row])]
    top = {c + shift: sheet.label(header, c) for c in sheet.columns(header) if c + shift > side}
    left = {row: sheet.label(row, side) for row in below}
    top_keys, left_keys = (set(map(name_key, axis.values())) - {""} for axis in (top, left))
    require_few_units(len(top_keys & left_keys), sheet.place())
    longest = most_words(name for name in top.values() if name_key(name) in left_keys)

    rows: list[int] = []
    for row, name in left.items():
        follows = row == (rows[-1] if rows else header) + 1
        if name_key(name) in top_keys or _is_stray_row(sheet, row, name, top, longest, follows):
            rows.append(row)
    columns = [
        c
        for c, name in top.items()
        if name_key(name) in left_keys
        or _is_stray_column(sheet, c, name, rows, longest, c - 1 in top)
    ]
    rows, columns = _without_totals(sheet, left, rows, top, columns)
    _refuse_unnamed(sheet, side, rows, top, left)
    ids = _names(sheet, [(row, side) for row in rows])
    names = _names(sheet, [(header, c - shift) for c in columns])
    order = _pairing(ids, names)
    if len(order) < max(len(ids), len(names)):
        no_column = [name for i, name in enumerate(ids) if i not in order]
        no_row = [names[j] for j in sorted(set(range(len(names))) - set(order.values()))]
        faults = [f"no column for {listing(no_column)}"] * bool(no_column)
        faults += [f"no row for {listing(no_row)}"] * bool(no_row)
        place = (
            (rows[ids.index(no_column[0])], side)
            if no_column
            else (header, columns[names.index(no_row[0])] - shift)
        )
        raise sheet.error(
            f"the rows and the columns differ: there is {' and '.join(faults)}. "
            "Give each unit a row and a column of the same name.",
            *place,
        )
    return Axes(ids, rows, [columns[order[i]] for i in range(len(ids))])


def _is_stray_row(
    sheet: Sheet, row: int, name: str, top: dict[int, str], longest: int, follows: bool
) -> bool:
    """Whether a row whose name is in no column is still meant as a unit, and not as a note."""
    values = sum(c in top and is_value(sheet.cell(row, c)) for c in sheet.columns(row))
    if values >= max(2, len(top) / 2):
        return True
    return values > 0 and follows and not is_remark(name, longest)


def _is_stray_column(
    sheet: Sheet, c: int, name: str, rows: list[int], longest: int, follows: bool
) -> bool:
    """Whether a column whose name is in no row is still meant as a unit, and not as comments."""
    cells = [cell for row in rows if (cell := sheet.cell(row, c)) != ""]
    if not cells:
        return follows and not is_remark(name, longest)
    return not name.startswith("#") and 2 * sum(map(is_value, cells)) > len(cells)


def _without_totals(
    sheet: Sheet, left: dict[int, str], rows: list[int], top: dict[int, str], columns: list[int]
) -> tuple[list[int], list[int]]:
    total_row = len(rows) > 1 and left[rows[-1]].casefold().rstrip(":") in TOTALS
    total_column = len(columns) > 1 and top[columns[-1]].casefold() in TOTALS
    if total_row or total_column:
        place = (rows[-1], None) if total_row else (None, columns[-1])
        sheet.warn(
            Hinted("totals are left out.", "If this is a unit, give it another name."), *place
        )
    return rows[: len(rows) - total_row], columns[: len(columns) - total_column]


def _refuse_unnamed(
    sheet: Sheet, side: int, rows: list[int], top: dict[int, str], left: dict[int, str]
) -> None:
    """Refuse numbers in a row without a name, or in a nameless column that touches the matrix."""
    nameless = {c + 1 for c in (side, *top)} - top.keys()
    for row in rows:
        if not left[row]:
            raise sheet.error("this row of numbers has no name. Add it.", row, side)
        for c in nameless:
            if is_number(sheet.cell(row, c)):
                raise sheet.error(overrun(sheet), row, c)


def _names(sheet: Sheet, places: list[tuple[int, int]]) -> list[str]:
    seen: dict[str, None] = {}
    for place in places:
        name = bare_name(sheet.text(*place))
        if name in seen:
            raise sheet.error(
                f"the name {quoted(name)} is repeated. "
                "Give each unit its own name, and keep one table on a sheet.",
                *place,
            )
        seen[built(Unit, {"id": name}, sheet, place[0]).id] = None
    return list(seen)


def _pairing(ids: list[str], names: list[str]) -> dict[int, int]:
    """The column of each row. Case and spaces count only where they tell two units apart."""
    exact = {name: j for j, name in enumerate(names)}
    order = {i: exact.pop(name) for i, name in enumerate(ids) if name in exact}
    alike = defaultdict(list)
    for name, j in exact.items():
        alike[name_key(name)].append(j)
    for i, name in enumerate(ids):
        if i not in order and len(alike[name_key(name)]) == 1:
            order[i] = alike[name_key(name)].pop()
    return order
