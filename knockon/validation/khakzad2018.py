"""Khakzad and Reniers 2018: attacks on six tanks, and plans that empty some of eight."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from builders.files.load import load
from builders.models.dynamic import stage_of
from builders.plant import Plant
from builders.unit import Unit
from dbn.network.rule import LoadRule
from influence.losses import origin_losses
from influence.plans.choice import utopia_distances
from influence.plans.costs import paper_cost
from influence.ranking import ranks
from influence.screening.metrics import Screen, attack_scores, metric
from knockon.escalation.spread import spread
from knockon.validation.check import ECHO, INDEPENDENT, Check, compared

CITATION = (
    "N. Khakzad and G. Reniers, Low-capacity utilization of process plants: a cost-robust approach "
    "to tackle man-made domino effects, Reliability Engineering and System Safety (2018). "
    "doi:10.1016/j.res.2018.03.030"
)

_TABLE_2 = "0.556 0.714 0.556 0.556 0.714 0.556"
_TABLE_3 = {
    "T1": ("0.180", "-42.86"),
    "T2": ("0.423", "-49.45"),
    "T6": ("0.180", "-42.86"),
    "T1, T2": ("0.142", "-52.81"),
    "T2, T5": ("0.208", "-58.68"),
    "T1, T6": ("0.117", "-56.77"),
}
_TABLE_4 = {
    ("fire", "fire"): ("0.75", 0.75),
    ("fire", "safe"): ("1 - 15/22", 1 - 15 / 22),
    ("safe", "fire"): ("1 - 15/38", 1 - 15 / 38),
    ("safe", "safe"): ("0", 0.0),
}
_TABLE_5 = "0.70 0.64 0.70 1.0 0.78 0.64 0.86 0.70"
_TABLE_6 = (
    ("none", "0.322", "0", "0.231"),
    ("T4", "0.291", "1000", "0.223"),
    ("T4, T7", "0.282", "2718", "0.332"),
    ("T4, T5, T7", "0.169", "7389", "0.743"),
    ("T1, T4, T5, T7", "0.091", "20,085", "2.01"),
)

_NORMALISED = "Closeness is (n - 1) / sum of hops; Eq. 1 lacks the factor n - 1."
_OTHER_GRAPH = (
    "The authors' graph seems to have an arc out of each of T7 and T8 that Table A.1 lacks."
)


def checks() -> list[Check]:
    """Tables 2 to 6."""
    six, eight = load("khakzad2018-six"), load("khakzad2018-eight")
    return [
        *_closeness("Table 2", six, _TABLE_2),
        *_attacks(six),
        *_conditional_table(six),
        *_closeness("Table 5", eight, _TABLE_5),
        *_plans(eight),
        *_choice(eight),
    ]


def rounded_linear(flux: float, unit: Unit) -> float:
    """Eq. 9 to two decimals, as the authors seem to have typed it into their tables."""
    return round(1 - unit.heat_threshold / flux, 2)


def _closeness(where: str, plant: Plant, printed: str) -> Iterator[Check]:
    values = metric(plant, "out_closeness")
    for unit, text, value in zip(plant.ids, printed.split(), values, strict=True):
        quantity = f"out-closeness of {unit}"
        yield compared(where, quantity, text, value, convention=_NORMALISED, otherwise=_OTHER_GRAPH)


def _attacks(plant: Plant) -> Iterator[Check]:
    sets = [plant.indices(attack) for attack in _TABLE_3]
    for (attack, (printed, _)), score in zip(
        _TABLE_3.items(), attack_scores(plant, sets), strict=True
    ):
        yield compared(
            "Table 3",
            f"closeness, attack on {attack}",
            printed,
            score,
            convention="Freeman's centralisation without the arcs into the attacked tanks, "
            "not the mean of Eq. 3.",
        )
    rounded = origin_losses(plant.replace(law=rounded_linear), sets).value
    unrounded = origin_losses(plant, sets).value
    for (attack, (_, printed)), loss, full in zip(
        _TABLE_3.items(), rounded, unrounded, strict=True
    ):
        how = f"3 steps, with probabilities rounded to two decimals; unrounded, {-full:.4f}."
        yield compared(
            "Table 3",
            f"utility, attack on {attack}",
            printed,
            -loss,
            convention=how,
            otherwise=f"Probably a misprint, since the other five come out. {how}",
        )


def _conditional_table(plant: Plant) -> Iterator[Check]:
    table = LoadRule.of(stage_of(plant), plant.index("T4"))()
    states = ("fire", "safe")
    for own, first, fifth in product(states, repeat=3):
        if own == "fire":
            burning = ["T4", *["T1"] * (first == "fire"), *["T5"] * (fifth == "fire")]
            printed, value = "1", 1.0
            chance = spread(plant, fire=burning, steps=1).probability["T4"]
        else:
            printed, value = _TABLE_4[first, fifth]
            chance = table[states.index(first), states.index(fifth), 0]
        quantity = f"P(T4 burns | T4 {own}, T1 {first}, T5 {fifth})"
        # These entries are exact, so they are compared to twelve decimals.
        yield replace(compared("Table 4", quantity, f"{value:.12f}", chance), printed=printed)


def _by_closeness(plant: Plant, count: int) -> str:
    """The tanks of the highest out-closeness, with a tie for the last places left open."""
    rank = ranks(metric(plant, "out_closeness"))
    last = np.sort(rank)[count - 1]
    sure, tied = (plant.names(np.flatnonzero(these)) for these in (rank < last, rank == last))
    if len(sure) + len(tied) == count:
        return ", ".join(plant.names(np.flatnonzero(rank <= last)))
    return f"{', '.join(sure)}, and {' or '.join(tied)}"


def _plans(plant: Plant) -> Iterator[Check]:
    for plan, (tanks, printed, cost, _) in enumerate(_TABLE_6):
        emptied = tanks if plan else ()
        if plan:
            yield compared(
                "Table 6",
                f"tanks of plan {plan}",
                tanks,
                _by_closeness(plant, plan),
                otherwise="On Table A.1 these tanks tie, and the paper's is one of the choices.",
            )
        yield compared(
            "Table 6",
            f"closeness of plan {plan}",
            printed,
            Screen(plant.empty(emptied)).whole_plant().closeness_centralisation,
            otherwise="Table A.1 gives the column neither as this centralisation nor as the mean "
            "of Eq. 3. With arcs T7 > T1 and T8 > T2 added, plans 0 and 2 come out, and the "
            "values printed for plans 1 and 3 are those of plans 3 and 4.",
        )
        yield compared(
            "Table 6",
            f"cost of plan {plan}",
            cost,
            paper_cost(plan),
            otherwise="The printed cost is cut off at the euro, not rounded.",
            evidence=ECHO,
        )


def _choice(plant: Plant) -> Iterator[Check]:
    table = [[float(cost.replace(",", "")), float(near)] for _, near, cost, _ in _TABLE_6]
    distances = utopia_distances(table, (10_000, 1))
    scaled = utopia_distances(table, "range").argmin()
    how = (
        "From the printed closeness and cost, with cost in units of 10,000 euro. With both "
        f"scaled from 0 to 1, plan {scaled} is nearest."
    )
    for plan, (row, distance) in enumerate(zip(_TABLE_6, distances, strict=True)):
        yield compared(
            "Table 6",
            f"distance of plan {plan}",
            row[3],
            distance,
            convention=how,
            otherwise="The last digit is cut off, or the authors used unrounded closeness.",
            evidence=ECHO,
        )
    nearest = str(distances.argmin())
    yield compared("Table 6", "chosen plan", "1", nearest, convention=how, evidence=ECHO)
    plans = [
        Screen(plant.empty(row[0] if k else ())).whole_plant() for k, row in enumerate(_TABLE_6)
    ]
    own = [[cost, whole.mean_closeness] for (cost, _), whole in zip(table, plans, strict=True)]
    yield compared(
        "Table 6",
        "chosen plan, from Table A.1 and Eq. 3",
        "1",
        str(utopia_distances(own, (10_000, 1)).argmin()),
        otherwise="The paper's choice needs its printed closeness column, which its own matrix and "
        "equation do not give.",
        evidence=INDEPENDENT,
    )
