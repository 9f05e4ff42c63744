"""The commands of this topic, and their flags."""

from knockon.options.command import Command, Flag
from knockon.options.flags import (
    AMONG,
    ANY_MODEL,
    FIRE,
    INFERENCE,
    PLANT,
    PRIOR,
    ROSE,
    SCHEDULER,
    SIZE,
)

_PRICE = "COST|A=COST,B=COST"
_OFFER = (
    Flag("max_empty", int, "Empty at most this many units; 3 if nothing else is asked.", "M"),
    Flag("max_fireproof", int, "Fireproof at most this many units.", "M"),
    Flag("max_cool", int, "Cool at most this many units.", "M"),
    Flag("cooling", float, "The fraction of a cooled unit's flux that is removed.", "FRACTION"),
    Flag("keep", str, "Units that must stay in service.", "A,B"),
)
_COSTS = (
    Flag("budget", float, "The most that a plan may cost.", "COST"),
    Flag("cost", str, "Total cost of 1, 2, ... measures; 1000 exp(n - 1) by default.", "C1,C2"),
    Flag("empty_cost", str, "Price of emptying a unit.", _PRICE),
    Flag("fireproof_cost", str, "Price of fireproofing a unit.", _PRICE),
    Flag("cool_cost", str, "Price of cooling a unit.", _PRICE),
)
_CHOICE = (
    Flag("strategy", str, "best, or closeness for the method of Khakzad and Reniers.", "NAME"),
    Flag("search", str, "exhaustive or screened; exhaustive if the work allows.", "NAME"),
    Flag("choose", str, "reference-point, topsis, electre or least-loss.", "RULE"),
    Flag("scale", str, "Divide the criteria by: range, vector, or cost=10000,loss=1.", "HOW"),
    Flag("weights", str, "Weights of the criteria, as in cost=1,loss=3.", "WEIGHTS"),
    Flag("ahp", str, "Judgements that give the weights, as in loss/cost=3.", "PAIRS"),
)
_CHANGES = (
    Flag("cooling", float, "The fraction of the flux that cooling removes; 0.5 by default.", "F"),
    Flag("flux_error", float, "The fraction by which fluxes may be off; 0.2 by default.", "F"),
    Flag("evaluate", int, "How many units within reach to evaluate; 30 by default.", "N"),
)
_ORIGINS = (SIZE, AMONG, PRIOR)

COMMANDS = (
    Command(
        "plan",
        "What should be emptied, fireproofed or cooled?",
        "knockon plan khakzad2018-eight --max-empty 4 --size 2",
        (PLANT, *_OFFER, *_ORIGINS, *_COSTS, *_CHOICE, *ANY_MODEL, ROSE, *INFERENCE, SCHEDULER),
        plots=("front", "losses"),
    ),
    Command(
        "sensitivity",
        "How does the loss respond to each measure, and to errors in the fluxes?",
        "knockon sensitivity khakzad2018-eight --fire T1",
        (PLANT, FIRE, *_ORIGINS, *_CHANGES, *ANY_MODEL, *INFERENCE, SCHEDULER),
        plots=("tornado", "protection", "flux"),
    ),
)
