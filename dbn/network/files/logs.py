"""Files of evidence: lines such as ``X@2=state``, or a table with a row for each step."""

import csv
from collections.abc import Callable, Iterable
from itertools import dropwhile
from pathlib import Path
from typing import Any

from dbn.errors import InputError
from dbn.network.files.formats import decoded
from dbn.output import PathLike, note_input

_MAX_BYTES = 100 * 2**20


def lines_of(path: PathLike) -> list[str] | None:
    """A file's lines from the first that holds something, without comments; None for no file."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError):
        return None
    note_input(path)
    try:
        lines = decoded(data).splitlines()
    except InputError:
        raise InputError(f"{path} is no text file. Save the evidence as CSV.") from None
    lines = list(dropwhile(_is_preamble, (line for line in lines if not line.startswith("# "))))
    if not lines or len(data) > _MAX_BYTES:
        raise InputError(f"{path} is empty, or over 100 MB. Give a file with lines like X=state.")
    return lines


def _is_preamble(line: str) -> bool:
    """Whether a line is an empty row, or Excel's hint at the separator."""
    return line.strip(' ,;\t"') in ("", "sep=")


def by_step(table: Any, is_temporal: Callable[[str], object]) -> Any:
    """A DataFrame with its column ``step`` as its index. Any other mapping stays as it is."""
    counter = _counter(getattr(table, "columns", ()), is_temporal)
    return table if counter is None else table.set_index(counter)


def _counter(header: Iterable[Any], is_temporal: Callable[[str], object]) -> Any:
    return next((n for n in header if str(n).casefold() == "step" and not is_temporal(n)), None)


def columns_of(
    lines: list[str], path: PathLike, is_temporal: Callable[[str], object]
) -> dict[str, dict[int, str]]:
    """Each column's readings by step. Without a column ``step``, each row is one, even if blank."""
    try:
        header, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    except csv.Error as error:
        raise InputError(f"Cannot read {path} as a table: {error}. Save it as CSV.") from None
    header = [name.strip() for name in header]
    counter = _counter(header, is_temporal)
    columns: dict[str, dict[int, str]] = {}
    for k, row in enumerate(rows):
        cells = [(name, cell.strip()) for name, cell in zip(header, row, strict=False)]
        step = str(k) if counter is None else dict(cells).get(counter, "").removesuffix(".0")
        if not "".join(row).strip():
            continue
        place = f"{path}, row {k + 1} under the headings"
        if "".join(row[len(header) :]).strip():
            raise InputError(f"{place}: there are more cells than headings. Add the heading.")
        if not step.isdecimal() or len(step) > 9:
            raise InputError(f"{place}: the step is {step!r}. Write a whole number from 0.")
        for name, cell in cells:
            if not cell or name == counter or name.startswith("#"):
                continue
            if not is_temporal(name):
                raise InputError(
                    f"{path}: the column {name!r} names no temporal node. A log has a column for "
                    "each observed node, and may have one named step. Begin a title, or the "
                    "heading of any other column, with #."
                )
            if columns.setdefault(name, {}).setdefault(int(step), cell) != cell:
                raise InputError(f"{place}: {name} has a second reading at {step}.")
    if not columns:
        raise InputError(f"{path} holds no reading. Give lines like X=state, or a row per step.")
    return columns
