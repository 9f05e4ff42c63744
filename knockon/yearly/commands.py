"""The commands of this topic, and their flags."""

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
            Flag("cutoff", float, "Drop rarer chains; 1e-6 by default.", "PER-YEAR"),
            Flag("depth", int, "The most steps in a chain.", "N"),
            Flag(
                "ignition", float, "Chance that a release of no class ignites; 0.2 by default.", "P"
            ),
            Flag("classes", str, "Table of damage states and release classes.", "FILE"),
            *(LAW, VOLUME, THRESHOLD, MIN_FLUX, *MEASURES, *SITE, EFFICIENCY, CURVE, BLAST_LAW),
        ),
        plots=("frequency", "tree", "index"),
    ),
)
