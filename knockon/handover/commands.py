"""The commands of this topic, and their flags."""

from builders.measures import TERMS
from knockon.options.command import Command, Flag
from knockon.options.flags import ANY_MODEL, INFERENCE, PLANT, ROSE
from knockon.protection.commands import COMMANDS as PROTECTION

_OF_PLAN = {flag.name: flag for c in PROTECTION if c.name == "plan" for flag in c.flags}
_TERMS = ("size", *TERMS, "choose", "weights")
_OUTPUT = Flag(
    "output", str, "The .html file.", "FILE", required=True, spellings=("--output", "-o")
)

COMMANDS = (
    Command(
        "report",
        "knockon report khakzad2018-eight -o report.html",
        (PLANT, _OUTPUT, *(_OF_PLAN[name] for name in _TERMS), *ANY_MODEL, ROSE, *INFERENCE),
        tables=False,
    ),
)
