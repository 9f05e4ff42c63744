"""What must be known of a workbook before calamine reads it.

calamine allocates a sheet's whole rectangle, so one stray cell can end the process. It also gives
an error value, and a formula that was never calculated, as a blank, which would be read as "none".
One pass over the XML finds all three, and also what calamine leaves out: the units in number
formats, the comments, and the rows that are hidden or struck through.
"""

import posixpath
import re
import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from builders.files.tables.formats import Style, ods_unit, xlsx_styles
from builders.files.tables.sheet import (
    LONGEST_CAPTION,
    MAX_CELLS,
    MAX_ROWS,
    ShownWithUnit,
    Unreadable,
)

_ERROR = Unreadable("the cell holds an error, such as #N/A or #DIV/0!. Mend its formula.")
_UNCALCULATED = Unreadable(
    "the cell holds a formula whose result was not saved. "
    "Open the file in a spreadsheet program, let it calculate, and save it."
)
_SUSPECT = Unreadable(
    "the cell is blank or holds an error, as it does on some sheet of this file. "
    "Mend the formula, or save the file as .xlsx."
)

# A BoolErr record whose error flag is set, or a Formula record whose result is an error.
_XLS_ERROR = rb"(?s)\x05\x02\x08\0(...)\0...\x01|\x06\0..(...)\0..\x02.....\xff\xff"

_Attributes = dict[str, str]
Merged = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell of a merged range."""


@dataclass
class Scan:
    """A sheet's extent from A1, and the places of its errors, formulas and units."""

    height: int = 0
    width: int = 0
    errors: list[tuple[int, int]] = field(default_factory=list)
    formulas: list[tuple[int, int]] = field(default_factory=list)
    suspects: list[tuple[int, int]] = field(default_factory=list)
    units: dict[tuple[int, int], str] = field(default_factory=dict)
    withdrawn: dict[int, str] = field(default_factory=dict)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Merged] = field(default_factory=list)
    placeholders: tuple[Any, ...] = ("",)
    """What a formula shows if its result was not saved."""

    @property
    def cells(self) -> int:
        """The size of the rectangle."""
        return self.height * self.width

    def marked(self, rows: list[list[Any]]) -> list[list[Any]]:
        """The rows, with `Unreadable` in cells that only seem blank, and numbers with units."""
        rows += [[] for _ in range(self.height - len(rows))]
        marks = {_UNCALCULATED: self.formulas, _SUSPECT: self.suspects, _ERROR: self.errors}
        for mark, places in marks.items():
            for row, column in places:
                cells = rows[row]
                cells += [""] * (column + 1 - len(cells))
                if mark is _ERROR or cells[column] in self.placeholders:
                    cells[column] = mark
        for (row, column), unit in self.units.items():
            if column < len(rows[row]) and type(rows[row][column]) in (int, float):
                rows[row][column] = ShownWithUnit.of(rows[row][column], unit)
        return rows


def _part(archive: ZipFile, name: str) -> bytes:
    spellings = {own.casefold().replace("\\", "/"): own for own in archive.namelist()}
    if name.casefold() not in spellings:
        raise ValueError(f"it has no part {name}")
    return archive.read(spellings[name.casefold()])


def _scan(
    xml: bytes, start: Callable[[str, _Attributes], None], text: Callable[[str], None] | None = None
) -> None:
    def refuse(*declaration: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = refuse
    parser.Parse(xml, True)


@cache
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _elements(archive: ZipFile, part: str) -> list[tuple[str, _Attributes]]:
    found: list[tuple[str, _Attributes]] = []
    _scan(
        _part(archive, part),
        lambda tag, given: found.append((_local(tag), {_local(k): v for k, v in given.items()})),
    )
    return found


def scan_xlsx(archive: ZipFile, names: Iterable[str]) -> dict[str, Scan]:
    """The scans of some sheets of an XLSX workbook."""
    book = _elements(archive, "xl/workbook.xml")
    links = {a.get("Id"): a for _, a in _elements(archive, "xl/_rels/workbook.xml.rels")}
    targets = {a["name"]: links[a["id"]]["Target"] for tag, a in book if tag == "sheet"}
    # Programs that cannot calculate ask for it to be done on opening; some store 0 meanwhile.
    pending = any(a.get("fullCalcOnLoad") in ("1", "true") for _, a in book)
    has_styles = "xl/styles.xml" in archive.namelist()
    styles = xlsx_styles(_elements(archive, "xl/styles.xml")) if has_styles else {}
    scans = {}
    for name in names:
        part = _linked("xl", targets[name])
        xml, comments = _part(archive, part), _xlsx_comments(archive, part)
        scans[name] = Scan(comments=comments, placeholders=("", 0) if pending else ("",))
        if styles or not _is_plain(xml):
            _scan(xml, _xlsx_handler(scans[name], styles))
    return scans


def _linked(folder: str, target: str) -> str:
    return posixpath.normpath(posixpath.join("/", folder, target))[1:]


def _xlsx_comments(archive: ZipFile, sheet_part: str) -> dict[tuple[int, int], str]:
    folder, name = posixpath.split(sheet_part)
    links, parts = f"{folder}/_rels/{name}.rels", archive.namelist()
    comments: list[tuple[tuple[int, int], list[str]]] = []

    def start(tag: str, attributes: _Attributes) -> None:
        if _local(tag) == "comment":
            comments.append((_place(attributes["ref"].partition(":")[0]), []))

    def text(words: str) -> None:
        if comments:
            comments[-1][1].append(words)

    for _, link in _elements(archive, links) if links in parts else ():
        part = _linked(folder, link.get("Target", ""))
        if link.get("Type", "").endswith("/comments") and part in parts:
            _scan(archive.read(part), start, text)
    return {place: " ".join("".join(words).split())[:LONGEST_CAPTION] for place, words in comments}


def _is_plain(xml: bytes) -> bool:
    """Whether a sheet plainly has no formula, error or hidden row, and no cell beyond CZZ2999.

    Searching is several times faster than parsing, which counts for a matrix of millions of cells.
    """
    signs = (b"<!", b"</f>", b'"e"', b"'e'", b'hidden="1"', b'hidden="true"')
    if b"<sheetData>" not in xml or any(sign in xml for sign in signs):
        return False
    return not re.search(rb'<c(?! r="[A-C]?[A-Z]{1,2}[12]?\d{1,3}")[\s>]', xml)


@cache
def _column(letters: str) -> int:
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1


def _place(reference: str) -> tuple[int, int]:
    """The row and the column of a cell such as B12, from 0."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


def _xlsx_handler(scan: Scan, styles: dict[str, Style]) -> Callable[[str, _Attributes], None]:
    row = column = -1
    kind = style = None
    struck: dict[int, bool] = {}

    def start(tag: str, attributes: _Attributes) -> None:
        nonlocal row, column, kind, style
        tag = _local(tag)
        if tag == "c":
            kind, style = attributes.get("t"), styles.get(attributes.get("s", "0"))
            if reference := attributes.get("r"):
                row, column = _place(reference)
            else:
                column += 1
        elif tag in ("v", "is", "f") and column >= 0:
            if row >= scan.height:
                scan.height = row + 1
            if column >= scan.width:
                scan.width = column + 1
            if style and style.unit:
                scan.units[row, column] = style.unit
            if struck.setdefault(row, bool(style and style.struck)):
                scan.withdrawn[row] = "struck through"
            if kind == "e":
                scan.errors.append((row, column))
            elif tag == "f" and kind != "str":
                scan.formulas.append((row, column))
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                scan.withdrawn[row] = "hidden"
        elif tag == "extLst":
            column = -1  # Validation rules after the cells have an <f> of their own.

    return start


def scan_xls(data: bytes) -> Scan:
    """The places of the error values in an Excel 97-2003 workbook, whichever sheet they are on."""
    scan = Scan()
    for match in re.finditer(_XLS_ERROR, data):
        row, column = struct.unpack("<HB", match[1] or match[2])
        scan.height = max(scan.height, row + 1)
        scan.suspects.append((row, column))
    return scan


def scan_ods(archive: ZipFile) -> dict[str, Scan]:
    """The scans of every sheet of an OpenDocument workbook."""
    scans: dict[str, Scan] = {}
    scan = Scan()
    rows = columns = range(0)
    is_number = False

    def text(shown: str) -> None:
        if is_number and scan.cells <= MAX_CELLS and (unit := ods_unit(shown)):
            scan.units |= {(row, column): unit for row in rows for column in columns}

    def start(tag: str, attributes: _Attributes) -> None:
        nonlocal scan, rows, columns, is_number
        if tag != "text:p":
            is_number = attributes.get("office:value-type") in ("float", "percentage", "currency")
        if tag == "table:table":
            scan = scans.setdefault(attributes.get("table:name", ""), Scan())
            rows = range(0)
        elif tag == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            rows, columns = range(rows.stop, rows.stop + count), range(0)
            if attributes.get("table:visibility", "visible") != "visible" and rows.stop <= MAX_ROWS:
                scan.withdrawn |= dict.fromkeys(rows, "hidden")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            count = int(attributes.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + count)
            _note_ods_cells(scan, rows, columns, attributes)

    _scan(_part(archive, "content.xml"), start, text)
    return scans


def _note_ods_cells(scan: Scan, rows: range, columns: range, attributes: _Attributes) -> None:
    has_value = any(name.startswith("office:") for name in attributes)
    if not has_value and "table:formula" not in attributes:
        return
    scan.height, scan.width = max(scan.height, rows.stop), max(scan.width, columns.stop)
    down = int(attributes.get("table:number-rows-spanned", 1))
    across = int(attributes.get("table:number-columns-spanned", 1))
    if down * across > 1:
        last = (rows.start + down - 1, columns.start + across - 1)
        scan.merged.append(((rows.start, columns.start), last))
    is_error = attributes.get("calcext:value-type") == "error"
    if (is_error or not has_value) and scan.cells <= MAX_CELLS:
        places = scan.errors if is_error else scan.formulas
        places += [(row, column) for row in rows for column in columns]
