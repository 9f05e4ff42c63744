"""Where a few crews should work: the search for a plan, with the crews as its measures.

A crew suppresses one unit that burns at the start, or cools one that does not, for the whole
accident (Khakzad 2021, section 4.2). It acts as a barrier that cannot fail.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from builders.barriers import Barrier
from builders.laws import summed_flux
from builders.measures import BARRIERS, Action
from builders.models.interface import models_of, weathers
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import Effort
from dbn.sets import membership
from dbn.thresholds import above
from influence.plans.menu import Menu
from influence.plans.search.run import search
from influence.plans.search.standings import Evaluation
from influence.plans.threat import Threat
from influence.ranking import descending
from influence.scenarios import OriginSet

_SUPPRESSING, _COOLING = "a crew that suppresses", "a crew that cools"


@dataclass(frozen=True)
class Crews:
    """How many crews there are, and the fraction of a flux that each removes."""

    count: int
    suppression: float
    cooling: float


class Assignment(NamedTuple):
    """The units that crews work on, and the loss that is left."""

    units: tuple[int, ...]
    evaluation: Evaluation


class Assignments(NamedTuple):
    """For one fire: the best use of the crews, none, and out-closeness's choice."""

    best: Assignment
    unaided: Assignment
    by_closeness: Assignment
    optimal: bool


def assignments(
    plant: Plant,
    crews: Crews,
    closeness: FloatArray,
    effort: Effort,
    rose: bool,
    how: str | None,
    share: float,
    fire: OriginSet,
) -> Assignments:
    """The best use of the crews against one fire. Of equal ones, that which needs the fewest."""
    reached = np.any([model.reach([fire]).reached for _, model in models_of(plant, rose)], axis=0)
    burning = list(fire) if crews.suppression else []
    others = [i for i in np.flatnonzero(reached).tolist() if i not in fire and crews.cooling]
    barriers = []
    if burning:
        names = plant.names(burning)
        barriers.append(
            Barrier(_SUPPRESSING, names, suppression=crews.suppression, installed=False)
        )
    if others:
        names = plant.names(others)
        barriers.append(Barrier(_COOLING, names, cooling=crews.cooling, installed=False))
    units, most = burning + others, min(crews.count, len(burning + others))
    measures = tuple(
        Action(BARRIERS, unit, barrier=_SUPPRESSING if unit in fire else _COOLING) for unit in units
    )
    menu = Menu(measures, {BARRIERS: most}, (0.0,) * len(units), tuple(range(most + 1)))
    ranked = _by_closeness(plant, fire, units, closeness, rose)[:most]
    by_closeness = tuple(sorted(map(units.index, ranked)))
    found = search(
        plant.replace(barriers=(*plant.barriers, *barriers)),
        menu,
        Threat(len(fire), list(fire), 1, [fire]),
        effort,
        rose=rose,
        how=how,
        also=[by_closeness],
        share=share,
    )
    known, best = found.standings.evaluations, found.best
    each = (best.evaluation, known[()], known[by_closeness])
    chosen, unaided, ranked_first = (Assignment(menu.units(e.plan, BARRIERS), e) for e in each)
    return Assignments(chosen, unaided, ranked_first, found.proves(best) or not most)


def _by_closeness(
    plant: Plant, fire: OriginSet, units: list[int], closeness: FloatArray, rose: bool
) -> list[int]:
    """By descending out-closeness: first the units that burn or are exposed, then the others."""
    burning = membership([fire], len(plant))[0] > 0
    near = burning.copy()
    for _, windy in weathers(plant, rose):
        near |= above(summed_flux(windy.flux, burning), windy.thresholds)
    ranked = [unit for unit in descending(closeness).tolist() if unit in units]
    return sorted(ranked, key=lambda unit: not near[unit])
