"""The commands of this topic, and their flags."""

from dataclasses import replace

from builders.settings.chains import ChainSettings
from knockon.options.command import Command, Flag
from knockon.options.flags import (
    BLAST_LAW,
    CLOCK,
    CURVE,
    EFFICIENCY,
    LAW,
    MEASURES,
    MEMORY,
    METHOD,
    MIN_FLUX,
    MODEL,
    PLANT,
    PRECISION,
    RUNS,
    SCHEDULER,
    SEED,
    SITE,
    THRESHOLD,
    VOLUME,
    WHICH_MODEL,
    flag_of,
)

COMMANDS = (
    Command(
        "risk",
        "knockon risk depot",
        (
            PLANT,
            flag_of("fire_frequency"),
            Flag("no_range", bool, "Leave out the other fire models that suit the plant."),
            replace(
                WHICH_MODEL, help="The model of escalation: clock (the default), dynamic or static."
            ),
            *(*MODEL, *CLOCK, METHOD),
            replace(
                PRECISION, help="Wanted half-width of the yearly loss, as a fraction of it; 0.01."
            ),
            *(RUNS, SEED, MEMORY, SCHEDULER),
        ),
        plots=("exceedance", "map", "contributions"),
    ),
    Command(
        "chains",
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
