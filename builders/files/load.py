"""Turning whatever the user has into a `Plant`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from builders.faults import Faults
from builders.files.cases import case_files
from builders.files.contents import FileContents
from builders.files.joining import add_layout_faults, joined
from builders.files.matrix.array import array_matrix
from builders.files.matrix.read import FluxMatrix
from builders.files.plant_records import Placed, record_kinds, with_records
from builders.files.records import placed_records
from builders.files.tables.chosen import Pairs, pairs_of
from builders.files.tables.sheet import Sheet, quoted
from builders.files.tables.source import content, is_counted, is_file, is_frame, locate, read_sheets
from builders.files.tables.text import split
from builders.files.toml.plant import PLANT_FILE, read_plant
from builders.files.toml.syntax import is_toml
from builders.fire.site import Site
from builders.plant import Plant
from dbn.errors import InputError, unknown, warn
from dbn.messages import Hinted
from dbn.output import tracked

_NETWORK_FILES = (".xdsl", ".bif", ".xmlbif", ".net")


class WithColumns(NamedTuple):
    """A source and its `columns`, which can stand wherever a plant does."""

    source: Any
    columns: Any


@tracked
def load(
    source: Any,
    *,
    sheet: str | Sequence[str] | None = None,
    ids: Iterable[str] | None = None,
    units: Any = None,
    columns: Mapping[str, str] | Iterable[str] | None = None,
) -> Plant:
    """Read a plant. A table's content tells whether it is a flux matrix or a unit table.

    Args:
        source: The name of a built-in case; a CSV, TSV, XLSX, XLS, ODS or TOML file; a folder
            with a ``plant.toml``; a DataFrame; an array or nested lists of flux in kW/m2, in
            which rows emit and columns receive; or a `Plant`, which is returned as it is.
        sheet: The sheet or sheets of a workbook to read. ``"farm.xlsx#Flux"`` says the same.
        ids: The names of the units of a matrix that has none; by default T1, T2, ...
        units: A unit table, as a file or a DataFrame, to go with a matrix.
        columns: The headings under which the unit table has some fields, if knockon does not know
            them: ``{"diameter": "Bore"}``. ``"Bore (ft)"`` also states the column's unit.

    >>> load("khakzad2018-six")
    <Plant 'khakzad2018-six' of 6 units: T1, T2, T3, T4, T5, T6>
    >>> load([[0, 38], [22, 0]], ids=["north", "south"]).flux.tolist()
    [[0.0, 38.0], [22.0, 0.0]]
    """
    if isinstance(source, WithColumns):
        source, columns = source
    pairs = pairs_of(columns)
    wanted = _texts(sheet, "sheet") if sheet is not None else []
    if isinstance(source, str | os.PathLike):
        path, named = _resolve(source)
        if path.suffix.lower() in _NETWORK_FILES:
            raise InputError(
                f"{path} holds a network, without a plant's fluxes and values. Ask it with query, "
                "or name the plant's own file."
            )
        found = content(path, (*named, *wanted))
        if isinstance(found, str) and is_toml(path, found):
            _refuse_unused(f"{path} names its own units", ids=ids, units=units)
            return read_plant(path, found, pairs)
        sheets = [split(found, str(path))] if isinstance(found, str) else found
        return _assembled(sheets, ids, units, pairs, path.stem)
    _refuse_unused("Only a workbook has sheets", sheet=sheet)
    if isinstance(source, Plant):
        _refuse_unused("A Plant has its units already", ids=ids, units=units, columns=pairs or None)
        return source
    if is_frame(source) and not (is_counted(source.index) and is_counted(source.columns)):
        return _assembled(read_sheets(source), ids, units, pairs)
    if not isinstance(source, list | tuple) and not hasattr(source, "__array__"):
        raise InputError(
            f"Cannot load a plant from {quoted(source)}. "
            "Give the name of a case, a path, a DataFrame, or a square array of flux."
        )
    array = source.to_numpy() if is_frame(source) else source
    names = None if ids is None else _texts(ids, "ids", commas=True)
    return _assembled(array_matrix(array, "The matrix", names), None, units, pairs)


def _resolve(source: str | os.PathLike[str]) -> tuple[Path, tuple[str, ...]]:
    """The user's own file or folder of that name, or else the built-in case."""
    path, sheets = locate(source)
    name = os.fspath(source)
    cases = case_files()
    case = cases.get(name.strip().casefold()) if isinstance(source, str) else None
    if name and is_file(path / PLANT_FILE):
        path /= PLANT_FILE
    if is_file(path):
        if case:
            warn(
                Hinted(
                    f"{path} is read, not the built-in case {case.stem}.",
                    "Rename it to read the case.",
                )
            )
        return path, sheets
    if case:
        return case, ()
    if name and os.path.isdir(path):  # noqa: PTH112 (Path's raises for a name that is too long)
        raise InputError(f"{path} is a folder without a {PLANT_FILE}. Name a file in it.")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"There is no file {path}. Check its name and its folder.")
    raise unknown("file or case", name, cases)


def _texts(given: Any, what: str, commas: bool = False) -> list[str]:
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")] if commas else [given]
    if not isinstance(given, Iterable) or isinstance(given, set | bytes):
        raise InputError(f"{what} must be a name or a list of names, not {quoted(given)}.")
    return [str(name) for name in given]


def _refuse_unused(reason: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{reason}, so {name}= would not be used. Leave it out.")


def _assembled(
    given: list[Sheet] | FluxMatrix, ids: Any, units: Any, columns: Pairs, name: str = "plant"
) -> Plant:
    """The plant in some sheets or in a matrix, with any `units` of another file."""
    matrix = given if isinstance(given, FluxMatrix) else None
    table, files = None, []
    with Faults() as faults:
        if not isinstance(given, FluxMatrix):
            files.append(FileContents(given, columns if units is None else ()))
            with faults.noted():
                matrix, table = (
                    files[0].both(faults) if units is None else (files[0].matrix(), None)
                )
        elif units is None:
            _refuse_unused("There is no unit table", columns=columns or None)
        if units is not None:
            files.append(FileContents(read_sheets(units), columns))
            table = files[-1].units({}, faults)
        records: dict[str, Placed] = {}
        currency = table.currency if table else None
        for kind, found in (item for file in files for item in file.records().items()):
            with faults.noted():
                records[kind] = placed_records(found, record_kinds()[kind], currency)
        if table and not any(file.has_matrix for file in files) and matrix is None:
            add_layout_faults(table, Site(), faults)
    if matrix is None or matrix.ids is not None:
        _refuse_unused("The table names its own units", ids=ids)
    elif ids is not None:
        matrix = array_matrix(matrix.flux, matrix.place, _texts(ids, "ids", commas=True))
    plant = Plant(**joined(matrix, table, {}), name=name)
    return with_records(plant, records, name) if records else plant
