"""The numbers of a flux matrix, and the checks on whether they mean what they seem to."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from builders.faults import Faults
from builders.files.matrix.axes import Axes, read_axes
from builders.files.matrix.captions import (
    other_quantity,
    refuse_transposed,
    says_one_way,
    stated_unit,
    usable,
    warn_of_scale,
)
from builders.files.matrix.find import Layout
from builders.files.tables import quantities
from builders.files.tables.numbers import Numbers, is_none, is_number
from builders.files.tables.sheet import HEADER_DEPTH, Sheet, ShownWithUnit, quoted
from builders.files.unit_table import HIGHEST_FLUX
from dbn.arrays import FloatArray
from dbn.errors import InputError, warn
from dbn.messages import Hinted

_FLUX = "kW/m2"
_MOST_FAULTS = 1000


class FluxMatrix(NamedTuple):
    """A flux matrix in kW/m2, with its units' names if it has any, and where it is from."""

    ids: list[str] | None
    flux: FloatArray
    place: str
    lists_every_unit: bool = True


def numbered(size: int) -> list[str]:
    """The names of units that were given none."""
    return [f"T{i + 1}" for i in range(size)]


def read_matrix(sheet: Sheet, layout: Layout) -> FluxMatrix:
    """The matrix at a place in a sheet."""
    axes = read_axes(sheet, layout)
    corner = None
    if layout.header is not None and layout.side is not None and not layout.shift:
        corner = (layout.header, layout.side)
    refuse_transposed(sheet, layout)
    warn_of_scale(sheet, layout)
    stated = _column_units(sheet, layout, axes, corner)
    if not any(stated) and (other := other_quantity(sheet, layout)):
        sheet.warn(
            Hinted(
                f"the table under {quoted(other[1])} is read as heat flux in kW/m2.",
                "If that is right, write kW/m2 in its corner cell.",
            ),
            *other[0],
        )
    ids = axes.ids or numbered(len(axes.rows))
    cells = [_picked(sheet.rows[row], axes.columns) for row in axes.rows]
    flux = _values(sheet, axes, ids, cells, stated)

    def place(i: int, j: int) -> str:
        return sheet.place(axes.rows[i], axes.columns[j])

    check_values(flux, ids, place)
    shown = [cell.unit for cell in cells[0] + cells[-1] if isinstance(cell, ShownWithUnit)]
    check_size(flux, place, shown or stated, "the corner cell")
    _check_gaps(sheet, axes, cells)
    if not says_one_way(sheet, layout):
        _check_triangle(flux, cells, place)
    return FluxMatrix(axes.ids, flux, sheet.place())


def _picked(row: list[Any], columns: list[int]) -> list[Any]:
    padded = row + [""] * (max(columns) + 1 - len(row))
    return [padded[c] for c in columns]


def _column_units(
    sheet: Sheet, layout: Layout, axes: Axes, corner: tuple[int, int] | None
) -> list[str]:
    """The unit of each column: the one in or under its name, or else the whole table's."""
    own = [""] * len(axes.columns)
    if layout.header is not None:
        for j, c in enumerate(axes.columns):
            name = sheet.label(layout.header, c - layout.shift)
            under = sheet.label(layout.header + 1, c) if layout.header + 1 < axes.rows[0] else ""
            if re.search(r"/.*[2²]", under) or quantities.is_unit(under):
                usable(under, sheet, (layout.header + 1, c))
            units = (quantities.split_unit(name)[1], under)
            own[j] = next((unit for unit in units if unit and quantities.fits(unit, _FLUX)), "")
    if all(own):
        return own
    taken = {layout.header, *axes.rows}
    around = [row for row in sheet.filled if row not in taken][: 2 * HEADER_DEPTH]
    whole = stated_unit(sheet, corner, around)
    if not whole and any(unit and quantities.convert(1.0, unit, _FLUX) != 1 for unit in own):
        raise sheet.error(
            "only some columns state their unit. State it in all of them, or in the corner.",
            layout.header,
            axes.columns[own.index("")],
        )
    return [unit or whole for unit in own]


def _values(
    sheet: Sheet, axes: Axes, ids: list[str], cells: list[list[Any]], stated: list[str]
) -> FloatArray:
    for i, row in enumerate(cells):
        # A mark such as x, or the #DIV/0! of a formula in distance, is usual on the diagonal.
        if not is_number(row[i]):
            row[i] = ""
    numbers = Numbers(sheet, cells)
    flux = np.zeros((len(ids), len(ids)))
    one_unit = len(set(stated)) == 1
    faults = Faults()
    for i, row in enumerate(cells):
        if one_unit and (plain := numbers.plain(row)) is not None:
            flux[i] = quantities.convert(np.array(plain), stated[0] or _FLUX, _FLUX)
            continue
        for j, cell in enumerate(row):
            if not is_none(cell) and len(faults.found) < _MOST_FAULTS:
                what = f"the flux from {ids[i]} to {ids[j]}"
                try:
                    flux[i, j] = numbers.read(axes.rows[i], axes.columns[j], what, _FLUX, stated[j])
                except InputError as error:
                    faults.add(error)
    if faults.found:
        with faults:
            check_values(flux, ids, lambda i, j: sheet.place(axes.rows[i], axes.columns[j]))
    return flux


def check_values(flux: FloatArray, ids: list[str], place: Callable[[int, int], str]) -> None:
    """Refuse a flux that is negative or not finite; clear the diagonal, with a warning."""
    wrong = ~(np.isfinite(flux) & (flux >= 0))
    np.fill_diagonal(wrong, False)
    with Faults() as faults:
        for i, j in np.argwhere(wrong)[:_MOST_FAULTS].tolist():
            fault = f"{place(i, j)}: the flux from {ids[i]} to {ids[j]} is {flux[i, j]:g}."
            faults.add(InputError(f"{fault} Give a number of at least 0, with 0 for none."))
    for i in np.flatnonzero(np.nan_to_num(flux.diagonal()))[:1].tolist():
        warn(
            f"{place(i, i)}: the flux from {ids[i]} to itself is {flux[i, i]:g}. The diagonal is "
            "not used: check that the rows have not slipped, and set it to 0."
        )
    np.fill_diagonal(flux, 0)


def too_hot(flux: FloatArray, place: Callable[[int, int], str]) -> str | None:
    """What to say of a matrix whose highest flux no fire gives."""
    i, j = divmod(int(flux.argmax()), len(flux))
    if flux[i, j] <= HIGHEST_FLUX:
        return None
    return f"{place(i, j)}: {flux[i, j]:g} kW/m2 is more than a fire gives, and looks like W/m2."


def check_size(
    flux: FloatArray, place: Callable[[int, int], str], stated: list[str], where: str
) -> None:
    """Refuse a flux that no fire gives, or warn of it if its unit is `stated`."""
    message = too_hot(flux, place)
    if message is None:
        return
    if all(stated):
        warn(f"{message} Check the number and its stated unit, {stated[0]}.")
    else:
        raise InputError(f"{message} Divide by 1000, or state the unit in {where}: W/m2 or kW/m2.")


def _check_gaps(sheet: Sheet, axes: Axes, cells: list[list[Any]]) -> None:
    """Blanks mean "none", but not where a line is cut short or pandas has lost a value."""
    width = max(axes.columns) + 1
    short = {i for i, row in enumerate(axes.rows) if len(sheet.rows[row]) < width}
    if not sheet.in_memory and not (sheet.separator and short):
        return
    blanks = [
        (i, j) for i, row in enumerate(cells) for j, c in enumerate(row) if c == "" and i != j
    ]
    cut = [(i, j) for i, j in blanks if axes.columns[j] >= len(sheet.rows[axes.rows[i]])]
    if blanks and sheet.in_memory:
        i, j = blanks[0]
        message = "missing values are read as no flux. If that is right, use fillna(0)."
        sheet.warn(message, axes.rows[i], axes.columns[j])
    elif cut and (len(cut) == len(blanks) or sheet.separator == " "):
        i, j = cut[0]
        raise sheet.error(
            "this row ends early, so its numbers may be under the wrong names. "
            "Give it a cell for each unit, with 0 for none.",
            axes.rows[i],
            axes.columns[j],
        )


def _check_triangle(
    flux: FloatArray, cells: list[list[Any]], place: Callable[[int, int], str]
) -> None:
    """A table of distances is often filled on one side only. Flux has a direction, so is not."""
    heats = flux > 0
    if not heats.any() or (heats & heats.T).any():
        return
    fires, receivers = np.nonzero(heats)
    mirrored = [cells[j][i] for i, j in zip(fires, receivers, strict=True)]
    is_full = 2 * len(mirrored) == len(flux) * (len(flux) - 1)
    empty = place(int(receivers[0]), int(fires[0]))
    message = (
        f"{empty}: only one side of the diagonal is filled in, so fire "
        "can spread one way only. If the flux is the same both ways, copy it across the diagonal"
    )
    if is_full and all(map(_is_blank, mirrored)):
        raise InputError(f"{message}; if not, write 0 on the empty side.")
    is_triangle = not np.tril(heats).any() or not np.triu(heats).any()
    if is_full or is_triangle or all(map(is_none, mirrored)):
        warn(f'{message}; if not, write "one way" in the corner cell.')


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()
