"""The unit table: one row for each unit."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from builders.faults import Faults
from builders.files.equipment import HEADINGS, is_any_tank, kind_of
from builders.files.records import built, read_rows
from builders.files.sizes import size_doubts
from builders.files.tables.columns import Schema
from builders.files.tables.headings import RecordTable
from builders.files.tables.sheet import Sheet, quoted
from builders.fire.fuels import NOTHING, is_liquefied_gas
from builders.plant_checks import MAX_UNITS
from builders.unit import NOMINAL_VOLUME, THRESHOLDS, Unit
from dbn.errors import TooLargeError, listing, warn
from dbn.messages import Hinted

HIGHEST_FLUX = 1000.0
"""kW/m2. A hydrocarbon flame emits well under this, so a higher number is likely to be in W/m2."""


class UnitTable(NamedTuple):
    """The units of a table, and where it is. The `faulty` ones lack a cell that was refused."""

    units: list[Unit]
    place: str
    faulty: frozenset[str] = frozenset()
    currency: str | None = None


@cache
def unit_schema() -> Schema:
    """The columns of a unit table, which are also the keys of a unit in a TOML file."""
    aliases = {name: headings.split(", ") for name, headings in HEADINGS.items()}
    return Schema(Unit, aliases, joined=("kind",))


def require_few_units(count: int, place: str) -> None:
    """Refuse more units than the limit, before their numbers are read."""
    if count > MAX_UNITS:
        raise TooLargeError(
            f"{place}: there are {count:,} units and the limit is {MAX_UNITS:,}. "
            "Split the plant into areas that do not heat each other."
        )


def read_units(
    table: RecordTable, defaults: Mapping[str, Any], faults: Faults, notes: Sequence[Sheet] = ()
) -> UnitTable:
    """The units of a table; `defaults` fill the cells that are blank."""
    sheet = table.sheet
    rows = read_rows(table, faults, notes)
    require_few_units(len(rows.fields), sheet.place())
    _settle_kinds(rows.fields, defaults, sheet)
    units: dict[int, Unit] = {}
    first: dict[str, int] = {}
    for row, fields in rows.fields.items():
        if "id" not in fields:
            continue
        with faults.noted():
            if first.setdefault(name := fields["id"], row) != row:
                earlier = sheet.place(first[name]).rpartition(", ")[2]
                raise sheet.error(f"{name!r} is also the name in {earlier}. Rename one.", row)
            units[row] = built(Unit, {**defaults, **fields}, sheet, row)
    faulty = frozenset(units[row].id for row in rows.faulty & units.keys())
    if not faults.found:
        unvalued = [row for row in units if "value" not in rows.fields[row] | dict(defaults)]
        _warn_of_values(units, unvalued, sheet)
        for doubt in size_doubts(list(units.values()), rows.units):
            sheet.warn(doubt)
    return UnitTable(list(units.values()), sheet.place(), faulty, rows.currency)


def _settle_kinds(
    rows: Mapping[int, dict[str, Any]], defaults: Mapping[str, Any], sheet: Sheet
) -> None:
    """Turn each type of equipment into a kind. One that shows none takes the default."""
    unsure = {}
    for row, fields in rows.items():
        words, is_gas = fields.pop("kind", None), is_liquefied_gas(fields.get("substance", ""))
        if words is None:
            if is_gas and "kind" not in defaults:
                unsure[row] = f"{fields.get('id')} (not given; it holds {fields['substance']})"
            continue
        is_misspelt = difflib.get_close_matches(words.casefold(), THRESHOLDS, cutoff=0.8)
        if (kind := kind_of(words)) or is_misspelt:
            fields["kind"] = kind or words
        elif not is_any_tank(words) or is_gas:
            unsure[row] = f"{fields.get('id')} ({quoted(words)})"
    if unsure:
        sheet.warn(
            Hinted(
                f"the type of {listing(unsure.values(), 6)} does not tell atmospheric from "
                f"pressurised, so {defaults.get('kind', Unit.kind)} is assumed.",
                "Add one of the two.",
            ),
            min(unsure),
        )


def _warn_of_values(units: Mapping[int, Unit], unvalued: list[int], sheet: Sheet) -> None:
    if 0 < len(unvalued) < len(units):
        sheet.warn(
            Hinted(
                f"there is no value for {listing(units[row].id for row in unvalued)}, so it is "
                f"{Unit.value:g}.",
                "Fill in the column, with 0 for no loss.",
            ),
            unvalued[0],
        )
    for row, unit in units.items():
        if unit.heat_threshold > HIGHEST_FLUX:
            sheet.warn(
                Hinted(
                    f"a threshold of {unit.heat_threshold:g} kW/m2 looks like W/m2.",
                    "If it is, write the heading as threshold (W/m2).",
                ),
                row,
            )
            break


def as_layout(table: UnitTable) -> list[Unit]:
    """The units with what an equipment list leaves blank, and a layout needs, filled in.

    A column that no unit fills stays blank, so that an analysis asks for it.
    """
    units = table.units
    has = {
        name
        for name in ("substance", "diameter", "height")
        if any(getattr(unit, name) is not None and unit.x is not None for unit in units)
    }
    completed, unfilled = [], []
    for unit in units:
        blanks: dict[str, Any] = {}
        if "substance" in has and unit.substance is None and unit.id not in table.faulty:
            blanks["substance"] = NOTHING
            unfilled += [unit.id] if unit.diameter else []
        if "height" in has and unit.height is None and unit.kind == "pressurised":
            blanks["height"] = unit.diameter  # True of a sphere, and of a bullet that lies down.
        if "diameter" in has and unit.diameter is None and unit.volume is None:
            blanks["volume"] = NOMINAL_VOLUME
        completed.append(replace(unit, **blanks) if blanks else unit)
    if unfilled:
        warn(
            Hinted(
                f"{table.place}: there is no substance for {listing(unfilled)}, which can then be "
                "damaged but emit nothing.",
                f'Name the fuel, or write "{NOTHING}".',
            )
        )
    return completed
