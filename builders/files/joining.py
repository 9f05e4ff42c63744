"""Joining a flux matrix and a unit table, either of which may be missing, into a plant's parts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from builders.faults import Faults
from builders.files.matrix.read import FluxMatrix, numbered
from builders.files.tables.sheet import folded, quoted
from builders.files.unit_table import UnitTable, as_layout
from builders.fire.site import Site
from builders.unit import Unit
from dbn.errors import InputError, listing, warn
from dbn.messages import Hinted


def add_layout_faults(table: UnitTable, site: Site, faults: Faults) -> None:
    """If a layout is refused anyway, name too what computing its flux would refuse next."""
    if faults.found and any(unit.x is not None and unit.substance for unit in table.units):
        from builders.fire.layout import check_fuels, check_layout

        units = as_layout(table)
        later = Faults()
        with later.noted():
            check_fuels(units, site)
        if whole := [unit for unit in units if unit.id not in table.faulty]:
            with later.noted():
                check_layout(whole, site)
        for error in later.found:
            faults.add(InputError(f"{table.place}: {error}"))


def joined(
    matrix: FluxMatrix | None,
    table: UnitTable | None,
    defaults: Mapping[str, Any],
    whole: bool = True,
) -> dict[str, Any]:
    """The `units` in the order of the `matrix`, and their `currency`.

    A unit that the table lacks takes `defaults`, with a warning if the table is meant to be
    `whole`. A matrix without names takes those of the table, in their order.
    """
    currency = table and table.currency
    if matrix is None:
        return {"units": tuple(as_layout(table) if table else ()), "currency": currency}
    if table and not matrix.lists_every_unit:
        matrix = _padded(matrix, table.units)
    units = _ordered(matrix, table and table.units, defaults, whole)
    return {"units": tuple(units), "matrix": matrix.flux, "currency": currency}


def _padded(matrix: FluxMatrix, units: list[Unit]) -> FluxMatrix:
    listed = {folded(name) for name in matrix.ids or ()}
    if not (absent := [unit.id for unit in units if folded(unit.id) not in listed]):
        return matrix
    warn(
        Hinted(
            f"{matrix.place} has no flux from or to {listing(absent)}.",
            "Add a row, with 0 for none.",
        )
    )
    return matrix._replace(
        ids=[*(matrix.ids or ()), *absent], flux=np.pad(matrix.flux, (0, len(absent)))
    )


def _ordered(
    matrix: FluxMatrix, units: list[Unit] | None, defaults: Mapping[str, Any], whole: bool
) -> list[Unit]:
    size = len(matrix.flux)
    if matrix.ids is None and units is not None and (whole or len(units) == size):
        if len(units) != size:
            raise InputError(
                f"{matrix.place} has {size} rows without names, and there are {len(units)} units. "
                "Add the names across its top and down its side."
            )
        return units
    ids = matrix.ids or numbered(size)
    left = {unit.id: unit for unit in units or ()}
    found = {name: left.pop(name) for name in ids if name in left}
    free = {folded(name): name for name in ids if name not in found}
    strays = []
    for unit in left.values():
        if name := free.pop(folded(unit.id), None):
            found[name] = replace(unit, id=name)
        else:
            strays.append(quoted(unit.id))
    if strays:
        raise InputError(
            f"{matrix.place} has no row and column for the unit {listing(strays)}. Add them, "
            f"or spell the name as the matrix does: {listing(ids)}."
        )
    if units is not None and whole and free:
        warn(
            Hinted(
                f"{matrix.place} has {listing(free.values())}, which the unit table lacks, so the "
                "defaults are used.",
                "Add a row for each unit.",
            )
        )
    return [found.get(name) or Unit(name, **defaults) for name in ids]
