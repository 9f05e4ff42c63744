"""The unit table: one row for each unit."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from builders.files.records import built, read_rows
from builders.files.tables.columns import Schema
from builders.files.tables.quantities import MONEY
from builders.files.tables.sheet import Sheet
from builders.plant import MAX_UNITS
from builders.unit import Unit
from dbn.errors import TooLargeError, listing

HIGHEST_FLUX = 1000.0
"""kW/m2. A hydrocarbon flame emits well under this, so a higher number is likely to be in W/m2."""

_UNITS = {
    "m": ("x", "y", "diameter", "height", "pool_diameter", "blast_distance"),
    "m3": ("volume",),
    "kW/m2": ("threshold",),
    MONEY: ("value", "empty_cost", "fireproof_cost", "cool_cost"),
    "fraction": ("cooling", "failure_probability"),
    "1/year": ("frequency", "fire_frequency"),
    "kg": ("content", "tnt"),
    "kg/m3": ("density",),
    "days": ("rebuild_days",),
    "min": ("fireproof_minutes",),
}
_ALIASES = {
    "id": (
        "tank id",
        "unit id",
        "tag",
        "tank no",
        "tank",
        "tank name",
        "unit name",
        "name",
        "unit",
    ),
    "kind": ("type",),
    "x": ("easting",),
    "y": ("northing",),
    "diameter": ("tank diameter",),
    "height": ("tank height",),
    "volume": ("tank volume", "capacity"),
    "substance": ("fuel", "product", "material"),
    "emptied": ("empty",),
    "fireproofed": ("fireproof",),
}


@cache
def unit_schema() -> Schema:
    """The columns of a unit table, which are also the keys of a unit in a TOML file."""
    unit_of = {name: unit for unit, names in _UNITS.items() for name in names}
    return Schema(
        Unit,
        {
            name: {"unit": unit_of.get(name), "aliases": _ALIASES.get(name, ())}
            for name in unit_of.keys() | _ALIASES.keys()
        },
    )


def require_few_units(count: int, place: str) -> None:
    """Refuse more units than the limit, before their numbers are read."""
    if count > MAX_UNITS:
        raise TooLargeError(
            f"{place}: there are {count:,} units and the limit is {MAX_UNITS:,}. "
            "Split the plant into areas that do not heat each other."
        )


def read_units(sheet: Sheet, header: int, defaults: Mapping[str, Any]) -> list[Unit]:
    """The units under a header; `defaults` fill the cells that are blank."""
    units: dict[int, Unit] = {}
    rows: dict[str, int] = {}
    unvalued = []
    for row, fields in read_rows(sheet, header, unit_schema()):
        unit = units[row] = built(Unit, {**defaults, **fields}, sheet, row)
        if rows.setdefault(unit.id, row) != row:
            earlier = sheet.place(rows[unit.id]).rpartition(", ")[2]
            raise sheet.error(f"{unit.id!r} is also the name in {earlier}. Rename one.", row)
        if "value" not in fields and "value" not in defaults:
            unvalued.append(row)
        if len(units) > MAX_UNITS:
            require_few_units(len(units) + sum(r > row for r in sheet.filled), sheet.place())
    if 0 < len(unvalued) < len(units):
        sheet.warn(
            f"there is no value for {listing(units[row].id for row in unvalued)}, so it is "
            f"{Unit.value:g}. Fill in the column, with 0 for no loss.",
            unvalued[0],
        )
    for row, unit in units.items():
        if unit.heat_threshold > HIGHEST_FLUX:
            sheet.warn(
                f"a threshold of {unit.heat_threshold:g} kW/m2 looks like W/m2. "
                "If it is, write the heading as threshold (W/m2).",
                row,
            )
            break
    return list(units.values())
