"""The commands of this topic, and their flags."""

from dataclasses import replace

from knockon.options.command import Command, Flag, section
from knockon.options.flags import ANY_MODEL, INFERENCE, PLANT, ROSE, SCHEDULER
from knockon.protection.commands import COMMANDS as PROTECTION
from knockon.yearly.commands import COMMANDS as YEARLY

_OF = {c.name: {flag.name: flag for flag in c.flags} for c in (*PROTECTION, *YEARLY)}
_OUTPUT = Flag(
    "output", str, "The .html file.", "FILE", required=True, spellings=("--output", "-o")
)
_TITLE = section(
    "Title block",
    Flag("author", str, "Who prepared the report.", "NAME"),
    Flag("revision", str, "Its revision, such as B.", "TEXT"),
    Flag("date", str, "Its date; today by default.", "TEXT"),
)
_CREWS = section(
    "The crews' pre-plans",
    replace(_OF["respond"]["crews"], required=False),
    _OF["respond"]["suppression"],
    replace(_OF["respond"]["cooling"], name="crew_cooling"),
)
_RANGE = replace(_OF["risk"]["no_range"], section=_OF["plan"]["yearly"].section)
_ROSE = replace(ROSE, help="Insist on the wind rose. It is used anyway, where there is one.")
_APART = {flag.name for flag in (PLANT, ROSE, *ANY_MODEL, *INFERENCE, SCHEDULER)}
_OF_A_ROSTER = {"mixed", "days"}
_TERMS = [flag for name, flag in _OF["plan"].items() if name not in _APART | _OF_A_ROSTER]

COMMANDS = (
    Command(
        "report",
        "knockon report depot --budget 300000 -o report.html",
        (
            *(PLANT, _OUTPUT, *_TERMS, _RANGE, *_CREWS, *_TITLE),
            *(*ANY_MODEL, _ROSE, *INFERENCE, SCHEDULER),
        ),
        tables=False,
    ),
)
