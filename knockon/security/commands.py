"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import AMONG, ANY_MODEL, DAYS, INFERENCE, PLANT, ROSE, SCHEDULER, SUCCESS

COMMANDS = (
    Command(
        "guard",
        "knockon guard khakzad2018-eight --guards 2 --guarded-success 0.2",
        (
            PLANT,
            Flag("guards", int, "How many units can be guarded at once.", "M"),
            Flag(
                "guarded_success",
                str,
                "The chance that an attempt on a guarded unit succeeds. For all, or as A=0.2.",
                "FRACTION",
            ),
            DAYS,
            *(SUCCESS, AMONG, *ANY_MODEL, ROSE, *INFERENCE, SCHEDULER),
        ),
        plots=("coverage", "losses"),
    ),
)
