"""A table of a result, and its forms as text, HTML and a DataFrame."""

import html
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

SHOWN_ROWS = 60

Format = str | Callable[[float], str]
"""How a number is written: a format such as ``".3f"``, or a function such as `Money`."""


@dataclass(frozen=True)
class Table:
    """Rows of plain values under column names, which are the JSON keys where there are such.

    `formats` gives a `Format` for the columns that should not use the default.
    `verbatim` lists the columns that are named by the user, such as those of units. A terminal
    shows only the top of a table of more rows than `whole_up_to`.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    formats: Mapping[str, Format] = field(default_factory=dict)
    verbatim: Collection[str] = ()
    whole_up_to: int = 30

    @classmethod
    def of(
        cls, title: str, records: Iterable[Any], columns: Sequence[str], **formats: Format
    ) -> "Table":
        """Some attributes of each record; a column in which every value is None is left out."""
        records = list(records)
        kept = [c for c in columns if not records or any(r[c] is not None for r in records)]
        return cls(title, kept, [[record[c] for c in kept] for record in records], formats)

    def to_frame(self) -> "pd.DataFrame":
        """The table at full precision, indexed by `id` if that is its first column."""
        import pandas as pd

        frame = pd.DataFrame(list(self.rows), columns=list(self.columns))
        return frame.set_index("id") if self.columns[0] == "id" else frame

    def headings(self) -> list[str]:
        """The column names as they are shown."""
        keys = {c for c in self.columns if c.isidentifier() and c.islower()} - {*self.verbatim}
        return [c.replace("_", " ") if c in keys else c for c in self.columns]

    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers and so is aligned right."""
        return [
            any(_is_number(row[i]) for row in self.rows[:SHOWN_ROWS])
            for i in range(len(self.columns))
        ]

    def cells(self, most: int | None = SHOWN_ROWS) -> list[list[str]]:
        """The first rows as text."""
        formats = [self.formats.get(column) for column in self.columns]
        return [list(map(shown, row, formats)) for row in self.rows[:most]]

    def to_html(self, most: int | None = SHOWN_ROWS) -> str:
        """The first rows as an HTML table."""
        sides = ["right" if numeric else "left" for numeric in self.numeric()]

        def line(tag: str, texts: list[str]) -> str:
            cells = (
                f'<{tag} style="text-align:{side}">{html_text(text)}</{tag}>'
                for side, text in zip(sides, texts, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        cells = self.cells(most)
        left_out = len(self.rows) - len(cells)
        return (
            f'<table><caption style="caption-side:top;text-align:left;font-weight:bold">'
            f"{html_text(self.title)}</caption><thead>{line('th', self.headings())}</thead>"
            f"<tbody>{''.join(line('td', row) for row in cells)}</tbody></table>"
            + (f"<p>{left_out:,} more rows are in to_frame().</p>" if left_out else "")
        )


def html_text(text: str) -> str:
    """Text that neither a browser nor a notebook's formula renderer reads as markup."""
    return html.escape(text).replace("$", "<span>$</span>")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown(value: Any, form: Format | None = None) -> str:
    """A value as a reader sees it. A probability is never rounded to 0 or 1 unless it is that.

    >>> [shown(v) for v in (49.30429, 0.7142857, 2.886e-5, 0.9999999, ("T2", "T5"), None)]
    ['49.30', '0.7143', '2.886e-05', '>0.9999', 'T2, T5', '']
    """
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        if len(value) == 2 and all(isinstance(end, float) for end in value):
            return f"{shown(value[0], form)} to {shown(value[1], form)}"
        return ", ".join(shown(item, form) for item in value) or "none"
    if form is not None and _is_number(value):
        return form(value) if callable(form) else format(value, form)
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    if value in (0, 1):
        return str(int(value))
    if 0.99995 <= value < 1:
        return ">0.9999"
    if abs(value) >= 10:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.2f}"
    return f"{value:.3e}" if abs(value) < 1e-3 else f"{value:#.4g}"
