"""The records that a plant holds beside its units, such as its barriers."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cache
from typing import Any, get_args, get_origin

from builders.barriers import Barrier, installed_on, supplies_of
from builders.faults import Faults
from builders.files.tables.columns import Schema
from builders.plant import Plant
from dbn.errors import InputError

Placed = Mapping[str, Any]
"""Records, each under the place where it is written."""


@cache
def record_kinds() -> dict[str, Any]:
    """The class of each field of `Plant` that is a list of records, but for the units."""
    hints = {name: column.types[0] for name, column in Schema(Plant).columns.items()}
    lists = {name: get_args(hint)[0] for name, hint in hints.items() if get_origin(hint) is tuple}
    return {name: kind for name, kind in lists.items() if is_dataclass(kind) and name != "units"}


def with_records(plant: Plant, records: Mapping[str, Placed], file: str) -> Plant:
    """The plant with these records. An error has the place of each one that does not fit it."""
    with Faults() as faults:
        for name, placed in records.items():
            for place, record in placed.items():
                try:
                    _check(plant, name, record, placed)
                except InputError as error:
                    faults.add(InputError(f"{place}: {error}"))
    try:
        return plant.replace(**{name: tuple(placed.values()) for name, placed in records.items()})
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _check(plant: Plant, name: str, record: Any, placed: Placed) -> None:
    if isinstance(record, Barrier):
        # A barrier cannot be tried alone, since it needs its supplies.
        installed_on(record, plant.indices, len(plant))
        supplies_of(record, {barrier.name: barrier for barrier in placed.values()})
    else:
        plant.replace(**{name: (record,)})
