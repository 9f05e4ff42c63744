"""A plan's loss by inference."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer
from dbn.cascade.methods.dense import bits_needed
from dbn.cascade.process import Cascade, reduced
from dbn.cascade.stage import Stage
from dbn.cost import DENSE_WORK
from dbn.effort import EXACT, SAMPLED, Effort, weakest
from dbn.errors import TooLargeError
from influence.losses import Losses, Sets, backward_losses, stage_losses
from influence.plans.menu import Menu, Plan
from influence.plans.search.ledger import Outcome
from influence.plans.search.stages import Stages
from influence.plans.threat import Threat
from influence.ranking import ranks
from influence.scenarios import OriginSet

_CALL_WORK = 1e6
"""What any call of the engine costs, in its units of work: rough nanoseconds."""

_SWEEP_WORK = 1
_RUNG = 3
_FLOORS = 20
"""A floor gets at least this fraction of the work that an outcome gets."""


class Judge:
    """Evaluates plans. `share` scales the work that the engine may spend on a call."""

    def __init__(
        self, plant: Plant, menu: Menu, threat: Threat, effort: Effort, rose: bool
    ) -> None:
        self.menu, self.threat, self.effort = menu, threat, effort
        self._stages = Stages(plant, menu, rose)
        self._steps, self._values = plant.steps, plant.column("value")
        self.call_work = _CALL_WORK * len(self._stages)

    def outcome(
        self, plan: Plan, shortlist: list[OriginSet] | None = None, share: float = 1.0
    ) -> Outcome:
        """The plan against every attack, or against a shortlist of those likely to be worst."""
        sets, weights = shortlist or self.threat.sets, self.threat.weights
        losses = self._losses(plan, sets, self.effort, share)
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
        share, floor = 1 / min(self.threat.total, _FLOORS) / len(self._stages), 0.0
        for weight, stage in self._stages.under(plan):
            for part, values in _halves(stage, self._values, emptied):
                losses = stage_losses(part, self._steps, values, [attack], self.effort, share)
                floor += weight * float(losses.low[0]) * (losses.method != SAMPLED)
        return floor

    def work(self, hardest: OriginSet, most: float) -> float:
        """Roughly the work of an exact `outcome`; infinite if that is more than `most`.

        The engine is asked with ever more allowance until it answers exactly. Work is counted,
        not timed, so every machine searches alike.
        """
        auto, sets = Effort(memory=self.effort.memory), self.threat.sets

        def together(work: float) -> Losses:
            return self._losses((), sets, auto, work / DENSE_WORK, backward_losses)

        def apart(work: float) -> Losses:
            return self._losses((), [hardest], auto, work / DENSE_WORK / len(sets))

        if not sets:
            return np.inf
        sweeps = self.call_work + sum(
            self._sweep_work(stage) for _, stage in self._stages.under(())
        )
        for attempt, least in ((together, sweeps), (apart, self.call_work * len(sets))):
            work = least
            while work <= most:
                with suppress(TooLargeError):
                    if attempt(work).method == EXACT:
                        return least + work / _RUNG
                work *= _RUNG
        return np.inf

    def _sweep_work(self, stage: Stage) -> float:
        """A backward pass goes over an array of all sets at each step, however few occur."""
        cascade = Cascade.repeating(stage, self._steps, [self.threat.units])
        problem = reduced(cascade)
        bits = min(bits_needed(problem) + len(problem.sure), 99)
        return _SWEEP_WORK * self._steps * 2.0**bits

    def _losses(
        self,
        plan: Plan,
        sets: Sets,
        effort: Effort,
        share: float,
        evaluate: Callable[..., Losses] = stage_losses,
    ) -> Losses:
        total, methods = np.zeros((3, len(sets))), []
        for weight, stage in self._stages.under(plan):
            part = evaluate(
                stage, self._steps, self._values, sets, effort, share / len(self._stages)
            )
            total += weight * np.array([part.value, part.low, part.high])
            methods.append(part.method)
        return Losses(total[0], total[1], total[2], weakest(methods))

    def _mean(self, plan: Plan, share: float) -> tuple[FloatArray, str]:
        """The loss under the prior and its interval, from one pass that starts with the draw."""
        total, methods, threat = np.zeros(3), [], self.threat
        weights = None if threat.weights is None else threat.weights.tolist()
        for weight, stage in self._stages.under(plan):
            cascade = Cascade.repeating(stage, self._steps, threat.sets, weights)
            found = infer(cascade, Question(self._values), self.effort, share / len(self._stages))
            total += weight * np.array(found.loss)
            methods.append(found.method)
        return total, weakest(methods)


def _halves(stage: Stage, values: FloatArray, emptied: list[int]) -> list[tuple[Stage, FloatArray]]:
    """Smaller problems, each a stage and values, whose losses add up to that of this one.

    Emptied units affect no other, so each half of them can be followed with the other half held
    safe. Every unit held safe cuts the work of an exact pass by up to two thirds.
    """
    if len(emptied) < 3 or len(values) < 14:
        return [(stage, values)]
    first, second = (np.isin(np.arange(len(stage.threshold)), emptied[k::2]) for k in (0, 1))
    counted = second[: len(values)]
    return [
        (stage._replace(threshold=np.where(held, np.inf, stage.threshold)), values * mask)
        for held, mask in ((second, ~counted), (first, counted))
    ]
