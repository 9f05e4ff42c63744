"""A plan's loss by inference."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from builders.measures import Action
from builders.models.interface import Answer, Model, models_of, weighted
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cost import USUAL_WORK
from dbn.effort import EXACT, SAMPLED, Effort, weakest
from dbn.errors import TooLargeError
from influence.losses import model_losses
from influence.plans.menu import Menu, Plan
from influence.plans.search.ledger import Outcome
from influence.plans.threat import Threat
from influence.ranking import ranks
from influence.scenarios import OriginSet

R = TypeVar("R")

_CALL_WORK = 1e6
"""What any call of the engine costs, in its units of work: rough nanoseconds."""

_RUNG = 3
_FLOORS = 20
"""A floor gets at least this fraction of the work that an outcome gets."""


class Judge:
    """Evaluates plans. `share` scales the work that the engine may spend on a call."""

    def __init__(
        self, plant: Plant, menu: Menu, threat: Threat, effort: Effort, rose: bool
    ) -> None:
        self.menu, self.threat, self.effort = menu, threat, effort
        self._winds = models_of(plant, rose)
        self.monotone = all(model.monotone for _, model in self._winds)
        self.call_work = _CALL_WORK * len(self._winds)

    def outcome(
        self, plan: Plan, shortlist: list[OriginSet] | None = None, share: float = 1.0
    ) -> Outcome:
        """The plan against every attack, or against a shortlist of those likely to be worst."""
        sets, weights = shortlist or self.threat.sets, self.threat.weights
        losses = self._ask(plan, share, lambda m, part: model_losses(m, sets, self.effort, part))
        parts, method = np.array([losses.value, losses.low, losses.high]), losses.method
        if weights is None:
            loss = parts.max(axis=1)
        elif len(sets) == len(weights):
            loss = parts @ weights
        else:
            loss, mean_method = self._mean(plan, share)
            method = weakest([method, mean_method])
        worst = [sets[k] for k in np.flatnonzero(ranks(losses.value) == 1)]
        return Outcome(
            plan,
            self.menu.cost(plan),
            loss=float(loss[0]),
            low=float(loss[1]),
            high=float(loss[2]),
            worst_loss=float(losses.value.max()),
            worst=tuple(worst if method == EXACT else worst[:1]),
            method=method,
            skipped=self.threat.total - len(sets),
        )

    def floor(self, plan: Plan, attack: OriginSet | None) -> float:
        """A loss that the plan is sure to reach, from one attack or, with None, from the prior.

        The plan need not be one that the menu allows. What is only sampled is not sure.
        """
        if attack is None:
            loss, method = self._mean(plan, 1.0)
            return float(loss[1]) * (method != SAMPLED)
        emptied = [unit for unit in self.menu.units(plan, "empty") if unit not in attack]

        def sure_loss(model: Model, share: float) -> float:
            parts = _halves(model, emptied)
            losses = (
                part.outcome(attack, self.effort, share, values).loss for part, values in parts
            )
            return sum(float(loss.low) for loss in losses if loss.method != SAMPLED)

        return self._ask(plan, 1 / min(self.threat.total, _FLOORS), sure_loss)

    def work(self, hardest: OriginSet, most: float) -> float:
        """Roughly the work of an exact `outcome`; infinite if that is more than `most`.

        The engine is asked with ever more allowance until it answers exactly. Work is counted,
        not timed, so every machine searches alike.
        """
        auto, sets = Effort(memory=self.effort.memory), self.threat.sets

        def together(work: float) -> Answer:
            return self._ask(
                (), work / USUAL_WORK, lambda m, part: m.joint_losses(sets, auto, part)
            )

        def apart(work: float) -> Answer:
            return self._ask(
                (),
                work / USUAL_WORK / len(sets),
                lambda m, part: m.outcome(hardest, auto, part).loss,
            )

        if not sets:
            return np.inf
        sweeps = self.call_work + sum(model.joint_work(sets) for _, model in self._winds)
        for attempt, least in ((together, sweeps), (apart, self.call_work * len(sets))):
            work = least
            while work <= most:
                with suppress(TooLargeError):
                    if attempt(work).method == EXACT:
                        return least + work / _RUNG
                work *= _RUNG
        return np.inf

    def _ask(self, plan: Plan, share: float, ask: Callable[[Model, float], R]) -> R:
        """What `ask` finds under a plan, weighted over the winds, which divide `share` evenly."""
        actions, part = self.menu.actions(plan), share / len(self._winds)
        return weighted(self._winds, lambda model: ask(model.under(actions), part))

    def _mean(self, plan: Plan, share: float) -> tuple[FloatArray, str]:
        """The loss under the prior, with its interval; and the method."""
        assert self.threat.weights is not None
        sets, weights = self.threat.sets, self.threat.weights.tolist()
        loss = self._ask(
            plan, share, lambda m, part: m.drawn_outcome(sets, weights, self.effort, part).loss
        )
        return np.array(loss.estimate), loss.method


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
