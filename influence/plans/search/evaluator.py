"""A plan's loss by inference."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import compress
from typing import Self, TypeVar

import numpy as np

from builders.measures import Action
from builders.models.interface import Answer, Model, models_of, weighted
from builders.plant import Plant
from dbn import cost
from dbn.arrays import FloatArray
from dbn.effort import EXACT, SAMPLED, Effort, weakest
from dbn.errors import TooLargeError
from influence.losses import model_losses
from influence.plans.menu import Menu, Plan
from influence.plans.search.standings import Evaluation
from influence.plans.threat import Threat
from influence.ranking import TIE, ranks
from influence.scenarios import OriginSet

R = TypeVar("R")

_RUNG = 3
"""The factor by which `PlanEvaluator.work` raises an allowance."""
_FLOORS = 20
"""A floor gets at least this fraction of the work that an evaluation gets."""


class PlanEvaluator:
    """Evaluates plans. `share` scales the work that the engine may spend on a call."""

    def __init__(
        self, plant: Plant, menu: Menu, threat: Threat, effort: Effort, rose: bool
    ) -> None:
        self.menu, self.threat, self.effort = menu, threat, effort
        self._winds = models_of(plant, rose)
        # A barrier that may fail adds to the work, and one that ends a fire may do harm.
        barriers = [m for m, action in enumerate(menu.measures) if action.barrier is not None]
        equipped = menu.actions(tuple(barriers))
        self.monotone = all(
            model.monotone and (not barriers or model.under(equipped).monotone)
            for _, model in self._winds
        )
        self._hardest_plan = menu.filled(barriers)
        self.call_work = cost.MODEL_CALL * len(self._winds)

    def evaluate(self, plan: Plan, floor: float = 0.0) -> Evaluation:
        """The plan against every attack. `floor` is a loss that it is sure to reach."""
        sets = self.threat.sets
        if floor and self.monotone and self.threat.weights is None:
            # An attack that stays under the floor without the plan does so with it.
            sets = list(compress(sets, self._ceilings >= floor * (1 - 4 * TIE)))
        losses = self._ask(plan, 1.0, lambda m, part: model_losses(m, sets, self.effort, part))
        return self._evaluation(plan, sets, losses, 1.0, skipped=0)

    def shortlisted(self, plan: Plan, sets: list[OriginSet], share: float) -> Evaluation:
        """The plan against those attacks that are likely to be worst."""
        # Under a prior, they serve only to name the worst attack.
        own = share if self.threat.weights is None else share / 8
        losses = self._in_turn(plan, sets, self.effort, own)
        return self._evaluation(plan, sets, losses, share, self.threat.total - len(sets))

    @cached_property
    def _ceilings(self) -> FloatArray:
        losses = self.losses(())
        return losses.high + (math.inf if losses.method == SAMPLED else 0)

    def _evaluation(
        self, plan: Plan, sets: list[OriginSet], losses: Answer, share: float, skipped: int
    ) -> Evaluation:
        weights = self.threat.weights
        if weights is None:
            loss = losses.map(np.max)
        elif len(sets) == len(weights) and losses.method != SAMPLED:
            loss = losses.map(lambda each: each @ weights)
        else:
            loss = self._mean(plan, self.effort, share)
        method = weakest([losses.method, loss.method])
        worst = [sets[k] for k in np.flatnonzero(ranks(losses.value) == 1)]
        return Evaluation(
            plan,
            self.menu.cost(plan),
            loss=float(loss.value),
            low=float(loss.low),
            high=float(loss.high),
            worst_loss=float(losses.value.max()),
            worst=tuple(worst if method == EXACT else worst[:1]),
            method=method,
            skipped=skipped,
        )

    def losses(self, plan: Plan, share: float = 1.0) -> Answer:
        """The plan's loss from each attack."""
        sets = self.threat.sets
        return self._ask(plan, share, lambda m, part: model_losses(m, sets, self.effort, part))

    def sampling(self) -> Self:
        """The same evaluator, which samples without first trying the other methods."""
        other, own = copy(self), self.effort
        other.effort = Effort(SAMPLED, own.precision, None, own.seed, own.memory)
        return other

    def must_sample(self, hardest: OriginSet, share: float) -> bool:
        """Whether the hardest attack has to be sampled, on this share of the usual work."""
        auto, winds = Effort(memory=self.effort.memory), self._under(self._hardest_plan)
        return _loss(winds, hardest, auto, share / len(winds)).method == SAMPLED

    def loss(
        self,
        plan: Plan,
        shortlist: list[OriginSet] | None,
        effort: Effort,
        share: float,
        bar: float = math.inf,
    ) -> Answer:
        """The loss that is minimised, without what else `evaluate` finds.

        The attacks of a shortlist are tried in their order, until one passes the bar.
        """
        if self.threat.weights is not None:
            return self._mean(plan, effort, share)
        if shortlist is None:
            sets = self.threat.sets
            losses = self._ask(plan, share, lambda m, part: model_losses(m, sets, effort, part))
            return losses.map(np.max)
        return self._in_turn(plan, shortlist, effort, share, bar).map(np.max)

    def _in_turn(
        self, plan: Plan, sets: list[OriginSet], effort: Effort, share: float, bar: float = math.inf
    ) -> Answer:
        """The loss from each attack, up to the first that passes the bar."""
        winds, found = self._under(plan), []
        for attack in sets:
            found.append(_loss(winds, attack, effort, share / len(winds) / len(sets)))
            if found[-1].value > bar:
                break
        value, low, high = np.array([each.estimate for each in found]).T
        return Answer(value, low, high, weakest(each.method for each in found))

    def floor(self, plan: Plan, attack: OriginSet | None) -> float:
        """A loss that the plan is sure to reach, from one attack or, with None, from the prior.

        The plan need not be one that the menu allows. What is only sampled is not sure.
        """
        if attack is None:
            loss = self._mean(plan, self.effort, 1.0)
            return float(loss.low) * (loss.method != SAMPLED)
        emptied = [unit for unit in self.menu.units(plan, "empty") if unit not in attack]

        def sure_loss(model: Model, share: float) -> float:
            parts = _halves(model, emptied if self.monotone else [])
            losses = (
                part.outcome(attack, self.effort, share, values).loss for part, values in parts
            )
            return sum(float(loss.low) for loss in losses if loss.method != SAMPLED)

        return self._ask(plan, 1 / min(self.threat.total, _FLOORS), sure_loss)

    def work(self, hardest: OriginSet, most: float) -> float:
        """Roughly the work of an exact `evaluate`; infinite if that is more than `most`.

        The engine is asked with ever more allowance until it answers exactly. Work is counted,
        not timed, so every machine searches alike.
        """
        auto, sets = Effort(memory=self.effort.memory), self.threat.sets

        def together(work: float) -> Answer:
            return self._ask(
                self._hardest_plan,
                work / cost.USUAL_WORK,
                lambda m, part: m.joint_losses(sets, auto, part),
            )

        def apart(work: float) -> Answer:
            return self._ask(
                self._hardest_plan,
                work / cost.USUAL_WORK / len(sets),
                lambda m, part: m.outcome(hardest, auto, part).loss,
            )

        if not sets:
            return math.inf
        sweeps = self.call_work + sum(model.joint_work(sets) for _, model in self._winds)
        for attempt, least in ((together, sweeps), (apart, self.call_work * len(sets))):
            work = least
            while work <= most:
                with suppress(TooLargeError):
                    if attempt(work).method == EXACT:
                        return least + work / _RUNG
                work *= _RUNG
        return math.inf

    def _ask(self, plan: Plan, share: float, ask: Callable[[Model, float], R]) -> R:
        """What `ask` finds under a plan, weighted over the winds, which divide `share` evenly."""
        return weighted(self._under(plan), lambda model: ask(model, share / len(self._winds)))

    def _under(self, plan: Plan) -> list[tuple[float, Model]]:
        actions = self.menu.actions(plan)
        return [(weight, model.under(actions)) for weight, model in self._winds]

    def _mean(self, plan: Plan, effort: Effort, share: float) -> Answer:
        """The loss under the prior."""
        assert self.threat.weights is not None
        sets, weights = self.threat.sets, self.threat.weights.tolist()
        return self._ask(
            plan, share, lambda m, part: m.drawn_outcome(sets, weights, effort, part).loss
        )


def _loss(
    winds: list[tuple[float, Model]], attack: OriginSet, effort: Effort, share: float
) -> Answer:
    return weighted(winds, lambda model: model.outcome(attack, effort, share).loss)


def _halves(model: Model, emptied: list[int]) -> list[tuple[Model, FloatArray]]:
    """Smaller problems, each a model and values, whose losses add up to that of this one.

    Emptied units affect no other, so each half of them can be followed with the other half held
    safe. Every unit held safe cuts the work of an exact pass by up to two thirds.
    """
    values = model.values
    if len(emptied) < 3 or len(values) < 14:
        return [(model, values)]
    first, second = emptied[0::2], emptied[1::2]
    in_second = np.isin(np.arange(len(values)), second)
    return [
        (model.under(Action("fireproof", unit) for unit in held), values * counted)
        for held, counted in ((second, ~in_second), (first, in_second))
    ]
