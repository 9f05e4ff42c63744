"""The report's spelling of what the results say. Its reader has no program at hand."""

import re
from dataclasses import replace
from functools import cache

from builders.barriers import Barrier
from builders.declared import inputs_of
from builders.fire.site import Site
from builders.plant import Plant
from builders.settings.blast import Blast
from builders.settings.resilience import ResilienceSettings
from builders.unit import Unit
from dbn.messages import respelled, statement_of
from knockon.results.table import Table

_WORDS = {
    "id": "unit",
    "x": "east",
    "y": "north",
    "pfd": "PFD",
    "minutes": "delay",
    "overlaps": "overlaps a rival",
    "tnt": "TNT equivalent",
    "tnt_energy": "energy of TNT",
    "ahp": "pairwise judgements",
    "min_flux": "least flux that counts",
    "response_sd": "standard deviation of the response",
    "response_pfd": "PFD of the response",
    "burn_steps": "steps for which a fire lasts",
    "burn_out": "burn-out",
    "fireproof_minutes": "rated time of the coating",
    "running_failure": "chance of failing in use",
    "failure_probability": "chance of failing",
    "rebuild_days": "time to rebuild",
    "empty_cost": "price of emptying",
    "fireproof_cost": "price of fireproofing",
    "cool_cost": "price of cooling",
    "benefit_cost": "benefit ÷ cost",
    "if_failed": "if it always failed",
    "if_perfect": "if it never failed",
    "unaided_loss": "loss without crews",
    "out_closeness": "out-closeness",
}
_UNITS = {"kW/m2": "kW/m²", "kg/m2/s": "kg/m²/s", "kg/m3": "kg/m³", " m3": " m³", " m2": " m²"}
_UNITS |= {" -> ": " → ", " C, humidity": " °C, humidity"}
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|°C|(?:k|M|bn)\b)")
_OWN_FUNCTION = re.compile(r"\bown \([^()]*\)")
"""How `builders.laws.law_name` writes a user's function."""


def in_words(name: str) -> str:
    """What a reader calls an input or a column.

    >>> in_words("cool_cost"), in_words("pool_diameter")
    ('price of cooling', 'pool diameter')
    """
    return _WORDS.get(name, name.replace("_", " "))


def for_reader(text: str) -> str:
    """A message without its hint, and with each input in words.

    >>> for_reader("The static model does not use `steps` or response_sd, at 5 kW/m2.")
    'The static model does not use steps or standard deviation of the response, at 5 kW/m².'
    """
    text = respelled(statement_of(text), lambda name, value: in_words(name))
    text = _input_names().sub(lambda found: in_words(found[0]), text)
    for typed, printed in _UNITS.items():
        text = text.replace(typed, printed)
    return _OWN_FUNCTION.sub("of the author's own", text)


def unbroken(text: str) -> str:
    """Text in which no line ends between a number and its scale, as in ``$266 M``."""
    return _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", text)


def headed(table: Table, title: str | None = None, **headings: str) -> Table:
    """A result's table, under a title and headings for the reader."""
    names = {column: headings.get(column) or in_words(column) for column in table.columns}
    return replace(
        table,
        title=title or for_reader(table.title),
        columns=list(names.values()),
        formats={names[column]: form for column, form in table.formats.items() if column in names},
    )


def without(table: Table, *columns: str) -> Table:
    """The table without some of its columns."""
    kept = [k for k, column in enumerate(table.columns) if column not in columns]
    rows = [[row[k] for k in kept] for row in table.rows]
    return replace(table, columns=[table.columns[k] for k in kept], rows=rows)


@cache
def _input_names() -> re.Pattern[str]:
    records = (Plant, Unit, Barrier, Site, ResilienceSettings, Blast)
    names = {name for record in records for name in inputs_of(record) if "_" in name}
    return re.compile(rf"\b(?:{'|'.join(sorted(names))})\b")
