"""The commands of this topic, and their flags."""

from dataclasses import replace

from builders.settings.chains import ChainSettings
from knockon.options.command import Command, Flag
from knockon.options.flags import (
    BLAST_LAW,
    CURVE,
    EFFICIENCY,
    LAW,
    MEASURES,
    MIN_FLUX,
    PLANT,
    SITE,
    THRESHOLD,
    VOLUME,
    flag_of,
)

COMMANDS = (
    Command(
        "chains",
        "Which accident chains occur, and how often?",
        "knockon chains poluyan2019",
        (
            PLANT,
            Flag("source", str, "Units at which chains start; all by default.", "A,B"),
            Flag("frequency", float, "Primary releases per year at each of them.", "PER-YEAR"),
            flag_of("cutoff", ChainSettings),
            Flag("depth", int, "The most steps in a chain.", "N"),
            flag_of("ignition", ChainSettings),
            replace(flag_of("classes", ChainSettings), metavar="FILE"),
            *(LAW, VOLUME, THRESHOLD, MIN_FLUX, *MEASURES, *SITE, EFFICIENCY, CURVE, BLAST_LAW),
        ),
        plots=("frequency", "tree", "index"),
    ),
)
