"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import (
    AMONG,
    ANY_MODEL,
    ESCALATION,
    EXPLOSION,
    FIRE,
    HEAT,
    INFERENCE,
    MODEL,
    PLANT,
    PRIOR,
    ROSE,
    SCHEDULER,
    SIZE,
    SUCCESS,
    TOP,
)

COMMANDS = (
    Command(
        "spread",
        "knockon spread khakzad2018-six --fire T2 --observe T6=safe@2",
        (
            *(PLANT, FIRE, PRIOR),
            Flag("blast", bool, "Start from the stated explosion."),
            Flag(
                "observe",
                list[str],
                "A unit's state, alarm or quiet; or BARRIER=failed or works.",
                "A=STATE@STEP",
            ),
            Flag("false_alarm", str, "Chance of an alarm at a safe unit.", "P|A=P,B=P"),
            Flag("miss", str, "Chance of no alarm at a burning unit.", "P|A=P,B=P"),
            Flag(
                "intervene", list[str], "From a step on: empty, fireproof, cool:0.5.", "A=HOW@STEP"
            ),
            Flag("filtered", bool, "Also give each step on the evidence up to it alone."),
            Flag("sequence", bool, "Also give the most probable sequence of ignitions."),
            *(*MODEL, *INFERENCE, *EXPLOSION),
        ),
        plots=("graph", "time", "states", "lost", "map"),
    ),
    Command(
        "levels",
        "knockon levels khakzad2015 --fire T6",
        (
            *(PLANT, FIRE),
            Flag(
                "observe",
                list[str],
                "A unit or level node, fire or safe; or BARRIER=failed or works.",
                "A=STATE",
            ),
            *(*MODEL, *INFERENCE),
        ),
        plots=("levels", "map"),
    ),
    Command(
        "timeline",
        "knockon timeline chen2021 --fire T3,T12",
        (PLANT, FIRE, *ESCALATION, *HEAT, *INFERENCE),
        plots=("timeline", "response", "probability"),
    ),
    Command(
        "scenarios",
        "knockon scenarios khakzad2018-eight --size 2 --top 5",
        (
            *(PLANT, SIZE),
            Flag("up_to", bool, "Include every smaller size too."),
            *(TOP, AMONG, PRIOR, SUCCESS),
            Flag("evaluate", int, "On a large plant, how many sets pass the screening.", "N"),
            *(*ANY_MODEL, ROSE, *INFERENCE, SCHEDULER),
        ),
        plots=("loss", "screening"),
    ),
)
