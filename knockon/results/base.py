"""What every result can do."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from builders.measures import MEASURES
from dbn.checks import choice
from dbn.errors import InputError
from dbn.output import PathLike, input_files, tracked
from knockon.results.table import Table, html_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

HIDDEN = {"json": False}
"""Metadata of a field that is kept for plots and is no part of the JSON."""
INLINE = {"inline": True}
"""Metadata of a mapping whose keys stand in the JSON in place of the field."""
KEPT = {"null": True}
"""Metadata of a field whose key stays in the JSON, as null, when its value is None."""


class Record:
    """A dataclass whose fields are JSON keys, read as ``record.key`` or ``record["key"]``."""

    def __getitem__(self, key: str) -> Any:
        if not isinstance(key, str) or not hasattr(self, key):
            raise KeyError(key)
        return getattr(self, key)


@dataclass(frozen=True, kw_only=True)
class WithMeasures(Record):
    """A record with a key for each of `MEASURES`, such as ``empty``: the units that have it."""

    measures: Mapping[str, Any] = field(default_factory=dict, metadata=INLINE)

    def __getattr__(self, name: str) -> Any:
        if name not in MEASURES:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return self.measures.get(name)


def jsonable(value: Any) -> Any:
    """Plain lists, dicts and numbers. Fields that are None or hidden are left out."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if is_dataclass(value):
        items: dict[str, Any] = {}
        for each in fields(value):
            if each.metadata.get("json", True):
                item = getattr(value, each.name)
                if each.metadata.get("inline"):
                    items |= {key: part for key, part in item.items() if part is not None}
                elif item is not None or each.metadata.get("null"):
                    items[each.name] = item
        return jsonable(items)
    return str(value) if isinstance(value, Path) else value


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Record):
    """The answer of an analysis. Its attributes are the keys of the command's JSON."""

    notes: tuple[str, ...] = field(default=())
    _input_files: set[Path] = field(default_factory=input_files, metadata=HIDDEN)

    plots: ClassVar[Mapping[str, str]] = {}
    """Each kind of plot, the default first, with its function as ``module:name`` under
    `knockon`. Naming it keeps matplotlib from loading until a plot is wanted."""

    def findings(self) -> list[str]:
        """The answer in plain sentences."""
        return []

    def tables(self) -> dict[str, Table]:
        """Every table by name, the main one first."""
        return {}

    def shown_tables(self) -> list[Table]:
        """The tables that are displayed."""
        return list(self.tables().values())

    def footnotes(self) -> list[str]:
        """How the result was obtained, and its caveats."""
        return list(self.notes)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return jsonable(self)

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The main table, or a named one, as a DataFrame at full precision."""
        tables = self.tables()
        return tables[self._named(table, "table", tables)].to_frame()

    @tracked
    def save(self, path: PathLike, table: str | None = None) -> None:
        """Save the main table, or a named one, as ``.csv``; or all of them as ``.xlsx``."""
        from knockon.results.spreadsheet import save_tables

        tables = self.tables()
        first = self._named(table, "table", tables)
        about = Table("About", ["about"], [[line] for line in self.findings() + self.footnotes()])
        save_tables({first: tables[first], **tables, "about": about}, path)

    def plot(self, kind: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the default plot, or one of the kinds in `plots`, and return its axes."""
        from knockon.plots.canvas import drawn

        return drawn(self._painter(kind), ax)

    @tracked
    def save_plot(self, path: PathLike, kind: str | None = None) -> None:
        """Save a plot as ``.png``, ``.svg`` or ``.pdf``."""
        from knockon.plots.canvas import save

        save(self._painter(kind), path)

    def _painter(self, kind: str | None) -> Callable[["Axes"], None]:
        paint = resolve_name(f"knockon.{self.plots[self._named(kind, 'plot', self.plots)]}")
        return lambda ax: paint(self, ax)

    @staticmethod
    def _named(name: str | None, what: str, choices: Mapping[str, object]) -> str:
        if not choices:
            raise InputError(f"This result has no {what}.")
        return next(iter(choices)) if name is None else choice(name, what, choices)

    def __repr__(self) -> str:
        from knockon.results.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        parts = [
            *(f"<p><strong>{html_text(line)}</strong></p>" for line in self.findings()),
            *(table.to_html() for table in self.shown_tables()),
            f"<p><small>{'<br>'.join(map(html_text, self.footnotes()))}</small></p>",
        ]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
