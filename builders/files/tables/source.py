"""Opening a file or a DataFrame as sheets. A file's content, not its name, tells its form."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from builders.files.tables.sheet import MAX_BYTES, Sheet, quoted, require_room
from builders.files.tables.text import decode, split
from dbn.errors import InputError, TooLargeError
from dbn.output import note_input

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def locate(name: str | os.PathLike[str]) -> tuple[Path, tuple[str, ...]]:
    """The path and the sheet in ``FILE`` or ``FILE#SHEET``."""
    text = os.path.expanduser(name)  # noqa: PTH111 (Path's raises for an unknown user)
    if not is_file(text):
        for at, letter in enumerate(text):
            if letter == "#" and is_file(text[:at]):
                return Path(text[:at]), (text[at + 1 :],)
    return Path(text), ()


def is_file(path: str | Path) -> bool:
    """Whether there is such a file; a name that the system refuses is none."""
    return os.path.isfile(path)  # noqa: PTH113 (Path's raises for a name that is too long)


def read_bytes(path: Path) -> bytes:
    """A whole file, if it is within the limit."""
    if not is_file(path):
        raise InputError(f"There is no file {path}. Check its name and its folder.")
    note_input(path)
    try:
        size = path.stat().st_size
        if size > MAX_BYTES:
            raise TooLargeError(
                f"{path} is {size / 1e6:,.0f} MB and the limit is {MAX_BYTES / 1e6:.0f} MB. "
                "Keep only the table in it, or round its numbers."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. "
            "Check that you may read it and that no other program has locked it."
        ) from None


def content(path: Path, wanted: Sequence[str] = ()) -> str | list[Sheet]:
    """The text of a text file, or the wanted sheets of a workbook (by default all)."""
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        from builders.files.tables.workbook import read_workbook

        return read_workbook(data, str(path), wanted)
    if wanted:
        raise InputError(f"{path} is not a workbook and has no sheets. Leave out the sheet's name.")
    return decode(data, str(path))


def is_frame(source: Any) -> bool:
    """Whether this is a DataFrame, found without importing pandas."""
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def read_sheets(source: Any, wanted: Sequence[str] = ()) -> list[Sheet]:
    """The sheets of a path or a DataFrame."""
    if is_frame(source):
        return [_frame_sheet(source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a table as a path or a DataFrame, not {quoted(source)}.")
    path, named = locate(source)
    found = content(path, (*named, *wanted))
    return [split(found, str(path))] if isinstance(found, str) else found


def is_counted(index: Any) -> bool:
    """Whether an axis of a DataFrame has only the labels 0, 1, ... that pandas gives it."""
    return index.name is None and list(index) == list(range(len(index)))


def _frame_sheet(frame: Any) -> Sheet:
    file = "the DataFrame"
    require_room(file, len(frame), frame.size, "Keep only the table in it.")
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise InputError("The DataFrame has a MultiIndex. Give it one level of labels each way.")
    # pandas calls a column without a heading "Unnamed: 0".
    header = ["" if str(name).startswith("Unnamed: ") else name for name in frame.columns]
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[cell.item() if hasattr(cell, "item") else cell for cell in row] for row in rows]
    if is_counted(frame.index):
        return Sheet(file, [header, *rows], top=-1, in_memory=True)
    corner = "" if frame.index.name is None else str(frame.index.name)
    if frame.columns.name is not None:
        corner += f" \\ {frame.columns.name} →"
    labelled = [[label, *row] for label, row in zip(frame.index.tolist(), rows, strict=True)]
    return Sheet(file, [[corner, *header], *labelled], top=-1, left=-1, in_memory=True)
