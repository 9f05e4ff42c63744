"""The method of Khakzad and Reniers 2018: protect units in descending out-closeness."""

import numpy as np

from builders.measures import BARRIERS, MEASURES
from builders.models.interface import weathers, weighted
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import InputError, listing
from influence.plans.menu import Menu, Plan
from influence.ranking import ranks
from influence.screening.metrics import metric
from influence.screening.paths import set_scores


def out_closeness(plant: Plant, rose: bool) -> FloatArray:
    """Each unit's out-closeness; with `rose`, weighted over the winds."""
    return weighted(weathers(plant, rose), lambda windy: metric(windy, "out_closeness"))


def closeness_plans(plant: Plant, menu: Menu, rose: bool) -> tuple[list[Plan], list[list[int]]]:
    """The plan of each size, and the groups of units whose tie affects any of those plans.

    Units are ranked once, on the plant as it stands. Of tied units, the one with the higher path
    score goes first, and then the plant's order decides.
    """
    if len({measure.kind for measure in menu.measures}) > 1 or BARRIERS in menu.limits:
        raise InputError(
            "The closeness strategy ranks units for one kind of measure. Give only one of "
            f"{listing(f'`max_{kind}`' for kind in MEASURES)}."
        )
    units = [measure.unit for measure in menu.measures]
    rank, alone = ranks(out_closeness(plant, rose)[units]), [(unit,) for unit in units]
    scores = weighted(weathers(plant, rose), lambda windy: set_scores(windy, alone))
    order = np.lexsort((ranks(scores), rank)).tolist()
    plans: list[Plan] = [()]
    while len(plans) <= len(order) and menu.allows(plan := tuple(sorted(order[: len(plans)]))):
        plans.append(plan)
    groups = ([units[m] for m in order if rank[m] == r] for r in range(1, len(plans)))
    return plans, [group for group in groups if len(group) > 1]
