"""Saving tables as CSV or XLSX, with text that a spreadsheet will not run as a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dbn.output import PathLike, atomic
from knockon.options.suffixes import TABLES, check_suffix
from knockon.results.table import Table

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def save_tables(tables: Mapping[str, Table], path: PathLike) -> None:
    """Write the first table to a ``.csv`` file, or each to a sheet of an ``.xlsx`` file."""
    check_suffix(path, TABLES)
    with atomic(path) as scratch:
        (_write_csv if scratch.suffix.lower() == ".csv" else _write_xlsx)(tables, scratch)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return ", ".join(str(_plain(item)) for item in value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _write_csv(tables: Mapping[str, Table], path: Path) -> None:
    table = next(iter(tables.values()))
    # The byte-order mark is what makes Excel read the file as UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [
                f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_SIGNS) else cell
                for cell in map(_plain, row)
            ]
            for row in (table.columns, *table.rows)
        )


def _write_xlsx(tables: Mapping[str, Table], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, float):
            # Left to itself, openpyxl writes 16 digits, which loses the last bit.
            exact = WriteOnlyCell(sheet, repr(float(value)))
            exact.data_type = "n"
            return exact
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"
        return text

    book, content = Workbook(write_only=True), io.BytesIO()
    try:
        for name, table in tables.items():
            sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", name)[:31])
            for row in (table.columns, *table.rows):
                sheet.append([cell(sheet, _plain(value)) for value in row])
        book.save(content)
    finally:
        # Each sheet goes through a temporary file. Left open, a failed one prints a traceback.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
    path.write_bytes(content.getvalue())
