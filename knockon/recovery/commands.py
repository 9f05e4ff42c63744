"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import (
    ESCALATION,
    EXPLOSION,
    FIRE,
    HEAT,
    INFERENCE,
    MEMORY,
    MODEL,
    PLANT,
    PRECISION,
    ROSE,
    RUNS,
    SCHEDULER,
    SEED,
    SIZE,
    WHICH_MODEL,
)

_STAGES = (
    FIRE,
    Flag("failure_probability", str, "Chance of failing directly: for all, or as A=0.2.", "P"),
    *EXPLOSION,
    Flag("disruption", str, "blast or probabilities, if the file states both.", "NAME"),
    Flag("no_escalation", bool, "Let nothing spread."),
    *ESCALATION,
    Flag("throughput", str, "m3 a day of each product.", "diesel=600,..."),
    Flag("reserve", str, "m3 of reserve tanks: in all, or as diesel=2000.", "M3"),
    Flag("turnover", float, "Fraction by which the survivors' turnover rises.", "FRACTION"),
    Flag("suspension", float, "Days before rebuilding starts.", "DAYS"),
    Flag("rebuild_days", str, "Days to rebuild a unit: for all, or as A=90.", "DAYS"),
    Flag("rebuild_factor", float, "Multiply every rebuild time.", "FACTOR"),
    Flag("order", str, "largest-first, smallest-first, best, or units to rebuild first.", "ORDER"),
    Flag("crews", int, "How many units are rebuilt at once.", "N"),
    Flag("horizon", float, "Days to average over; by default those of a full rebuild.", "DAYS"),
)
_EFFORT = (
    Flag("method", str, "exact or sampled; by default exact if the plant is small.", "NAME"),
    *(PRECISION, RUNS, SEED, MEMORY),
)

COMMANDS = (
    Command(
        "resilience",
        "knockon resilience chen2021",
        (PLANT, *_STAGES, *HEAT, *_EFFORT),
        plots=("performance", "distribution", "units"),
    ),
    Command(
        "measures",
        "knockon measures chen2021",
        (
            PLANT,
            Flag("measure", list[str], 'Your own, such as "crews=2"; repeat it.', "SETTINGS"),
            Flag("cost", str, "What each measure costs, in their order.", "C1,C2"),
            *(*_STAGES, *HEAT, *_EFFORT, SCHEDULER),
        ),
        plots=("gains",),
    ),
    Command(
        "sweep",
        "knockon sweep chen2021 --vary spray=0:0.6:0.1",
        (
            PLANT,
            Flag(
                "vary",
                list[str],
                "A flag's name and its values: law=linear,cozzani, steps=1:10, spray=0:0.6:0.1, "
                "fire=each, empty=none,A,A+B. Repeat it for every combination.",
                "NAME=VALUES",
            ),
            Flag("of", str, "loss or resilience; by default, what the flags imply.", "RESULT"),
            SIZE,
            ROSE,
            *(WHICH_MODEL, *MODEL, *_STAGES, *INFERENCE, SCHEDULER),
        ),
        plots=("curve", "grid", "units"),
    ),
)
