"""The user's own choice of a column for each of some headings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from builders.faults import Faults
from builders.files.tables import quantities
from builders.files.tables.columns import WIDEST, Heading, Schema, key
from builders.files.tables.headings import Chosen
from builders.files.tables.sheet import HEADER_DEPTH, Sheet, quoted
from dbn.errors import InputError, unknown

Pairs = Sequence[tuple[str, str]]
"""Fields and their headings, either way round."""

_CHOSEN_RANK = -1


def pairs_of(given: Any) -> Pairs:
    """The pairs in a mapping, in ``"field=Heading"``, or in a list of such texts.

    >>> pairs_of(["diameter=Bore (ft)", "Rim = height"])
    [('diameter', 'Bore (ft)'), ('Rim', 'height')]
    """
    if given is None:
        return []
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    pairs = []
    for item in items.items() if isinstance(items, Mapping) else items:
        pair = item.split("=", 1) if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or [isinstance(p, str) for p in pair] != [True, True]:
            raise InputError(
                f"`columns` must pair a field with a heading, as in diameter=Bore, not "
                f"{quoted(item)}."
            )
        pairs.append((pair[0].strip(), pair[1].strip()))
    return pairs


def chosen_headings(pairs: Pairs, schema: Schema, sheets: Sequence[Sheet]) -> Chosen:
    """The column of each heading. A later pair replaces an earlier one.

    The field comes first, unless only the other way round fits the sheets. A heading that is paired
    with nothing is left out.
    """
    if not pairs:
        return {}
    texts = _texts(sheets)
    fields = {key(name): column for name, column in schema.columns.items()}
    chosen: dict[str, Heading | None] = {}
    with Faults() as faults:
        for pair in pairs:
            ways = [
                (field, heading)
                for field, heading in (pair, pair[::-1])
                if not field or key(_split(field)[0]) in fields
            ]
            for field, heading in ways:
                (name, unit), (bare, own_unit) = _split(field), _split(heading)
                found = [text for text in (heading, bare) if (key(text) or text) in texts]
                if found:
                    column = fields.get(key(name))
                    stated = unit or (own_unit if found[0] != heading else "")
                    chosen = {k: h for k, h in chosen.items() if not h or h.column != column}
                    chosen[key(found[0]) or found[0]] = column and Heading(
                        column, stated, _CHOSEN_RANK
                    )
                    break
            else:
                fault = unknown("field", pair[0], schema.columns)
                if ways:
                    fault = unknown("heading", ways[0][1], dict.fromkeys(texts.values()))
                faults.add(InputError(f"{sheets[0].file}, `columns`: {fault}"))
    return chosen


def _split(text: str) -> tuple[str, str]:
    name, unit = quantities.split_unit(text) if text else ("", None)
    return name, unit or ""


def _texts(sheets: Sequence[Sheet]) -> dict[str, str]:
    """Whatever may be a heading, by its key with and without its unit; the widest row first."""
    rows = [
        [
            sheet.label(row, c)
            for c in sheet.columns(row)[:WIDEST]
            if type(sheet.cell(row, c)) is str
        ]
        for sheet in sheets
        for row in sheet.filled[:HEADER_DEPTH]
    ]
    return {
        key(spelling) or spelling: text
        for texts in sorted(rows, key=len, reverse=True)
        for text in texts
        for spelling in (text, _split(text)[0])
        if spelling
    }
