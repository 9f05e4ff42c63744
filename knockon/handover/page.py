"""Laying out a report's contents as one HTML page that needs nothing else."""

import base64
import datetime
import hashlib
import io
import warnings
from collections.abc import Iterable, Sequence

import knockon
from builders.limits import burst_notes
from dbn.effort import EXACT
from dbn.messages import statement_of
from influence.plans.terms import PAPERS_COST
from knockon.handover.basis import basis
from knockon.handover.contents import Contents
from knockon.handover.inputs import input_tables
from knockon.handover.map.drawing import Drawing, acting_wind
from knockon.handover.map.shades import FILLS, INKS
from knockon.handover.request import Request
from knockon.handover.sections import MODELS, TITLES, sections
from knockon.handover.summary import answers
from knockon.handover.templates import render, source
from knockon.handover.wording import for_reader, unbroken
from knockon.plots.canvas import figure_of, styled, uncaptioned
from knockon.results.base import Result
from knockon.results.estimates import interval_note
from knockon.results.model import plant_notes

_WIDEST_PLOT = 8.2
"""Inches. A wider plot would be shrunk to the page, and its names with it."""


def page(
    contents: Contents, request: Request, warned: Sequence[str], on_reading: Sequence[str]
) -> str:
    """The HTML. `warned` are the analyses' warnings, and `on_reading` those about the inputs."""
    plant, spreads, script = contents.plant, contents.spreads, source("report.js")
    drawing, rose = Drawing(plant), contents.rose
    caveats = _each_once([*plant.notes, *burst_notes(plant), *warned, *_assumed(contents)])
    limits = [note for note in _limits(contents) if note not in caveats]
    meanings = (note for method in contents.methods().values() for note in interval_note(method))
    said = {*caveats, *limits, *_each_once(meanings)}
    title = {"date": datetime.date.today().isoformat()} | request.title
    return render(
        "report.html",
        plant=plant,
        contents=contents,
        title=title,
        answers=answers(contents),
        caveats=caveats,
        limits=limits,
        on_reading=_each_once(on_reading),
        estimated=set(contents.methods().values()) != {EXACT},
        sections=sections(contents),
        titles=TITLES,
        model_names=MODELS,
        for_reader=for_reader,
        unbroken=unbroken,
        own_notes=lambda section: [n for n in _each_once(section.notes) if n not in said],
        picture=_picture,
        basis=basis(contents),
        inputs=list(input_tables(contents, request.effort)),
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
        style=source("report.css") + source("map.css") + _running_foot(plant.name, title),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=knockon.__version__,
    )


def _running_foot(name: str, title: dict[str, str]) -> str:
    """The style that names the report on each printed page. Every letter is escaped."""
    revision = [f"revision {title['revision']}"] if "revision" in title else []
    text = "".join(f"\\{ord(letter):06x}" for letter in ", ".join([name, *revision, title["date"]]))
    return f'@page {{ @bottom-left {{ content: "{text}"; }} }}'


def _each_once(notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(map(for_reader, notes)))


def _assumed(contents: Contents) -> list[str]:
    """That the costs on show are the papers' own."""
    notes = contents.plan.notes if contents.priced else ()
    return [note for note in notes if statement_of(note) == PAPERS_COST]


def _limits(contents: Contents) -> list[str]:
    """What every result of the leading models must say of this plant."""
    results = (each for each in (contents.risk, contents.assess) if each)
    return _each_once(note for each in results for note in plant_notes(each.plant, each.model))


def _picture(result: Result, kind: str) -> str:
    """A plot as a data URL. The page gives it a caption and says how it was obtained."""
    svg = io.BytesIO()
    # The browser sets the text, with fonts that have the letters which matplotlib's lack.
    with styled({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_of(lambda ax: uncaptioned(result.plot(kind, ax)))
        width, height = figure.get_size_inches()
        if width > _WIDEST_PLOT:
            figure.set_size_inches(_WIDEST_PLOT, height * _WIDEST_PLOT / width)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
