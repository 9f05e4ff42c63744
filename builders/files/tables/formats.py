"""What a cell's format says of its number."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from builders.files.tables import quantities
from builders.files.tables.numbers import parse

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_LITERAL = r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[[^]]*\]|[_*].|(?i:general|e[-+])|([^0#?.,@])'
_XLS_FORMAT = rb"(?s)\x1e\x04.\0..(.)\0([\0\x01])"


class Style(NamedTuple):
    """The unit that a style shows beside a number, or ``""``; and whether it strikes it through."""

    unit: str
    struck: bool


def format_unit(code: str) -> str:
    """The text that a number format puts beside a positive number.

    >>> [format_unit(code) for code in ('#,##0.0 "ft"', "0%", "[$€-407] 0.00;-0.00", "0.0E+00")]
    ['ft', '%', '€', '']
    """
    positive = code.split(";")[0]
    # Commas after the digits show thousands or millions of a number that is stored in full.
    if re.search(r"[0#],(?![0#])", positive):
        return ""
    return _if_worded("".join(map("".join, re.findall(_LITERAL, positive))).strip())


def ods_unit(shown: str) -> str:
    """The unit in a number as an OpenDocument file shows it."""
    written = parse(shown)
    # As in `format_unit`, "2.5 M€" is stored in full.
    if written is None or quantities.currency(written.unit):
        return ""
    return _if_worded(written.unit)


def _if_worded(text: str) -> str:
    return text if re.search(r"""[^\W\d]|[%°'"€$£¥₹₽]""", text) else ""


def xlsx_styles(elements: Iterable[tuple[str, Mapping[str, str]]]) -> dict[str, Style]:
    """The styles that say something, by their number, from the elements of ``styles.xml``."""
    codes = dict(_BUILT_IN)
    struck: list[bool] = []
    styles: list[Style] = []
    section = ""
    for tag, attributes in elements:
        if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif (section, tag) == ("fonts", "font"):
            struck.append(False)
        elif (section, tag) == ("fonts", "strike") and struck:
            struck[-1] = attributes.get("val", "1") in ("1", "true")
        elif (section, tag) == ("cellXfs", "xf"):
            font = int(attributes.get("fontId", 0))
            unit = format_unit(codes.get(attributes.get("numFmtId", ""), ""))
            styles.append(Style(unit, any(struck[font : font + 1])))
    return {str(number): style for number, style in enumerate(styles) if any(style)}


def xls_units(data: bytes) -> list[str]:
    """The units in the number formats of an Excel 97-2003 workbook, whichever cells have them."""
    units = set()
    for record in re.finditer(_XLS_FORMAT, data):
        length, is_wide = record[1][0], record[2][0]
        code = data[record.end() : record.end() + length * (1 + is_wide)]
        text = code.decode("utf-16-le" if is_wide else "latin-1", errors="replace")
        if re.search("[0#]", text):
            units.add(format_unit(text))
    return sorted(unit for unit in units - {"%"} if quantities.is_unit(unit))
