"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import ANY_MODEL, INFERENCE, PLANT, ROSE, SCHEDULER

COMMANDS = (
    Command("cases", "knockon cases", ()),
    Command(
        "new",
        "knockon new farm --from khakzad2018-six",
        (
            Flag("folder", str, "Where to write them.", "DIR", required=True, positional=True),
            Flag(
                "case",
                str,
                "The built-in case to copy; by default a small layout of invented tanks.",
                "CASE",
                spellings=("--from",),
            ),
        ),
        tables=False,
    ),
    Command(
        "assess",
        "knockon assess khakzad2018-six",
        (PLANT, *ANY_MODEL, ROSE, *INFERENCE, SCHEDULER),
        plots=("screening", "loss", "graph"),
    ),
)
