"""The keys of a plant file."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from builders.faults import Faults
from builders.files.contents import FileContents
from builders.files.equipment import kind_of
from builders.files.joining import add_layout_faults, joined
from builders.files.matrix.array import array_matrix
from builders.files.matrix.read import FluxMatrix
from builders.files.plant_records import Placed, record_kinds, with_records
from builders.files.records import locate_records, placed_records
from builders.files.sizes import holds_distances, size_doubts
from builders.files.tables.chosen import Pairs, pairs_of
from builders.files.tables.columns import Schema, key
from builders.files.tables.sheet import quoted, tidy
from builders.files.tables.source import read_sheets
from builders.files.toml import values
from builders.files.toml.syntax import Key, parse
from builders.files.unit_table import UnitTable, require_few_units, unit_schema
from builders.fire.site import Site
from builders.plant import Plant
from builders.unit import Unit
from dbn.errors import unknown, warn

FORMAT = 1
"""The newest format that this release reads. A file that states none is of format 1."""

PLANT_FILE = "plant.toml"
"""The file that a folder stands for."""

_OWN_KEYS = ("format", "matrix", "units", "defaults", "columns")


class _Given(NamedTuple):
    value: Any
    at: Key


def read_plant(path: Path, text: str, columns: Pairs = ()) -> Plant:
    """The plant that a TOML file describes. `columns` add to the file's own."""
    root = Key(path, text)
    table = parse(path, text)
    places = {key(name): root.child(name) for name in table}
    if len(places) < len(table):
        raise root.error("two keys differ only in their case or hyphens. Keep one of each.")
    own = {
        name: _Given(table.pop(str(at.path[0])), at)
        for name in (*_OWN_KEYS, *record_kinds())
        if (at := places.get(key(name)))
    }
    if "format" in own:
        _check_format(*own["format"])
    with Faults() as faults:
        settings = _settings(table, root, faults)
        if "matrix" not in own and "units" not in own:
            raise root.error(
                'there are no units. Add matrix = "flux.csv" or units = "units.csv" at the top.'
            )
        parts: dict[str, Any] = {}
        with faults.noted():
            parts = _parts(own, columns, settings.get("site", Site()), faults)
        records = {}
        for name, record in record_kinds().items():
            if name in own:
                with faults.noted():
                    records[name] = _records(record, *own[name], parts.get("currency"))
    name = path.absolute().parent.name if path.name.lower() == PLANT_FILE else path.stem
    plant = values.built(Plant, {"name": name or "plant", **parts, **settings}, root)
    return with_records(plant, records, str(path)) if records else plant


def _parts(own: Mapping[str, _Given], columns: Pairs, site: Site, faults: Faults) -> dict[str, Any]:
    """The plant's units and its matrix."""
    listed = "units" in own and values.is_pointer(own["units"].value)
    if "columns" in own:
        columns = [*pairs_of(values.convert((dict[str, str],), *own["columns"])), *columns]
    if columns and not listed:
        at = own.get("columns", own.get("units") or own["matrix"]).at
        raise at.error('`columns` is for a unit table in a file, as in units = "units.csv".')
    sheets = cache(lambda file, sheet: read_sheets(file, [sheet] if sheet else []))
    defaults: dict[str, Any] = {}
    table = matrix = None
    with faults.noted():
        defaults = _defaults(*own["defaults"]) if "defaults" in own else {}
    with faults.noted():
        if listed:
            contents = FileContents(sheets(*values.pointer(*own["units"])), columns)
            table = contents.units(defaults, faults)
            for name, found in contents.records().items():
                if name not in own:
                    line = f'{name} = "{Path(found.sheet.file).name}#{found.sheet.name}"'
                    found.sheet.warn(f"this is not read. To use it, add {line} to the plant file.")
        elif "units" in own:
            table = _inline_units(*own["units"], defaults)
    if "matrix" not in own:
        if table:
            add_layout_faults(table, site, faults)
    elif values.is_pointer(own["matrix"].value):
        matrix = FileContents(sheets(*values.pointer(*own["matrix"]))).matrix()
    elif not faults.found:
        matrix = _inline_matrix(*own["matrix"], table and table.units)
    if faults.found:
        return {}
    if matrix and table and holds_distances(matrix.ids, matrix.flux, table.units):
        warn(f"{matrix.place} is read as heat flux, but its numbers are the units' distances.")
    return joined(matrix, table, defaults, whole=listed)


def _records(record: type, given: Any, at: Key, currency: str | None) -> Placed:
    """The records of a ``[[list]]``, or of the table that is named in its place."""
    if values.is_pointer(given):
        file, sheet = values.pointer(given, at)
        return placed_records(locate_records(file, record, sheet), record, currency)
    if not isinstance(given, list):
        name = at.path[-1]
        raise at.error(f'write [[{name}]], in double brackets, above each; or {name} = "a.csv".')
    found = values.convert((tuple[record, ...],), given, at)  # type: ignore[valid-type]
    return {str(at.child(position)): one for position, one in enumerate(found)}


def _check_format(given: Any, at: Key) -> None:
    version = values.convert((int,), given, at)
    if version > FORMAT:
        raise at.error(
            f"the file is of format {version}, and this knockon reads up to format {FORMAT}. "
            "Upgrade knockon."
        )
    if version < 1:
        raise at.error(f"there is no format {version}. Write format = {FORMAT}.")


def _settings(table: dict[str, Any], root: Key, faults: Faults) -> dict[str, Any]:
    """The keys that are fields of `Plant`, its sections among them."""
    schema = Schema(Plant)
    schema.columns["law"] = schema.columns["law"]._replace(types=(str,))
    settings: dict[str, Any] = {}
    for name, value in table.items():
        with faults.noted():
            if key(name) not in map(key, schema.columns):
                raise root.child(name).error(_misplaced(name, schema))
            listed = [value] if key(name) == "notes" and isinstance(value, str) else value
            setting = values.fields(schema, {name: listed}, root)
            # A plant of one unit checks each setting alone, so that a refusal has its line.
            values.built(Plant, {"units": ("T1",), **setting}, root.child(name))
            settings |= setting
    return settings


def _misplaced(name: str, schema: Schema) -> object:
    homes = {"defaults": unit_schema()}
    for column in schema.columns.values():
        if is_dataclass(section := column.types[0]) and isinstance(section, type):
            homes[column.name] = Schema(section)
    for home, keys in homes.items():
        if name in keys.columns:
            return f"{name} does not belong at the top of the file. Put it under [{home}]."
    return unknown("key", name, dict.fromkeys([*_OWN_KEYS, *schema.columns]))


def _unit_fields(table: Any, at: Key) -> dict[str, Any]:
    fields = values.fields(unit_schema(), table, at)
    return (
        fields | {"kind": kind_of(fields["kind"]) or fields["kind"]} if "kind" in fields else fields
    )


def _defaults(table: Any, at: Key) -> dict[str, Any]:
    defaults = _unit_fields(table, at)
    if "id" in defaults:
        raise at.child("id").error("a name cannot be a default. Give it under [[units]].")
    with Faults() as faults:
        for name, value in defaults.items():
            with faults.noted():
                values.built(Unit, {"id": "every unit", name: value}, at.child(name))
    return defaults


def _inline_units(entries: Any, at: Key, defaults: Mapping[str, Any]) -> UnitTable:
    if not isinstance(entries, list) or not entries:
        raise at.error('write units = "units.csv", or a [[units]] table with an id for each unit.')
    require_few_units(len(entries), str(at))
    units: dict[str, Unit] = {}
    with Faults() as faults:
        for position, entry in enumerate(entries):
            with faults.noted():
                unit = _inline_unit(entry, at.child(position), defaults)
                if units.setdefault(unit.id, unit) is not unit:
                    repeated = f"the name {quoted(unit.id)} is repeated. Rename one."
                    raise at.child(position).error(repeated)
    for doubt in size_doubts(list(units.values()), {}):
        warn(f"{at}: {doubt}")
    return UnitTable(list(units.values()), str(at.file))


def _inline_unit(entry: Any, at: Key, defaults: Mapping[str, Any]) -> Unit:
    table = dict(entry) if isinstance(entry, dict) else {"id": entry}
    if type(table.get("id")) is int:
        table["id"] = str(table["id"])
    given = _unit_fields(table, at)
    if "id" not in given:
        raise at.error('this unit has no name. Add id = "T1".')
    return values.built(Unit, {**defaults, **given, "id": tidy(given["id"])}, at)


def _inline_matrix(given: Any, at: Key, units: list[Unit] | None) -> FluxMatrix:
    """Rows of numbers in the order of `units`, or a table of fires, each with its receivers."""
    if isinstance(given, list):
        names = [unit.id for unit in units] if units else None
        return array_matrix(given, str(at), names, in_file=True)
    if not isinstance(given, dict) or not given:
        raise at.error('write matrix = "flux.csv", or a [matrix] table: T1 = { T2 = 24.8 }.')
    fires = values.convert((dict[str, dict[str, float]],), given, at, "kW/m2")
    # A unit that the matrix never mentions is left out, so that a misspelt id is refused later.
    receivers = {name for row in fires.values() for name in row} - fires.keys()
    ids = [*fires, *(unit.id for unit in units or () if unit.id in receivers)]
    require_few_units(len(ids), str(at))
    index = {name: i for i, name in enumerate(ids)}
    flux = np.zeros((len(ids), len(ids)))
    for fire, row in fires.items():
        values.built(Unit, {"id": fire}, at.child(fire))
        for name, value in row.items():
            if name not in index:
                fix = f"If it is a unit whose fire heats nothing, add the row {name} = {{}}."
                raise at.child(fire).error(f"{unknown('unit', name, ids)} {fix}")
            flux[index[fire], index[name]] = value
    return array_matrix(flux, str(at), ids, in_file=True)
