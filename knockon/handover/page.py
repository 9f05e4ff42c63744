"""Laying out a report's contents as one HTML page that needs nothing else."""

import base64
import datetime
import hashlib
import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import knockon
from builders.plant import Plant
from dbn.messages import statement_of
from knockon.handover.contents import Contents
from knockon.handover.map.drawing import Drawing, acting_wind
from knockon.handover.map.shades import FILLS, INKS
from knockon.handover.summary import answers, further
from knockon.handover.templates import render, source
from knockon.plots.canvas import figure_of, styled
from knockon.results.base import Result
from knockon.results.digits import telling_apart
from knockon.results.model import PlantResult
from knockon.results.table import Table

_LOSSES = ("worst_loss", "path_score")
_SECTIONS = {
    "assess": ("Screening beside inference", "screening", "Expected loss against out-closeness."),
    "scenarios": ("The worst scenarios", "loss", "Bars of the worst scenarios' expected losses."),
    "plan": ("What to protect", "front", "The Pareto front of cost against expected loss."),
    "chains": ("Accident chains", "frequency", "The yearly frequencies of the chains."),
    "resilience": ("Resilience", "performance", "Throughput by day after the disruption."),
}
"""By command: the heading, the kind of plot, and what that shows."""


class Section(NamedTuple):
    """One command's part of the page. `picture` is a data URL."""

    name: str
    title: str
    result: PlantResult | None = None
    tables: Sequence[Table] = ()
    picture: str = ""
    alt: str = ""


def page(contents: Contents, rose: bool, caveats: Sequence[str]) -> str:
    """The HTML. `caveats` are shown with the findings."""
    plant, spreads, script = contents.assess.plant, contents.spreads, source("report.js")
    drawing = Drawing(plant)
    return render(
        "report.html",
        plant=plant,
        contents=contents,
        answers=answers(contents),
        further=further(contents),
        statement_of=statement_of,
        caveats=caveats,
        sections=[_section(name, getattr(contents, name)) for name in _SECTIONS],
        units=_units(plant),
        drawing=drawing,
        arrows=drawing.arrows(plant, rose),
        wind=None if rose else acting_wind(plant),
        rose=rose,
        origin=plant.index(contents.assess.units[0].id),
        fills=FILLS,
        inks=INKS,
        data={
            "ids": plant.ids,
            "steps": spreads.steps,
            "views": spreads.views,
            "methods": spreads.methods,
            "fills": FILLS,
            "inks": INKS,
        },
        style=source("report.css") + source("map.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=knockon.__version__,
        today=datetime.date.today(),
    )


def _section(name: str, result: PlantResult | None) -> Section:
    title, kind, alt = _SECTIONS[name]
    if result is None:
        return Section(name, title)
    # The map shows the second table of assess, and the links are too many to hand over.
    tables = result.shown_tables()[: 1 if name == "assess" else 2]
    return Section(
        name,
        title,
        result,
        [_losses_apart(table) for table in tables if table.rows],
        _picture(result, kind) if tables[0].rows else "",
        f"{alt} The numbers are in the table below.",
    )


def _losses_apart(table: Table) -> Table:
    """More digits where losses differ only far behind the point, as they do under a probit."""
    formats = {}
    for name in set(_LOSSES) & set(table.columns):
        values = [row[table.columns.index(name)] for row in table.rows]
        if 0 < max(values) - min(values) < 0.01 * max(values):
            formats[name] = telling_apart(values)
    if "worst_loss" in formats:
        formats["interval"] = formats["worst_loss"]
    return replace(table, formats={**formats, **table.formats})


def _picture(result: Result, kind: str) -> str:
    svg = io.BytesIO()
    # The browser sets the text, with fonts that have the letters which matplotlib's lack.
    with styled({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_of(lambda ax: result.plot(kind, ax))  # type: ignore[arg-type]
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _units(plant: Plant) -> Table:
    rows = [
        {
            "id": unit.id,
            "kind": unit.kind,
            "substance": unit.substance,
            "value": unit.value,
            "threshold": unit.heat_threshold,
            **{name: getattr(unit, name) for name in ("volume", "diameter", "height", "x", "y")},
            "emptied": unit.emptied or None,
            "fireproofed": unit.fireproofed or None,
            "cooling": unit.cooling or None,
        }
        for unit in plant.units
    ]
    given = dict.fromkeys(("value", "threshold", "volume", "diameter", "height", "x", "y"), ",.10g")
    title = "The units (thresholds in kW/m², volumes in m³, lengths in m)"
    return Table.of(title, rows, list(rows[0]), **given | {"x": ",.1f", "y": ",.1f"})
