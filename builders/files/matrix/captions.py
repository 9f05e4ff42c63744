"""What the words around a square table say of its quantity, its direction and its unit."""

import re
from collections.abc import Iterable
from itertools import groupby
from pathlib import PurePath

from builders.files.matrix.find import Layout
from builders.files.tables import quantities
from builders.files.tables.numbers import is_number, parse
from builders.files.tables.sheet import HEADER_DEPTH, LONGEST_CAPTION, Sheet, ShownWithUnit, quoted
from dbn.messages import Hinted

_BURNS = r"sources?|emit(?:s|ters?|ting)?|origins?|fires?|burn(?:s|ing)|primary|radiating"
_IS_HEATED = (
    r"targets?|receiv(?:es?|ed|ers?|ing)|receptors?|exposed|destinations?|affected|secondary"
    r"|adjacent|neighbou?r(?:s|ing)?|heated|irradiated"
)
_ROLE = rf"(?i)(?<![a-z])(?:(?P<emits>from|{_BURNS})|to|{_IS_HEATED})(?![a-z])"
_POINTS_DOWN = r"(?i)[↓⇩▼]|\brows?\b"
_PLAIN = (
    r"(?:is|are|the|an?|each|tanks?|units?|vessels?|equipment|items?|that|which|on|in|at|of|no|id"
    r"|pool|location|scenarios?|cases?|shows?|gives?|headings?|represents?|[ij])"
)
_GAP = rf"(?:[ =:(]+{_PLAIN}\b)*[ =:(]+"
_TRANSPOSED = (
    rf"(?i)\brows?{_GAP}(?:{_IS_HEATED})\b|\b(?:columns?|cols?){_GAP}(?:{_BURNS})\b"
    r"|\brows? ?[=:] ?to\b|\bcolumns? ?[=:] ?from\b"
    rf"|\bfrom(?: a fire)?{_GAP}columns?\b"
    rf"|\b(?:{_BURNS})(?:{_GAP}(?:in|across|along|by){_GAP}(?:columns?|top)\b|{_GAP}columns?\))"
    rf"|\b(?:{_IS_HEATED})(?:{_GAP}(?:in|down|along|by){_GAP}(?:rows?|side)\b|{_GAP}rows?\))"
    rf"|\b(?:flux|heat|radiation) (?:on|onto|to){_GAP}rows?\b"
    r"|\beach column\b(?!.*\brows?\b).{0,40}\bfire (?:in|at) (?:that|this|one)\b"
    # An author's indices: i counts the rows, unless the text says otherwise.
    r"|\b(?:on|onto|at|by) (?:\w+ )?i\b(?! ?\(col).{0,20}\b(?:from|due to)\b.{0,20}\bj\b"
    r"|\bfrom (?:\w+ )?j (?:on|onto|to) (?:\w+ )?i\b(?! ?\(col)"
)
_AXIS_TITLE = (
    rf"(?i)(?:(?:heat|flux|radiation) )*(?:(?:{_PLAIN}|from|to|{_BURNS}|{_IS_HEATED})\b\W*)+"
)
_RESCALED = (
    r"(?i)[(\[]%|\bin (%|per ?cent)|normali[sz]ed|(multiple|fraction|share|tenth)s? of"
    r"|(\bx|\u00d7|\bunits of) ?0\.0*1\b|\blog ?10\b|\b(ln|log) ?\(|logarithm"
)
_USUAL = "from \\ to"
_ONE_WAY = r"(?i)\bone[ -]way\b"

_HEAT = r"flux|heat|radiat|thermal(?! dose)|irradian"
_OTHER_QUANTITY = (
    r"distan[cz]|a[bf]stand|separation|spacing|clearance"
    r"|(?:cent(?:re|er)|shell|wall|edge)[ -]to[ -]"
    r"|overpressure|probabilit|view factor|time to fail|\bdose\b|\bttf\b"
)
_ITS_AMOUNT = (
    r"\w*\W*(?:of |is )?(?!(?:19|20)\d\d\b)\d"
    r"|.*\d ?(?:%|(?:[ck]?m|met(?:re|er)s?|ft|feet|d|diameters?|k?pa|m?bar|psi|min|s)\b)"
)
"""With an amount, as in "Spacing 10 m", a quantity describes the case and not the table."""
_OF_EVERY_CELL = r"(?i)(?:\W*notes?\W+)?(?:(?:all|values|figures|numbers|units?|are)\W+)+in "
_POWER_OF_TEN = (
    r"(?:[x*\u00d7] ?(?:1,?000|10\^?[-+⁻]?[\d²³])"
    r"|(?<=[(\[])1,?000|10(?:\^-?\d|⁻?[²³])|thousands of) ?"
)
_FLUX_UNIT = (
    rf"(?i)(?:{_POWER_OF_TEN})?(?<![a-z])"
    r"(?:(?:kilo|mega|milli)?watts?|(?:mm|[a-z])?(?:W|J|Btu|cal)|hp|erg)"
    r"(?:(?:[\s/_·⋅*.()-]|per\b)*"
    r"(?:sq(?:uare)?\.? ?)?(?:(?:centi)?met(?:re|er)s?|f(?:ee|oo)t|[cmk]?m|ft|in(?=\^?[2²])"
    r"|inch|yd|hours?|hr?|min|sec(?:ond)?|s)(?![a-z])(?:\^?[-⁻\u2212]?[12¹²])?)+"
)

Place = tuple[int | None, int | None]


def _captions(sheet: Sheet, layout: Layout) -> list[tuple[Place, str]]:
    """The corner with its comment, the sheet's name, the titles from the nearest up, and notes."""
    top = layout.rows[0] if layout.header is None else layout.header
    found: list[tuple[Place, str]] = []
    if layout.header is not None and layout.side is not None and not layout.shift:
        found.append(((top, layout.side), sheet.label(top, layout.side)))
        found.append(((top, layout.side), sheet.comments.get((top, layout.side), "")))
    found.append(((None, None), (sheet.name or "").replace("_", " ")))
    above = [row for row in sheet.filled[:HEADER_DEPTH] if row < top]
    below = [row for row in sheet.filled[-HEADER_DEPTH:] if row > top]
    for row in (*reversed(above), *below):
        if not any(map(is_number, sheet.rows[row])):
            found.append(((row, sheet.columns(row)[0]), sheet.line(row)))
    return [(place, text[:LONGEST_CAPTION]) for place, text in found if text not in ("", _USUAL)]


def other_quantity(sheet: Sheet, layout: Layout) -> tuple[Place, str] | None:
    """The caption which says that a table holds distances, say, rather than flux."""
    top = layout.rows[0] if layout.header is None else layout.header
    captions = _captions(sheet, layout)
    if sheet.name is None and not sheet.in_memory:
        captions.append(((None, None), PurePath(sheet.file).stem))
    # A caption with a unit says more than one without.
    for place, text in sorted(captions, key=lambda caption: not _flux_units(caption[1])):
        is_note = place[0] is not None and place[0] > top
        if _flux_units(text) or (_is_about_heat(text) and not is_note):
            return None
        if _names_other_quantity(text, is_note):
            return place, text
    return _cell_in_metres(sheet, top, layout.side)


def _is_about_heat(text: str) -> bool:
    """True of "Flux at each distance", and not of "Distances for the heat flux"."""
    first = re.search(f"(?P<heat>{_HEAT})|{_OTHER_QUANTITY}", text, re.IGNORECASE)
    return bool(first and first["heat"])


def _names_other_quantity(text: str, is_note: bool) -> bool:
    last = re.search(r"(?:\bin |[(\[])(\w+)[)\].]?$|^(\w+)$", text)
    has_unit = bool(last and _is_length_or_pressure(last[1] or last[2]))
    word = bool(re.search(f"(?:{_OTHER_QUANTITY})(?!{_ITS_AMOUNT})", text, re.IGNORECASE))
    if is_note:
        return has_unit and (word or bool(re.match(_OF_EVERY_CELL, text)))
    return has_unit or word


def _cell_in_metres(sheet: Sheet, top: int, side: int | None) -> tuple[Place, str] | None:
    """A cell of the first rows whose text or format has a unit of length."""
    for row in (row for row in sheet.filled[: HEADER_DEPTH + 2] if top < row <= top + 2):
        for c, cell in enumerate(sheet.rows[row][:HEADER_DEPTH]):
            written = parse(cell) if isinstance(cell, str) and c != side else None
            unit = cell.unit if isinstance(cell, ShownWithUnit) else written.unit if written else ""
            if unit and quantities.fits(unit, "m"):
                return (row, c), unit
    return None


def _is_length_or_pressure(unit: str) -> bool:
    return quantities.fits(unit, "m") or quantities.fits(unit, "Pa")


def warn_of_scale(sheet: Sheet, layout: Layout) -> None:
    """Warn of a caption or a comment which says that the numbers are not the flux itself."""
    for cell, text in sheet.comments.items():
        if any(quantities.convert(1.0, unit, "kW/m2") != 1 for unit in _flux_units(text)):
            sheet.warn(
                f"the comment {quoted(text)} is not applied. State the unit in the corner cell.",
                *cell,
            )
    for place, text in _captions(sheet, layout):
        rest = re.sub(_FLUX_UNIT, "", text)
        if re.search(quantities.FACTOR, rest) or re.search(_RESCALED, rest):
            sheet.warn(
                Hinted(
                    f"{quoted(text)} is not applied: each number is read as the flux itself.",
                    "Convert them if they are not.",
                ),
                *place,
            )


def says_one_way(sheet: Sheet, layout: Layout) -> bool:
    """Whether a caption confirms that fire is meant to spread one way only."""
    return any(re.search(_ONE_WAY, text) for _, text in _captions(sheet, layout))


def refuse_transposed(sheet: Sheet, layout: Layout) -> None:
    """Refuse a matrix whose corner, or whose captions, say that its rows receive."""
    header, side = layout.header, layout.side
    is_named = header is not None and side is not None and not layout.shift
    corner = sheet.label(header or 0, side or 0)[:LONGEST_CAPTION] if is_named else ""
    roles = [next(run) for _, run in groupby(re.finditer(_ROLE, corner), _emits)]
    if down := re.search(_POINTS_DOWN, corner):
        roles.sort(key=lambda role: max(role.start() - down.end(), down.start() - role.end()))
    found: tuple[Place, str] | None
    if roles:
        of_columns = len(roles) == 1 and re.search(r"(?i)(→|->|\bcolumns?\)?)$", corner)
        found = ((header, side), corner) if _emits(roles[0]) == bool(of_columns) else None
    else:
        said = (one for one in _captions(sheet, layout) if re.search(_TRANSPOSED, one[1]))
        found = _transposing_title(sheet, header, side) or next(said, None)
    if found:
        raise sheet.error(
            f"{quoted(found[1])} says that the columns are the fires, but each row must "
            "be a fire and each column a unit that receives. Transpose the table (Paste Special > "
            "Transpose, or .T in pandas) if need be, and write from \\ to in its corner.",
            *found[0],
        )


def _emits(role: re.Match[str]) -> bool:
    return bool(role["emits"])


def _transposing_title(
    sheet: Sheet, header: int | None, side: int | None
) -> tuple[Place, str] | None:
    """The title of an axis, such as "Tank on fire" over the columns or "Target" beside the rows."""
    if header is None or side is None:
        return None
    above = [
        (row, c)
        for row in range(max(header - 2, 0), header)
        for c in sheet.columns(row)
        if c > side or row in sheet.banners or sheet.label(row, c).endswith(("→", "->"))
    ]
    beside = [(row, side - 1) for row in sheet.filled if row >= header and side]
    for places, emits in ((above, True), (beside, False)):
        for place in places:
            text = sheet.label(*place)[:LONGEST_CAPTION]
            words = quantities.split_unit(text)[0] if text else ""
            roles = set(map(_emits, re.finditer(_ROLE, words)))
            if roles == {emits} and len(words.split()) < 8 and re.fullmatch(_AXIS_TITLE, words):
                return place, text
    return None


def stated_unit(sheet: Sheet, corner: tuple[int, int] | None, around: Iterable[int]) -> str:
    """The unit of flux that the corner states, or else the text `around` the matrix; or ``""``."""
    if corner:
        text = sheet.label(*corner)
        if units := _flux_units(text):
            return usable(units[0], sheet, corner)
        unit = (quantities.split_unit(text)[1] if text else None) or ""
        is_ratio = "/" in unit and not re.search(_ROLE, unit) and not re.search(r"\b\d", unit)
        is_power = quantities.in_place_of((unit or text).partition("/")[0]) == "kW/m2"
        if quantities.is_unit(unit) or is_power or is_ratio:
            return usable(unit or text, sheet, corner)
        if unit.isalpha() and _is_about_heat(text):
            sheet.warn(f"{quoted(unit)} is no known unit, and is passed over.", *corner)
    places: list[Place] = [(row, c) for row in around for c in sheet.columns(row)]
    texts = {place: sheet.label(place[0] or 0, place[1] or 0) for place in places}
    if sheet.name:
        texts[None, None] = sheet.name.replace("_", " ")
    found: dict[float | None, tuple[str, Place]] = {}
    for place, text in texts.items():
        for unit in _flux_units(text) or _unit_of_heat(text):
            size = quantities.convert(1.0, usable(unit, sheet, place), "kW/m2")
            found.setdefault(size, (unit, place))
    units = [unit for unit, _ in found.values()]
    if len(units) > 1:
        raise sheet.error(
            f"the text around the matrix names both {units[0]} and {units[1]}. "
            "Write the matrix's own unit in its corner cell.",
            *list(found.values())[1][1],
        )
    return units[0] if units else ""


def usable(unit: str, sheet: Sheet, place: Place) -> str:
    """A unit that is stated for the flux, if it is one of flux."""
    if not quantities.fits(unit, "kW/m2"):
        raise sheet.error(
            f"a heat flux cannot be in {quoted(unit)}. {quantities.advice('kW/m2')} A unit in the "
            "corner cell comes before any other.",
            *place,
        )
    return unit


def _unit_of_heat(text: str) -> list[str]:
    """The word in a caption such as "Heat flux (kW)", which is meant as a unit but is none."""
    last = re.search(
        r"(?i)(?:flux|radiation|values)(?:es)?(?: are)? (?:in |[(\[])(\S+?)[)\].]?$", text
    )
    return (
        [last[1]]
        if last and (quantities.in_place_of(last[1]) or re.search(r"/.*[2²]", last[1]))
        else []
    )


def _flux_units(text: str) -> list[str]:
    """The units of flux in a caption, but for those of a number, as in "threshold 15 kW/m2"."""
    text = text[:LONGEST_CAPTION]
    if not re.search("(?i)[2²]|sq", text):
        return []
    return [
        match[0] + ")" * (match[0].count("(") - match[0].count(")"))
        for match in re.finditer(_FLUX_UNIT, text)
        if not re.search(r"(?<![^\s(=<>:])[\d.,]*\d ?$", text[: match.start()])
        and re.search("(?i)[2²]|sq", match[0])
    ]
