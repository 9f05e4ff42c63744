"""The built-in cases: listing them, and writing one out to edit."""

import os
from dataclasses import dataclass
from pathlib import Path

from builders.files.cases import STARTER, case_files, copy
from builders.files.load import load
from dbn.checks import choice
from dbn.errors import InputError
from dbn.output import PathLike
from knockon.results.base import Record, Result
from knockon.results.table import Table


@dataclass(frozen=True)
class Case(Record):
    """A built-in case. `flux` is ``given`` or ``computed``, and `size` counts its units."""

    name: str
    size: int
    flux: str
    description: str
    source: str
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Cases(Result):
    """The built-in cases."""

    cases: tuple[Case, ...]

    def tables(self) -> dict[str, Table]:
        columns = ("name", "size", "flux", "description", "source")
        return {"cases": Table.of("Built-in cases", self.cases, columns)}

    def shown_tables(self) -> list[Table]:
        return [Table.of("Built-in cases", self.cases, ("name", "size", "flux", "description"))]

    def footnotes(self) -> list[str]:
        return ["Use a name in place of a file, or copy a case: knockon new FOLDER --from NAME"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NewPlant(Result):
    """The files that `new` wrote. `path` is the plant file, which is also the first of `files`."""

    path: Path
    files: tuple[Path, ...]

    def findings(self) -> list[str]:
        return [f"Wrote {', '.join(map(str, self.files))}."]

    def footnotes(self) -> list[str]:
        name = f'"{self.path}"' if " " in str(self.path) else self.path
        return [f"Edit them, and use {name} as the plant of any command."]


def cases() -> Cases:
    """List the built-in cases, whose names stand for a plant in every analysis.

    >>> {case.name: case.size for case in cases().cases}["khakzad2018-six"]
    6
    """
    plants = {name: load(path) for name, path in case_files().items()}
    return Cases(
        cases=tuple(
            Case(
                name=name,
                size=len(plant),
                flux="computed" if plant.matrix is None else "given",
                description=plant.description,
                source=plant.source,
                notes=plant.notes,
            )
            for name, plant in plants.items()
        )
    )


def new(folder: PathLike, *, case: str | None = None) -> NewPlant:
    """Write a commented plant file and its tables, to edit. Nothing is ever overwritten.

    Args:
        folder: Where to write them; it is made if need be.
        case: The built-in case to copy (``--from``). By default a small layout of invented tanks.

    Example:
        ``knockon.assess(knockon.new("farm", case="khakzad2018-six").path)``
    """
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder).strip():
        raise InputError(f"Name a folder for the new plant, such as 'farm', not {folder!r}.")
    files = case_files()
    source = STARTER if case is None else files[choice(case, "case", files)]
    written = copy(source, Path(os.path.expanduser(folder)))  # noqa: PTH111 (never raises)
    return NewPlant(path=written[0], files=tuple(written))
