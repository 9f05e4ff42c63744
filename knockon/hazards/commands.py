"""The commands of this topic, and their flags."""

from builders.declared import inputs_of
from builders.settings.blast import Blast
from builders.settings.zones import ZoneSettings
from knockon.options.command import Command, Flag
from knockon.options.flags import (
    ANY_MODEL,
    CURVE,
    EXPLOSION,
    INFERENCE,
    MEASURES,
    MIN_FLUX,
    PLANT,
    SCHEDULER,
    SEED,
    SITE,
    THRESHOLD,
    flag_of,
)

SCALED_DISTANCE = flag_of("scaled_distance", Blast)

COMMANDS = (
    Command(
        "heat",
        "knockon heat terminal --wind-speed 5 --wind-from 270",
        (
            PLANT,
            *SITE,
            Flag("compare", bool, "Set the four fire models side by side."),
            THRESHOLD,
            MIN_FLUX,
            *MEASURES,
        ),
        plots=("matrix", "map"),
    ),
    Command(
        "winds",
        "knockon winds terminal --steps 2",
        (
            PLANT,
            Flag("wind_rose", str, "A table of wind_from, wind_speed and weight.", "FILE"),
            Flag("critical", int, "How many origins are critical under a wind; 3 by default.", "N"),
            *(flag for flag in ANY_MODEL if flag.name != "wind_from"),
            *INFERENCE,
            SCHEDULER,
        ),
        plots=("losses", "rose"),
    ),
    Command(
        "blast",
        "knockon blast kadri2013 --source TK1",
        (
            PLANT,
            *EXPLOSION,
            Flag("source", str, "Take the explosion's size and place from this unit.", "A"),
            SCALED_DISTANCE,
        ),
        plots=("distance", "map"),
    ),
    Command(
        "zones",
        "knockon zones kadri2013 --source TK1",
        (
            PLANT,
            Flag("source", str, "The unit that fails.", "A", required=True),
            *(flag_of(name, ZoneSettings) for name in inputs_of(ZoneSettings)),
            Flag("depth", int, "The most steps in a sequence; 2 by default.", "N"),
            Flag(
                "inputs",
                list[str],
                'An input, as in "efficiency=uniform(0.03,0.1)". May be repeated.',
                "NAME=VALUE",
                spellings=("--input",),
            ),
            Flag("runs", int, "Draws of each input; 1,000,000 by default.", "N"),
            *(SEED, CURVE, SCALED_DISTANCE, THRESHOLD, *MEASURES, *SITE),
        ),
        plots=("map", "distance"),
    ),
)
