"""Workbooks: XLSX, XLSM, XLS and ODS."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from builders.files.tables import quantities
from builders.files.tables.formats import xls_units
from builders.files.tables.scan import Merged, Scan, scan_ods, scan_xls, scan_xlsx
from builders.files.tables.sheet import MAX_BYTES, Sheet, folded, require_room
from dbn.errors import InputError, KnockonError, TooLargeError, listing, unknown, warn
from dbn.messages import Hinted

_STRAY_CELL = "Delete any stray cell far from the table, or name the sheet to read: FILE#SHEET."


def read_workbook(data: bytes, file: str, wanted: Sequence[str] = ()) -> list[Sheet]:
    """The worksheets of those names, or all of them."""
    with _own_errors(file):
        archive = _archive(data, file) if data.startswith(b"PK") else None
        is_ods = archive is not None and "content.xml" in archive.namelist()
        # calamine lays out every sheet of an ODS file as it opens it.
        scans = scan_ods(archive) if archive and is_ods else {}
        _require_room(file, scans)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = _chosen(names, wanted, file) or names
        if archive and not is_ods:
            scans = scan_xlsx(archive, names)
            _require_room(file, scans)
        shared = Scan() if archive else scan_xls(data)
        if not archive and (units := xls_units(data)):
            warn(
                Hinted(
                    f"{file} has number formats that show {listing(units)}, which are not read "
                    "from an .xls file.",
                    "Save it as .xlsx, or state the units in the headings.",
                )
            )
        shown = {s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible}
        sheets, cells = [], 0
        for name in names:
            sheet = _sheet(book, name, file, scans.get(name, shared))
            sheets.append(replace(sheet, hidden=not wanted and name not in shown))
            cells += sum(map(len, sheets[-1].rows))
            require_room(file, 0, cells, _STRAY_CELL)
        return sheets


@contextmanager
def _own_errors(file: str) -> Iterator[None]:
    try:
        yield
    except (KnockonError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A Rust panic is not an Exception.
        raise InputError(
            f"{file} cannot be read as a workbook ({error}). Open it in a spreadsheet program, "
            "and save it as .xlsx or .csv without a password."
        ) from None


def _archive(data: bytes, file: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{file} unpacks to {size / 1e6:,.0f} MB and the limit is {MAX_BYTES / 1e6:.0f} MB. "
            "Save the sheet that holds the table as .csv."
        )
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(f"{file} is a binary workbook (.xlsb). Save it as .xlsx or .csv.")
    # A part that is longer than it declares fails its checksum here, before it can fill memory.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"its part {damaged} is damaged")
    return archive


def _chosen(names: list[str], wanted: Sequence[str], file: str) -> list[str]:
    spellings = {folded(name): name for name in names} | {name: name for name in names}
    chosen = []
    for text in wanted:
        for part in [text] if folded(text) in spellings else text.split(","):
            name = spellings.get(part) or spellings.get(folded(part))
            if name is None:
                raise InputError(f"{file}: {unknown('sheet', part, names)}")
            chosen.append(name)
    return list(dict.fromkeys(chosen))


def _require_room(file: str, scans: dict[str, Scan]) -> None:
    for name, scan in scans.items():
        require_room(f"{file}, sheet {name!r},", scan.height, scan.cells, _STRAY_CELL)
    require_room(file, 0, sum(scan.cells for scan in scans.values()), _STRAY_CELL)


def _sheet(book: CalamineWorkbook, name: str, file: str, scan: Scan) -> Sheet:
    source = book.get_sheet_by_name(name)
    if source.end is None:
        return Sheet(file, scan.marked([]), name)
    height, width = source.end[0] + 1, source.end[1] + 1
    require_room(f"{file}, sheet {name!r},", height, height * width, _STRAY_CELL)
    rows = scan.marked(source.to_python(skip_empty_area=False))
    banners = _fill_merged(rows, source.merged_cell_ranges or scan.merged)
    return Sheet(
        file, rows, name, banners=banners, withdrawn=scan.withdrawn, comments=scan.comments
    )


def _fill_merged(rows: list[list[Any]], merged: Sequence[Merged]) -> dict[int, range]:
    """Copy each merged range's value into its cells, and return the banners, which are not copied.

    A row or a column with nothing of its own only adds room to its neighbour, and stays empty.
    """
    if not merged:
        return {}
    own = [[c for c, cell in enumerate(row) if cell != ""] for row in rows]
    used = sorted({c for columns in own for c in columns})
    continued = {
        r for (top, _), (end, _) in merged for r in range(top + 1, min(end + 1, len(rows)))
    }
    banners = {}
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) or left not in own[top]:
            continue
        value = rows[top][left]
        is_words = isinstance(value, str) and not quantities.is_unit(value)
        if right > left and own[top] == [left] and is_words and top not in continued:
            banners[top] = range(left, right + 1)
            continue
        for r in range(top, min(bottom + 1, len(rows))):
            for c in used:
                if own[r] and left <= c <= right and c < len(rows[r]):
                    rows[r][c] = value
    return banners
