"""The commands of this topic, and their flags."""

from dataclasses import replace

from builders.declared import inputs_of
from builders.measures import GRADED, MEASURES
from builders.unit import Unit
from knockon.options.command import Command, Flag, section
from knockon.options.flags import (
    AMONG,
    ANY_MODEL,
    DAYS,
    FIRE,
    INFERENCE,
    PLANT,
    PRIOR,
    ROSE,
    SCHEDULER,
    SIZE,
    SUCCESS,
    flag_of,
)

_PRICE = "COST|A=COST,B=COST"
_FRACTIONS = [Flag(n, float, inputs_of(Unit)[n].help, "FRACTION") for n in GRADED.values()]
_OFFER = (
    *(Flag(f"max_{k}", int, f"{k.capitalize()} at most this many units.", "M") for k in MEASURES),
    Flag("max_barriers", int, "Install at most this many barriers, counting each unit.", "M"),
    *_FRACTIONS,
    Flag("keep", str, "Units that must stay in service.", "A,B"),
)
_COSTS = (
    Flag("budget", float, "The most that a plan may cost.", "COST"),
    Flag("cost", str, "Total cost of 1, 2, ... measures; 1000 exp(n - 1) by default.", "C1,C2"),
    *(Flag(f"{k}_cost", str, inputs_of(Unit)[f"{k}_cost"].help, _PRICE) for k in MEASURES),
)
_YEARLY = section(
    "Yearly loss",
    Flag("yearly", bool, "Minimise the yearly loss over the rose, and weigh benefit against cost."),
    flag_of("fire_frequency"),
    Flag("years", int, "How long a plan's saving lasts; 25 by default.", "N"),
    Flag("discount", float, "The yearly discount rate, as in 0.035; 0 by default.", "FRACTION"),
)
_MIXED = section(
    "Rotation",
    Flag("mixed", bool, "Also find the best way to draw the empty units by lot, unseen."),
    DAYS,
)
_SEARCH = Flag("search", str, "exhaustive or screened; exhaustive if the work allows.", "NAME")
_CREWS = (
    Flag("crews", int, "How many units can be worked on at once.", "N", required=True),
    Flag("suppression", float, "The fraction that a crew removes from its fire's flux.", "S"),
    Flag("cooling", float, "The fraction that a crew removes from the flux on its unit.", "C"),
    Flag("fire", str, "The units that burn; by default a pre-plan for each in turn.", "A,B"),
)
_CHOICE = (
    Flag("strategy", str, "best, or closeness for the method of Khakzad and Reniers.", "NAME"),
    _SEARCH,
    Flag("choose", str, "reference-point, topsis, electre or least-loss.", "RULE"),
    Flag("scale", str, "Divide the criteria by: range, vector, or cost=10000,loss=1.", "HOW"),
    Flag("weights", str, "Weights of the criteria, as in cost=1,loss=3.", "WEIGHTS"),
    Flag("ahp", str, "Judgements that give the weights, as in loss/cost=3.", "PAIRS"),
)
_CHANGES = (
    *(replace(flag, help=f"{flag.help} Default: 0.5.") for flag in _FRACTIONS),
    Flag("flux_error", float, "The fraction by which fluxes may be off; 0.2 by default.", "F"),
    Flag("evaluate", int, "How many units within reach to evaluate; 30 by default.", "N"),
)
_ORIGINS = (SIZE, AMONG, PRIOR)

COMMANDS = (
    Command(
        "plan",
        "knockon plan khakzad2018-eight --max-empty 4 --size 2",
        (
            *(PLANT, *_OFFER, *_ORIGINS, SUCCESS, *_COSTS, *_YEARLY, *_MIXED, *_CHOICE),
            *(*ANY_MODEL, ROSE, *INFERENCE, SCHEDULER),
        ),
        plots=("front", "losses", "map", "units"),
    ),
    Command(
        "respond",
        "knockon respond khakzad2018-eight --fire T4 --crews 2 --suppression 0.6 --cooling 0.3",
        (PLANT, *_CREWS, _SEARCH, *ANY_MODEL, ROSE, *INFERENCE, SCHEDULER),
        plots=("losses",),
    ),
    Command(
        "sensitivity",
        "knockon sensitivity khakzad2018-eight --fire T1",
        (PLANT, FIRE, *_ORIGINS, *_CHANGES, *ANY_MODEL, *INFERENCE, SCHEDULER),
        plots=("tornado", "protection", "flux"),
    ),
)
