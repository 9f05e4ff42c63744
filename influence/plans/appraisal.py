"""What one plan does for each unit, how it fares in other conditions, and whether it pays."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from builders.measures import Action
from builders.models.interface import Answer, models_of, weighted
from builders.plant import Plant
from dbn import cost
from dbn.checks import number, whole
from dbn.effort import Effort
from dbn.errors import held_warnings
from influence.parallel import run_all
from influence.plans.menu import Menu, Plan
from influence.plans.search.evaluator import PlanEvaluator
from influence.plans.search.scorer import PlanScorer
from influence.plans.threat import Threat
from influence.risk_range import other_fire_models
from influence.scenarios import OriginSet

USUAL_YEARS = 25
WIND, FIRE_MODEL = "wind", "fire model"
_SHORTLIST, _ONE_PASS_UNITS = 12, 16


def annuity(years: int, discount: float) -> float:
    """What a saving of 1 a year is worth today, each counted at the end of its year.

    ``sum over t from 1 to years of (1 + discount)^-t``

    >>> annuity(25, 0.0), round(annuity(10, 0.05), 4)
    (25.0, 7.7217)
    """
    years = whole(years, "`years`", 1, 1000)
    discount = number(discount, "`discount`, a fraction such as 0.035,", 0, 1)
    return math.fsum((1 + discount) ** -year for year in range(1, years + 1))


def unit_chances(
    plant: Plant,
    actions: list[Action],
    sets: list[OriginSet],
    weights: list[float],
    effort: Effort,
    rose: bool,
) -> tuple[Answer, Answer]:
    """Each unit's chance of being lost in a fire drawn from `sets`: without, and with, actions."""
    winds = models_of(plant, rose)
    share = cost.PLAN_APPRAISAL_WORK / cost.USUAL_WORK / 4 / len(winds)

    def chances(taken: list[Action]) -> Answer:
        found = weighted(
            winds, lambda m: m.under(taken).drawn_outcome(sets, weights, effort, share)
        )
        return found.probability

    before = chances([])
    return before, chances(actions) if actions else before


class Condition(NamedTuple):
    """A plant under another `WIND` or `FIRE_MODEL`. `rose` says whether all its winds count."""

    kind: str
    name: str
    plant: Plant
    rose: bool


def conditions(plant: Plant, rose: bool) -> Iterator[Condition]:
    """Each wind of a layout's rose, and each other fire model that suits it."""
    if plant.matrix is not None:
        return
    for _, site in plant.site.winds():
        yield Condition(WIND, str(site.wind), plant.replace(site=site), False)
    for name in other_fire_models(plant)[0]:
        site = plant.site.overridden(fire_model=name)
        yield Condition(FIRE_MODEL, name, plant.replace(site=site), rose)


def losses_under(
    cases: list[Condition], menu: Menu, plan: Plan, threat: Threat, effort: Effort
) -> list[tuple[Answer, Answer]]:
    """In each condition, the loss that the search minimised: without the plan, and with it."""
    share = cost.PLAN_APPRAISAL_WORK / cost.USUAL_WORK / max(len(cases), 1)
    job = partial(_losses, menu, plan, threat, effort, share)
    return run_all(job, cases, "Other conditions")


def _losses(
    menu: Menu, plan: Plan, threat: Threat, effort: Effort, share: float, case: Condition
) -> tuple[Answer, Answer]:
    """On a large plant, the worst attack is sought among those with the highest score."""
    with held_warnings():
        evaluator, scorer = PlanEvaluator(case.plant, menu, threat, effort, case.rose), None
        if threat.weights is None and (len(case.plant) > _ONE_PASS_UNITS or not threat.sets):
            scorer = PlanScorer(case.plant, menu, threat, case.rose)
        before, after = (
            evaluator.loss(
                one, scorer.shortlist(one, _SHORTLIST) if scorer else None, effort, share / 2
            )
            for one in ((), plan)
        )
    return before, after
