"""Turning TOML values into the fields of dataclasses, guided by their type hints.

A section's owner only declares fields: nested dataclasses, tuples and dicts are followed here, a
number may carry a unit, and a tuple of dataclasses may be kept in a spreadsheet. A class whose keys
are not its fields reads them itself, in ``from_mapping``.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from math import inf
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from builders.declared import inputs_of
from builders.faults import Faults
from builders.files.records import read_records
from builders.files.tables import quantities
from builders.files.tables.columns import Column, Schema, members
from builders.files.tables.numbers import parse
from builders.files.tables.sheet import quoted, tidy
from builders.files.tables.source import is_file, locate
from builders.files.toml.syntax import Key
from builders.files.unit_table import HIGHEST_FLUX
from builders.plant import Plant
from dbn.errors import InputError, listing, warn
from dbn.messages import Hinted

_Record = TypeVar("_Record")

_WANTED = {
    float: "a number",
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false",
    tuple: "a list in [ ]",
}


def is_pointer(value: Any) -> bool:
    """Whether a value names a file: ``"flux.csv"`` or ``{ file = "a.xlsx", sheet = "Flux" }``."""
    return isinstance(value, str) or (
        isinstance(value, dict) and isinstance(value.get("file"), str)
    )


def pointer(value: Any, at: Key) -> tuple[Path, str | None]:
    """The file and the sheet that a value names. A relative path starts at the TOML file."""
    named = {"file": value} if isinstance(value, str) else value
    if named.keys() - {"file", "sheet"} or not isinstance(named.get("sheet", ""), str):
        raise at.error('write this as "table.csv" or { file = "book.xlsx", sheet = "Name" }.')
    name = named["file"].replace("\\", "/")
    path, sheets = locate(name if name.startswith("~") else at.file.parent / name)
    if not is_file(path):
        fix = "A path starts from the folder of this file."
        if not name.isprintable():
            fix = "Write a Windows path with / or in single quotes."
        raise at.error(f"there is no file {str(path)!r}. {fix}")
    return path, named.get("sheet") or next(iter(sheets), None)


def fields(schema: Schema, table: Any, at: Key) -> dict[str, Any]:
    """The keys of a TOML table as fields. An unknown key is refused."""
    if not isinstance(table, dict):
        raise at.error(f"this must be a table of keys, such as {listing(schema.columns, 4)}.")
    given: dict[str, Any] = {}
    with Faults() as faults:
        for name, value in table.items():
            with faults.noted():
                column = _column(schema, name, at.child(name))
                if column.name in given:
                    raise at.child(name).error(f"{column.name} is given twice. Keep one.")
                given[column.name] = convert(column.types, value, at.child(name), column.unit)
                if column.unit == "kW/m2":
                    _warn_of_watts(value, at.child(name))
    return given


def _warn_of_watts(value: Any, at: Key) -> None:
    if type(value) in (int, float) and HIGHEST_FLUX < value < inf:
        warn(
            Hinted(f"{at}: {value:g} kW/m2 looks like W/m2.", f'If it is, write "{value:g} W/m2".')
        )


def _column(schema: Schema, name: str, at: Key) -> Column:
    try:
        return schema.column(name)
    except InputError as error:
        if name in ("format", "matrix", "units", "notes", *inputs_of(Plant)):
            raise at.error(f"move {name} above the first [section] of the file.") from None
        raise at.error(error) from None


def built(record: Callable[..., _Record], given: Mapping[str, Any], at: Key) -> _Record:
    """A record; if it refuses its fields, the error names the place."""
    try:
        return record(**given)
    except InputError as error:
        raise at.error(error) from None


def convert(types: tuple[Any, ...], value: Any, at: Key, unit: str | None = None) -> Any:
    """A value as the one of `types` whose shape it has."""
    if isinstance(value, str) and float in types and re.match(r"\s*[-+.]*\d", value):
        return _quantity(value, at, unit)  # A name or a distribution begins with a letter.
    if type(value) in types:
        return unicodedata.normalize("NFC", value) if isinstance(value, str) else value
    if float in types and type(value) is int:
        if abs(value) > 1e300:
            raise at.error("this number is too large. Check its digits.")
        return float(value)
    for hint in types:
        origin, arguments = get_origin(hint), get_args(hint)
        if isinstance(value, dict) and is_dataclass(hint):
            return _record(hint, value, at)
        if isinstance(value, dict) and origin in (dict, Mapping):
            item = members(arguments[1])
            return {tidy(k): convert(item, v, at.child(k), unit) for k, v in value.items()}
        if origin is tuple and is_dataclass(arguments[0]) and is_pointer(value):
            path, sheet = pointer(value, at)
            return read_records(path, arguments[0], sheet)  # type: ignore[arg-type]
        if isinstance(value, list) and origin is tuple and arguments[-1] is ...:
            item = members(arguments[0])
            return _each(item, value, at, unit)
    if str in types and type(value) is int and isinstance(at.path[-1], int):
        return str(value)  # A unit's number in a list of names.
    if int in types and (whole := _whole(value)) is not None:
        return whole
    if isinstance(value, str) and float in types:
        return _quantity(value, at, unit)
    wanted = dict.fromkeys(_WANTED.get(get_origin(t) or t, "a table of keys") for t in types)
    raise at.error(f"this must be {' or '.join(wanted)}, not {quoted(value)}.")


def _each(types: tuple[Any, ...], items: list[Any], at: Key, unit: str | None) -> tuple[Any, ...]:
    converted = []
    with Faults() as faults:
        for position, item in enumerate(items):
            with faults.noted():
                converted.append(convert(types, item, at.child(position), unit))
    return tuple(converted)


def _whole(value: Any) -> int | None:
    """The number in ``3.0`` or ``"3"``."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,18}", value) else None


def _record(record: Any, table: dict[str, Any], at: Key) -> Any:
    if hasattr(record, "from_mapping"):
        return built(record.from_mapping, {"table": table}, at)
    schema = Schema(record)
    given = fields(schema, table, at)
    lacking = [name for name, c in schema.columns.items() if c.required and name not in given]
    if lacking:
        raise at.error(f"add {listing(lacking)}.")
    return built(record, given, at)


def _quantity(text: str, at: Key, unit: str | None) -> float:
    written = parse(text)
    value = written.values.get(".") if written and "," not in text else None
    if written and written.unit and value is not None:
        value = quantities.convert(value, written.unit, unit) if unit else None
    if value is None:
        raise at.error(
            f"{quoted(text)} is not a number that can be used. "
            f"{quantities.advice(unit)} Use a decimal point and no commas."
        )
    return value
