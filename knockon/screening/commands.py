"""The commands of this topic, and their flags."""

from dataclasses import replace

from knockon.options.command import Command, Flag
from knockon.options.flags import (
    ANY_MODEL,
    CLOCK,
    INFERENCE,
    LAW,
    MEMORY,
    MIN_FLUX,
    MODEL,
    PLANT,
    SCHEDULER,
    SEED,
    SITE,
    STEPS,
    THRESHOLD,
    TOP,
    VOLUME,
    WHICH_MODEL,
)

_CONVENTIONS = (
    Flag("lengths", str, "Arc lengths: hops (default), flux, probability or khakzad2015.", "NAME"),
    Flag("closeness", str, "normalised (default), raw, harmonic or wasserman-faust.", "NAME"),
)
_JUDGED = (
    Flag("metric", str, "The columns of `knockon screen` to judge, such as out_closeness.", "A,B"),
    replace(TOP, help="Measure the overlap of the first N origins; 3 by default."),
    *_CONVENTIONS,
)

COMMANDS = (
    Command(
        "screen",
        "knockon screen khakzad2018-eight",
        (PLANT, *_CONVENTIONS, *MODEL),
        plots=("closeness", "betweenness", "path-score"),
    ),
    Command(
        "agreement",
        "knockon agreement khakzad2018-eight --metric out_closeness,path_score",
        (PLANT, *_JUDGED, *ANY_MODEL, *INFERENCE),
        plots=("ranks",),
    ),
    Command(
        "study",
        "knockon study scattered --layouts 20",
        (
            Flag("kind", str, "scattered (default), grid or triangle.", positional=True),
            Flag("units", int, "Tanks in each layout; 12 by default.", "N"),
            Flag("spacing", float, "Between the centres of neighbours, m; 40 by default.", "M"),
            Flag("layouts", int, "How many layouts; 200 by default.", "N"),
            replace(SEED, help="Seed of the first layout; the rest follow on. 0 by default."),
            *_JUDGED,
            *(
                WHICH_MODEL,
                LAW,
                STEPS,
                VOLUME,
                THRESHOLD,
                MIN_FLUX,
                *SITE,
                *CLOCK,
                MEMORY,
                SCHEDULER,
            ),
        ),
        plots=("worst", "missed"),
    ),
    Command(
        "compare",
        "knockon compare khakzad2015-rectangle khakzad2015-triangle",
        (
            Flag("plants", list[str], "Plant files or cases.", required=True, positional=True),
            Flag("laws", str, "Laws to set side by side, such as linear,landucci.", "A,B"),
            Flag("fire_models", str, "Fire models to set side by side, or all.", "A,B"),
            Flag(
                "models", str, "Models to set side by side, such as dynamic,clock; or all.", "A,B"
            ),
            *_CONVENTIONS,
            *ANY_MODEL,
            *INFERENCE,
        ),
        plots=("losses",),
    ),
)
